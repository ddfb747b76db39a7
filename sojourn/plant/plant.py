"""What is solved: the units, how fast each wears in each state, and the rhythm of the states.

A unit's wear is Σ time_b / scale_b, and its family and shape turn wear into hazard.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.variants import Key, Variants
from sojourn.errors import UserError, quoted
from sojourn.model.schema import DEFAULT, Model
from sojourn.plant.process import OperationProcess
from sojourn.structure.graph import Layout


@dataclass(frozen=True)
class Kind:
    """Units of one component that the same states use, and that so wear alike."""

    component: str
    in_use: tuple[bool, ...]
    """By state."""


@dataclass(frozen=True, eq=False)
class Wear:
    """Axes: variant, state, kind."""

    speed: Array
    """1/scale, and 0 where the kind rests."""
    shape: Array


@dataclass(frozen=True, eq=False)
class Plant:
    model: Model
    laws: Mapping[Key, Law]
    operation: OperationProcess
    level: int
    apart: bool = False
    """Whether the layout lists each unit by itself."""

    @cached_property
    def layout(self) -> Layout:
        """Raises UserError where the units are too many to list."""
        return Layout(self.model, self.operation.states, self.apart)

    @cached_property
    def has_one_structure(self) -> bool:
        """Then `kinds` and `wear` need no layout, and so work for any number of units."""
        return len({self.model.structures.get(state) for state in self.operation.states} - {None}) == 1

    @cached_property
    def kinds(self) -> list[Kind]:
        if not self.has_one_structure:
            return list(dict.fromkeys(self._kinds_of_groups))
        units = self.model.units[self.operation.states[int(self.operation.serving.argmax())]]
        serving = tuple(self.operation.serving.tolist())
        return [Kind(name, serving) for name in units if name in self.model.components]

    @cached_property
    def kind_of_group(self) -> Array:
        position = {kind: at for at, kind in enumerate(self.kinds)}
        return np.array([position[kind] for kind in self._kinds_of_groups])

    @cached_property
    def _kinds_of_groups(self) -> list[Kind]:
        layout = self.layout
        under = {root: layout.groups_under(root) for root in (None, *layout.roots)}
        return [
            Kind(group.component, tuple(at in under[root] for root in layout.root_of))
            for at, group in enumerate(layout.groups)
        ]

    @cached_property
    def keys(self) -> list[dict[int, Key]]:
        """For each kind, its law in each state in which it wears. Raises UserError where there is none."""
        keys = [
            {
                at: Key(kind.component, state if kind.in_use[at] else DEFAULT, self.level)
                for at, state in enumerate(self.operation.states)
                if kind.in_use[at] or self.model.idle_parts_age
            }
            for kind in self.kinds
        ]
        for key in (key for own in keys for key in own.values() if key not in self.laws):
            raise UserError(f"{quoted(key.component)} has no `{key.state}` rate at level {key.level}. Give it one.")
        return keys

    @cached_property
    def families(self) -> list[type[Law]]:
        """For each kind. An exponential law in some states goes as the steady shape of the family in the others."""
        return [type(min((self.laws[key] for key in own.values()), key=lambda law: law.steady)) for own in self.keys]

    @cached_property
    def is_steady(self) -> bool:
        """Whether no part ages."""
        return all(self.laws[key].steady for own in self.keys for key in own.values())

    @cached_property
    def keeps_shapes(self) -> bool:
        """Whether each kind has one shape in all states."""
        return bool((np.ptp(self._own_wear.shape, axis=1) == 0).all())

    def shares(self, variants: Variants) -> Array:
        shares = self.operation.shares if variants.shares is None else variants.shares
        return np.broadcast_to(shares, (variants.size, len(self.operation.states)))

    def wear(self, variants: Variants) -> Wear:
        own = self._own_wear
        return Wear(
            self._varied(own.speed, variants.rates, variants), self._varied(own.shape, variants.shapes, variants)
        )

    def _varied(self, own: Array, changes: Mapping[Key, Array], variants: Variants) -> Array:
        values = np.broadcast_to(own, (variants.size, *own.shape[1:]))
        if changes:
            values = values.copy()
            for kind, keys in enumerate(self.keys):
                for state, key in keys.items():
                    if key in changes:
                        values[:, state, kind] = changes[key]
        return values

    @cached_property
    def first_state(self) -> Array:
        """For each kind, a state in which it wears."""
        return np.array([next(iter(keys)) for keys in self.keys])

    @cached_property
    def _own_wear(self) -> Wear:
        speed, shape = np.zeros((2, 1, len(self.operation.states), len(self.kinds)))
        for kind, keys in enumerate(self.keys):
            shape[0, :, kind] = self.laws[keys[self.first_state[kind]]].shape
            for state, key in keys.items():
                speed[0, state, kind], shape[0, state, kind] = self.laws[key].rate, self.laws[key].shape
        return Wear(speed, shape)
