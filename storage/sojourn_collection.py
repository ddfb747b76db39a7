"""The store as one collection: the rows that count, the fate of every other, and the limit on bad ones."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from sojourn.errors import UserError, listed
from sojourn.estimation.log_totals import LogTotals
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from sojourn.records import COUNTS, EVENT_KEY, gather
from sojourn.units import iso
from storage.sojourn_holdings import Holding, Holdings, holdings_of, split_origin
from storage.sojourn_landed import ACCEPTED, DATE_COLUMN, IGNORED, Landed, hashes, instants
from storage.sojourn_quarantine import QuarantineTable
from storage.sojourn_store import Store, Version
from storage.sojourn_visits import fold_log

_DEFAULT_SHARE, _FEW_ROWS = 0.2, 50
_TELLING_RUN = 10
_CLASH = (
    "another row gives this asset a different state at the same instant. Correct or ignore one of them, "
    "or check that sources.operations.columns maps the asset and the time of day."
)


@dataclass(frozen=True)
class Collection:
    log: LogTotals
    lifetimes: Path
    months: float | None
    data: dict[str, Any]
    """The `data` part of the summary."""
    warnings: list[str]
    used: list[int]
    windows: list[str]


def collect(
    model: Model, store: Store, keys: dict[int, str], cutoff: int | None, work: Path, advance: Callable[[float], None]
) -> Collection:
    """Writes lifetimes.parquet, quarantine.parquet and uncounted_events.parquet to `work`."""
    held = {table: holdings_of(model, store, table, keys) for table in TABLES}
    counts = {table: Counter(duplicates=held[table].copied_rows) for table in TABLES}
    warnings = [text for holdings in held.values() for text in holdings.warnings]

    log = fold_log(model, held["operations"].counted, store.visits, cutoff, advance)
    tally = log.totals.tally
    log.totals.check_exclusive(tally["rows"] - tally["duplicates"] - tally["zero_length"], "inbox/operations")
    counts["operations"].update(
        accepted=tally["rows"] - tally["duplicates"] - tally["zero_length"] - tally["clashes"],
        duplicates=tally["duplicates"],
        ignored=tally["ignored"] + tally["zero_length"],
    )
    tabled = _lifetimes(held["lifetimes"], cutoff, counts["lifetimes"], warnings)
    if model.sources.lifetimes.cumulative and len(tabled):
        tabled = tabled.sort_values(["time", "failed"], ascending=[True, False])
        steps = tabled.groupby(["component", "state", "level", "post"], observed=True)["time"].diff()
        tabled = tabled.assign(time=steps.fillna(tabled["time"]), entry=tabled["entry"].where(steps.isna(), 0.0))
    events = _events(held["events"], cutoff, counts["events"])
    evidence = gather(model, log.totals, log.batches, tabled, events, cutoff)
    counts["events"].update(accepted=-len(evidence.set_aside), ignored=len(evidence.set_aside))
    evidence.lifetimes.to_parquet(work / "lifetimes.parquet", index=False)

    def places(origins: Iterable[int]) -> list[tuple[str, int]]:
        return sorted((store.versions[number - 1].path, line) for number, line in map(split_origin, origins))

    with QuarantineTable(work / "quarantine.parquet") as quarantine:
        for table, holdings in held.items():
            for holding in holdings.counted:
                counts[table]["ignored"] += holding.landed.undated_ignored * holding.newest
                quarantine.add_landed(table, holding, cutoff)
        quarantine.add("operations", places(log.clashes.tolist()), _CLASH)
    for table in TABLES:
        counts[table]["quarantined"] = quarantine.counts[table]
        warnings += _judge(model, store, table, held[table], counts[table], quarantine.examples[table])
    with QuarantineTable(work / "uncounted_events.parquet") as uncounted:
        for reason in sorted(set(evidence.set_aside.values())):
            found = places(origin for origin, why in evidence.set_aside.items() if why == reason)
            uncounted.add("events", found, reason)
            shown = listed((f"{path} line {line}" for path, line in found), 3)
            warnings.append(
                f"{len(found):,} events are not counted, as {reason}: {shown}. See uncounted_events.parquet."
            )

    used = [holding.version for holdings in held.values() for holding in holdings.counted]
    data = {
        **{name: sum(counts[table][name] for table in TABLES) for name in COUNTS},
        "tables": {table: {name: counts[table][name] for name in COUNTS} for table in TABLES},
        "rules": {rule: tally[rule] for rule in ("overlaps", "zero_length", "open_ends", "clashes", "gaps")},
        "refused_files": [version.path for holdings in held.values() for version, _ in holdings.refused],
        "assets": len(log.totals.first),
        "from": None if evidence.start is None else iso(evidence.start),
        "to": None if evidence.end is None else iso(evidence.end),
        "received": max((version.received for version in used), default=None),
    }
    numbers, windows = [version.number for version in used], [window.name for window in log.windows]
    return Collection(
        log.totals, work / "lifetimes.parquet", evidence.months, data, warnings + evidence.warnings, numbers, windows
    )


def _current_rows(
    holdings: Holdings, table: str, cutoff: int | None, counts: Counter[str]
) -> Iterator[tuple[Holding, pd.DataFrame]]:
    """The accepted rows of each file that no later version replaces."""
    for holding in holdings.counted:
        if (holding.folder / "rows.parquet").exists():
            rows = pq.ParquetFile(holding.folder / "rows.parquet").read().to_pandas()
            dates = instants(rows[DATE_COLUMN[table]])
            keep = np.ones(len(rows), dtype=bool) if cutoff is None else dates <= cutoff
            if holding.replaced:
                keep &= holding.still_counts(hashes(rows["asset"]), dates)
            counts["ignored"] += int((keep & (rows["fate"] == IGNORED)).sum())
            yield holding, rows[keep & (rows["fate"] == ACCEPTED)].drop(columns="fate")


def _events(holdings: Holdings, cutoff: int | None, counts: Counter[str]) -> pd.DataFrame:
    parts = [
        rows.assign(time=instants(rows["time"]), origin=holding.origins(rows["line"].to_numpy()))
        for holding, rows in _current_rows(holdings, "events", cutoff, counts)
    ]
    if not parts:
        return pd.DataFrame()
    rows = pd.concat(parts, ignore_index=True).astype({"level": int, "asset": str, "component": str, "event": str})
    distinct = rows.sort_values("origin").drop_duplicates(EVENT_KEY).reset_index(drop=True)
    counts.update(accepted=len(distinct), duplicates=len(rows) - len(distinct))
    return distinct


def _lifetimes(holdings: Holdings, cutoff: int | None, counts: Counter[str], warnings: list[str]) -> pd.DataFrame:
    """Equal rows are different parts. Only a whole table that repeats another, in many distinct rows, is a copy."""
    parts = []
    tables: dict[bytes, str] = {}
    runs: dict[int, str] = {}
    for holding, rows in _current_rows(holdings, "lifetimes", cutoff, counts):
        path = holding.version.path
        if len(holdings.counted) > 1:
            marks = pd.util.hash_pandas_object(rows.drop(columns="line"), index=False).to_numpy()
            distinct = pd.unique(marks)
            if len(distinct) >= _TELLING_RUN:
                if (original := tables.setdefault(np.sort(marks).tobytes(), path)) != path:
                    counts["duplicates"] += len(rows)
                    warnings.append(f"{path} holds the same rows as {original}, so they count once.")
                    continue
                windows = np.lib.stride_tricks.sliding_window_view(distinct, _TELLING_RUN)
                own = (windows @ np.arange(1, 2 * _TELLING_RUN, 2, dtype=np.uint64))[:100_000].tolist()
                if other := next((runs[run] for run in own if run in runs), None):
                    warnings.append(
                        f"{path} repeats a run of rows of {other}. Equal lifetime rows are different parts, so both "
                        "count. If these are overlapping exports, retract the older one."
                    )
                runs |= dict.fromkeys(own, path)
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"recorded": []})
    counts["accepted"] = len(rows)
    if cutoff is not None and (undated := int(rows["recorded"].isna().sum())):
        warnings.append(f"{undated:,} lifetime rows have no `recorded` date, so they count whatever the as-of date.")
    return rows


def _refusal(version: Version, landed: Landed) -> str:
    return f"{version.path}{f', line {landed.refusal_line}' if landed.refusal_line else ''}: {landed.refusal}"


def _judge(
    model: Model, store: Store, table: str, holdings: Holdings, counts: Counter[str], examples: list[str]
) -> list[str]:
    """Warnings about a table's bad files and rows, or an error where results from the rest would mislead."""
    kept = "Nothing is lost, and the last good results stay."
    fatal = [
        _refusal(version, landed) + " It counted in earlier results; if it should not, retract it." * version.used
        for version, landed in holdings.refused
        if version.used or not (holdings.counted or landed.empty or version.path not in store.inbox)
    ]
    if fatal:
        raise UserError("\n".join([*fatal[:10], kept]))
    bad, rows = counts["quarantined"], counts["quarantined"] + counts["accepted"]
    share = _DEFAULT_SHARE if model.max_quarantined is None else model.max_quarantined
    allowed = share * (max(rows, _FEW_ROWS) if model.max_quarantined is None and counts["accepted"] else rows)
    if bad > allowed:
        raise UserError(
            "\n".join(examples)
            + f"\n{bad:,} of {rows:,} rows of inbox/{table} ({bad / rows:.0%}) are in quarantine, and "
            f"max_quarantined allows {share:.0%}. Correct system.yaml or the files, or use `sojourn retract`. {kept}"
        )
    warnings = [
        f"{_refusal(version, landed)} This file is not counted; `sojourn retract` ends this warning."
        for version, landed in holdings.refused
    ]
    if bad:
        warnings.append(f"In quarantine: {bad:,} of {rows:,} rows of {table}. The first is {examples[0]}")
    return warnings
