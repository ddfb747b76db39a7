"""The landed versions of a table's files, each with the part of it that no later version has replaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.notices import Notice
from sojourn.records.log.visits import asset_hashes
from sojourn.storage.landed import Landed, LandedRows
from sojourn.storage.ledger import Version

ALWAYS = 2**62
"""An instant after all others."""
_LINE_BITS = 40  # A row's origin packs its version's number above this many bits of line number.


class Extent(NamedTuple):
    """Both instants are included."""

    first: int
    last: int


class Span(NamedTuple):
    """A stretch of one asset's history, or with None of every asset's. Both instants are included."""

    asset: str | None
    first: int
    last: int


_NOTHING = Extent(0, -1)


def merged_spans(spans: list[Span]) -> list[Span]:
    """Spans of one asset that overlap or touch become one. Those of every asset come last."""
    merged: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.asset is None, span.asset, span.first)):
        if merged and merged[-1].asset == span.asset and span.first <= merged[-1].last + 1:
            merged[-1] = merged[-1]._replace(last=max(span.last, merged[-1].last))
        else:
            merged.append(span)
    return merged


def outside(spans: list[Span], assets: Array, dates: Array) -> Array:
    """Marks the rows that lie in none of the spans, by the hashes of their assets and their instants."""
    marks = np.ones(len(dates), dtype=bool)
    for span in (span for span in spans if span.asset is None):
        marks &= (dates < span.first) | (dates > span.last)
    if of_single_assets := [span for span in spans if span.asset is not None]:
        table = pd.DataFrame(of_single_assets)
        for _, layer in table.groupby(table.groupby("asset").cumcount()):
            rows = pd.Index(asset_hashes(layer["asset"].to_numpy())).get_indexer(assets)
            marks &= (rows < 0) | (dates < layer["first"].to_numpy()[rows]) | (dates > layer["last"].to_numpy()[rows])
    return marks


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
    superseded: Array = field(default_factory=lambda: np.empty(0, np.int64), compare=False)
    """The lines of the work orders that have been delivered again since."""

    @cached_property
    def rows(self) -> LandedRows:
        return LandedRows(self.folder, self.landed)

    @cached_property
    def extent(self) -> Extent:
        """The first and last instant that no later version has replaced. Of an old rolling export that is little."""
        left = self.spans.values() or [_NOTHING]
        return Extent(min(first for first, _ in left), max(last for _, last in left))

    @cached_property
    def spans(self) -> Mapping[str, Sequence[int]]:
        """Each asset's first and last instant that no later version has replaced, if it has any."""
        left: dict[str, Sequence[int]] = dict(self.landed.spans)
        for asset, start, end in self.replaced:
            for name in list(left) if asset is None else [asset] if asset in left else []:
                first, last = left.pop(name)
                if first < start or end < last:
                    left[name] = (
                        end + 1 if start <= first <= end else first,
                        start - 1 if start <= last <= end else last,
                    )
        return left

    @property
    def is_wholly_replaced(self) -> bool:
        return not self.newest and not self.spans

    def groups_in(self, after: int, until: int) -> list[int]:
        """The Parquet row groups that may hold rows that count in (after, until]."""
        low, high = max(after + 1, self.extent.first), min(until, self.extent.last)
        groups = enumerate(self.landed.groups) if low <= high else ()
        return [group for group, (first, last) in groups if last >= low and first <= high]

    def origins(self, lines: Array) -> Array:
        return (self.number << _LINE_BITS) + lines

    def still_counts(self, assets: Array, dates: Array) -> Array:
        return outside(self.replaced, assets, dates)


def split_origin(origin: int) -> tuple[int, int]:
    """The version's number and the line, from a row's packed origin."""
    return divmod(origin, 1 << _LINE_BITS)


@dataclass
class Holdings:
    """Of one table."""

    counted: list[Holding] = field(default_factory=list)
    copied_rows: int = 0
    refused: list[tuple[Version, Landed]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
