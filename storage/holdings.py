"""Which rows of which stored files count: the rules for copies, rewritten files and refused ones."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.file_names import name_columns
from sojourn.model.schema import Model
from sojourn.model.sources import TIMELINES
from sojourn.records.visits import asset_hashes
from sojourn.storage.landed import Landed
from sojourn.storage.store import Store, Version
from sojourn.units import iso

_LINE_BITS = 40
Span = tuple[str, int, int]


@dataclass(frozen=True)
class Holding:
    version: Version
    folder: Path
    landed: Landed
    replaced: list[Span]
    """Asset, first and last instant: what later versions of the file have taken over."""
    newest: bool
    """Rows with no readable date or asset lie in no span, so any later version replaces them."""

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The first and last instant that no later version has replaced. Of an old rolling export that is little."""
        live = {asset: list(span) for asset, span in self.landed.spans.items()}
        for asset, first, last in self.replaced:
            span = live.get(asset, [0, -1])
            span[0] = last + 1 if first <= span[0] <= last else span[0]
            span[1] = first - 1 if first <= span[1] <= last else span[1]
        spans = [span for span in live.values() if span[0] <= span[1]] or [[0, -1]]
        return min(span[0] for span in spans), max(span[1] for span in spans)

    def groups_in(self, after: int, until: int) -> list[int]:
        """The Parquet row groups that may hold rows that count in (after, until]."""
        low, high = max(after + 1, self.extent[0]), min(until, self.extent[1])
        groups = enumerate(self.landed.groups) if low <= high else ()
        return [at for at, (first, last) in groups if last >= low and first <= high]

    def origins(self, lines: Array) -> Array:
        return (self.version.number << _LINE_BITS) + lines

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
    warnings: list[str] = field(default_factory=list)


def holdings_of(model: Model, store: Store, table: str, keys: dict[int, str]) -> Holdings:
    """`keys` names the landed folder of each version that is neither retracted nor extended."""
    found = Holdings()
    versions = [version for version in store.versions if version.table == table and not version.retracted]
    first_with: dict[tuple[str, str], Version] = {}
    originals = {}
    for version in versions:  # Equal bytes are no copy where the settings for their names give them other meanings.
        reading = getattr(model.sources, table).for_file(version.name)
        meaning = f"{reading.model_dump_json()} {name_columns(version.name, reading.path)}"
        originals[version.number] = first_with.setdefault((version.sha256, meaning), version)
    later: dict[str, list[Span]] = {}
    seen: set[str] = set()
    for version in reversed([version for version in versions if version.number in keys]):
        folder = store.landed / keys[version.number]
        landed, newest = Landed.load(folder), version.name not in later
        assert landed
        matters = version.name not in seen or (version.used and (newest or table in TIMELINES))
        seen.add(version.name)
        if landed.refusal:
            if matters:
                found.refused.append((version, landed))
            continue
        original = originals[version.number]
        if original.name != version.name:
            found.copied_rows += landed.rows * newest
            if newest and table == "lifetimes" and store.latest()[original.path].sha256 != version.sha256:
                found.warnings.append(
                    f"{version.path} is a copy of an earlier {original.name}, which has been rewritten since, so its "
                    "rows don't count. If they are other parts, add a comment line to make it a table of its own."
                )
        elif newest or table in TIMELINES:
            found.counted.append(Holding(version, folder, landed, later.get(version.name, []), newest))
            found.warnings += [f"{version.path}: {note}" for note in landed.notes if newest]
        spans = [(asset, first, last) for asset, (first, last) in landed.spans.items()]
        later[version.name] = _merged(later.get(version.name, []) + spans)
    found.counted.reverse()
    found.warnings += _reaching_back(found.counted)
    return found


def _reaching_back(counted: list[Holding]) -> Iterator[str]:
    """One mistyped date makes a rolling export cover, and so replace, the history that had rolled out of it."""
    earliest: dict[str, dict[str, int]] = defaultdict(dict)
    before: dict[str, dict[str, int]] = defaultdict(dict)
    for holding in counted:
        name, starts = holding.version.name, {asset: span[0] for asset, span in holding.landed.spans.items()}
        old, last = earliest[name], before[name]
        back = [first for asset, first in starts.items() if asset in last and max(first, old[asset]) < last[asset]]
        if back and holding.newest:
            yield (
                f"{holding.version.path} now reaches back to {iso(min(back))[:10]}, further than it did, and replaces "
                "the stored rows from then on. If that date is a mistake, use `sojourn retract --newest` on it first."
            )
        old |= {asset: min(first, old.get(asset, first)) for asset, first in starts.items()}
        last |= starts


def _merged(spans: list[Span]) -> list[Span]:
    merged: dict[str, list[list[int]]] = defaultdict(list)
    for asset, first, last in sorted(spans):
        if merged[asset] and first <= merged[asset][-1][1] + 1:
            merged[asset][-1][1] = max(last, merged[asset][-1][1])
        else:
            merged[asset].append([first, last])
    return [(asset, first, last) for asset, own in merged.items() for first, last in own]
