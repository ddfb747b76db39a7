"""The landed versions of a table's files, each with the part of it that no later version has replaced."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.notices import Notice
from sojourn.records.visits import asset_hashes
from sojourn.storage.landed import Landed, LandedRows
from sojourn.storage.store import Version

_LINE_BITS = 40


class Extent(NamedTuple):
    """Both instants are included."""

    first: int
    last: int


class Span(NamedTuple):
    """A stretch of one asset's history. Both instants are included."""

    asset: str
    first: int
    last: int


_NOTHING = Extent(0, -1)


@dataclass(frozen=True)
class Holding:
    version: Version
    folder: Path
    landed: Landed
    replaced: list[Span]
    """What later versions of the file have taken over."""
    newest: bool
    """Rows with no readable date or asset lie in no span, so any later version replaces them."""
    number: int
    """Of the first version that this one has only added to, so that its rows keep their origins as it grows."""

    @cached_property
    def rows(self) -> LandedRows:
        return LandedRows(self.folder, self.landed)

    @cached_property
    def extent(self) -> Extent:
        """The first and last instant that no later version has replaced. Of an old rolling export that is little."""
        live = {asset: Extent(*span) for asset, span in self.landed.spans.items()}
        for taken in self.replaced:
            if own := live.get(taken.asset):
                first = taken.last + 1 if taken.first <= own.first <= taken.last else own.first
                last = taken.first - 1 if taken.first <= own.last <= taken.last else own.last
                live[taken.asset] = Extent(first, last)
        left = [own for own in live.values() if own.first <= own.last] or [_NOTHING]
        return Extent(min(own.first for own in left), max(own.last for own in left))

    def groups_in(self, after: int, until: int) -> list[int]:
        """The Parquet row groups that may hold rows that count in (after, until]."""
        low, high = max(after + 1, self.extent.first), min(until, self.extent.last)
        groups = enumerate(self.landed.groups) if low <= high else ()
        return [at for at, (first, last) in groups if last >= low and first <= high]

    def origins(self, lines: Array) -> Array:
        return (self.number << _LINE_BITS) + lines

    def still_counts(self, assets: Array, dates: Array) -> Array:
        counts, spans = np.ones(len(dates), dtype=bool), pd.DataFrame(self.replaced, columns=["asset", "first", "last"])
        for _, layer in spans.groupby(spans.groupby("asset").cumcount()):
            at = pd.Index(asset_hashes(layer["asset"].to_numpy())).get_indexer(assets)
            counts &= (at < 0) | (dates < layer["first"].to_numpy()[at]) | (dates > layer["last"].to_numpy()[at])
        return counts


def split_origin(origin: int) -> tuple[int, int]:
    """The version's number and the line."""
    return divmod(origin, 1 << _LINE_BITS)


@dataclass
class Holdings:
    """Of one table."""

    counted: list[Holding] = field(default_factory=list)
    copied_rows: int = 0
    refused: list[tuple[Version, Landed]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
