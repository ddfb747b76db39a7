"""Many versions of one plant's numbers side by side: draws from the posterior, or changes made on purpose."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from sojourn.arrays import Array

DEFAULT_STATE = "default"
K = TypeVar("K")


class Key(NamedTuple):
    """Names the law of one component, in one operation state and at one reliability level."""

    component: str
    state: str
    """`default` stands for rows that name none."""
    level: int

    @property
    def named_state(self) -> str | None:
        return None if self.state == DEFAULT_STATE else self.state


@dataclass(frozen=True, eq=False)
class Variants:
    """The first axis of every array runs over the variants. What is not given stays as the plant has it."""

    rates: dict[Key, Array] = field(default_factory=dict)
    """1/scale of each law, with its impact factor, per `time_unit`."""
    shapes: dict[Key, Array] = field(default_factory=dict)
    repair_means: dict[str, Array] = field(default_factory=dict)
    """MTTR by component, in `time_unit`."""
    shares: Array | None = None
    """p_b, of all time, shape (variants, states)."""

    @property
    def size(self) -> int:
        """With nothing given, there is one variant: the plant as it is."""
        if self.shares is not None:
            return len(self.shares)
        columns = (column for table in (self.rates, self.shapes, self.repair_means) for column in table.values())
        return len(next(columns, [1.0]))

    @classmethod
    def of_parts(cls, parts: Iterable[Variants]) -> Variants:
        """The same draws of several components' laws, as one."""
        together = cls()
        for part in parts:
            together.rates.update(part.rates)
            together.shapes.update(part.shapes)
        return together

    @classmethod
    def joined(cls, batches: Sequence[Variants]) -> Variants:
        """Batches that vary the same numbers, one after another."""
        shares = [batch.shares for batch in batches if batch.shares is not None]
        return cls(
            joined_columns([batch.rates for batch in batches]),
            joined_columns([batch.shapes for batch in batches]),
            joined_columns([batch.repair_means for batch in batches]),
            np.concatenate(shares) if shares else None,
        )

    def rows(self, which: slice | Array) -> Variants:
        """Some of the variants, by a slice or by their numbers, which may repeat."""
        return Variants(
            {key: rates[which] for key, rates in self.rates.items()},
            {key: shapes[which] for key, shapes in self.shapes.items()},
            {name: means[which] for name, means in self.repair_means.items()},
            None if self.shares is None else self.shares[which],
        )

    def only(self, keys: Iterable[Key]) -> Variants:
        """Without the other laws."""
        rates = {key: self.rates[key] for key in keys}
        return replace(self, rates=rates, shapes={key: shapes for key, shapes in self.shapes.items() if key in rates})


AS_IT_IS = Variants()


def joined_columns(batches: Sequence[Mapping[K, Array]]) -> dict[K, Array]:
    """Each key's arrays, end to end."""
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
