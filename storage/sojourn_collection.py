"""The store as one collection: the rows that count, the fate of every other, and the limit on bad ones."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sojourn.errors import UserError, listed
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from sojourn.records.columns import COUNTS
from sojourn.records.evidence import gather
from sojourn.records.log_totals import LogTotals
from sojourn.units import iso
from storage.sojourn_contents import component_contents, table_contents
from storage.sojourn_failures import stored_failures
from storage.sojourn_holdings import Holdings, holdings_of, split_origin
from storage.sojourn_landed import Landed
from storage.sojourn_quarantine import QuarantineTable
from storage.sojourn_store import Store, Version
from storage.sojourn_visits import CLASH, fold_log

_DEFAULT_SHARE, _FEW_ROWS = 0.2, 50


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

    failures = stored_failures(model, held, cutoff)
    warnings += failures.warnings
    log = fold_log(model, held["operations"].counted, failures.register, store.visits, cutoff, advance)
    for table, fates in {"operations": log.fates, **failures.fates}.items():
        counts[table].update(fates)
    evidence = gather(model, log.totals, log.batches, failures.lifetimes, failures.events, failures.register, cutoff)
    counts["events"].update(accepted=-len(evidence.set_aside), ignored=len(evidence.set_aside))
    evidence.lifetimes.to_parquet(work / "lifetimes.parquet", index=False)

    def places(origins: Iterable[int]) -> list[tuple[str, int]]:
        return sorted((store.versions[number - 1].path, line) for number, line in map(split_origin, origins))

    with QuarantineTable(work / "quarantine.parquet") as quarantine:
        for table, holdings in held.items():
            for holding in holdings.counted:
                counts[table]["ignored"] += holding.landed.undated_ignored * holding.newest
                quarantine.add_landed(table, holding, cutoff)
        quarantine.add("operations", places(log.clashes.tolist()), CLASH)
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
        "rules": log.totals.rule_counts(),
        "refused_files": [version.path for holdings in held.values() for version, _ in holdings.refused],
        "assets": len(log.totals.first),
        "from": None if evidence.start is None else iso(evidence.start),
        "to": None if evidence.end is None else iso(evidence.end),
        "received": max((version.received for version in used), default=None),
        "sources": {table: table_contents(held[table], cutoff) for table in TABLES if held[table].counted},
        "components": component_contents(evidence.lifetimes),
    }
    numbers, windows = [version.number for version in used], [window.name for window in log.windows]
    return Collection(
        log.totals, work / "lifetimes.parquet", evidence.months, data, warnings + evidence.warnings, numbers, windows
    )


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
