"""The duties of a component's units: which states use each, and what its failures tell of that."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.structure.units import BlockDiagrams

Uses = Counter[frozenset[str]]
"""How many units are used by just these states."""
_STRAY = 0.02
"""How likely a unit's failure is to be stamped in the states of other duties, against those of its own."""
_CLEAR = 0.95  # The posterior probability from which a unit is given a duty.


def uses_of_units(model: Model) -> dict[str, Uses]:
    duties = BlockDiagrams(model.structures, model.named_blocks).duties
    return {name: duties.get(name, Counter()) for name in model.components}


@dataclass(frozen=True)
class Duties:
    """One component's units, grouped by the states that use them. A row for each duty, and a column for each state."""

    used: Array
    units: Array

    @classmethod
    def of(cls, uses: Uses, states: list[str]) -> "Duties":
        """The nameless state of records with no log uses every unit."""
        used = [[state in duty or not state for state in states] for duty in uses]
        return cls(np.array(used, dtype=float).reshape(len(uses), len(states)), np.array([*uses.values()], dtype=float))

    @property
    def share(self) -> Array:
        """The share of the units that each state uses, shape (states,)."""
        return self.units @ self.used / max(self.units.sum(), 1)

    @property
    def one_at_a_time(self) -> bool:
        """Whether there are several units and no state uses two, so that the state tells the unit."""
        return len(self.units) > 1 and (self.units @ self.used).max() == 1

    def busier(self, held: Array) -> Array:
        """How much more each unit is used on assets that hold fewer than the model has. A state takes what it needs."""
        return self.units.sum() / held.clip((self.units @ self.used).max(), self.units.sum())

    def shown_by(self, failed_in: Array, unit_of_failure: Array, position_of_unit: Array) -> Array:
        """Each unit's duty where its failures make that clear, and else −1.

        `failed_in`, shape (failures, states), marks where each may have fallen. Where more of a position's units claim
        a duty than it has, they evidently take turns, and none of them gets it.
        """
        strays = np.zeros((len(position_of_unit), len(self.units)))
        np.add.at(strays, unit_of_failure, failed_in @ self.used.T == 0)
        weights = self.units * (_STRAY / (len(self.units) - 1)) ** (strays - strays.min(axis=1, keepdims=True))
        duty = weights.argmax(axis=1)
        clear = (weights.max(axis=1) >= _CLEAR * weights.sum(axis=1)) & strays.any(axis=1)
        claims = pd.Series(clear).groupby([position_of_unit, duty]).transform("sum").to_numpy()
        return np.where(clear & (claims <= self.units[duty]), duty, -1)

    def share_of_the_rest(self, duty: Array, position_of_unit: Array, positions: int) -> Array:
        """The share in use among the units of no known duty, shape (positions, states). The totals stay true."""
        left = np.tile(self.units, (positions, 1))
        np.subtract.at(left, (position_of_unit[duty >= 0], duty[duty >= 0]), 1)
        return left @ self.used / np.maximum(left.sum(axis=1, keepdims=True), 1)
