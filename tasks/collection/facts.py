"""Gathers from the store what the audit is told. It judges nothing."""

from collections import Counter
from functools import partial

import pandas as pd

from sojourn.audit.asset_names import FREQUENT_ROWS
from sojourn.audit.facts import FileFacts, Refusal, SetAside, TableFacts
from sojourn.model.schema import Model
from sojourn.storage.holdings import Holdings, split_origin
from sojourn.storage.landed import IGNORED
from sojourn.storage.store import Store
from sojourn.tasks.collection.contents import asset_spans
from sojourn.tasks.collection.outcomes import losses_of, outcomes_by_component
from sojourn.tasks.collection.unnamed_files import event_overlaps, log_overlaps


def file_facts(model: Model, store: Store, held: dict[str, Holdings], cutoff: int | None) -> FileFacts:
    return FileFacts(
        model,
        readable_tables={table for table, holdings in held.items() if holdings.counted},
        refusals=refusals(store, held),
        log_overlaps=log_overlaps(model, held["operations"], cutoff),
        event_overlaps=event_overlaps(held["events"], cutoff),
    )


def refusals(store: Store, held: dict[str, Holdings]) -> list[Refusal]:
    return [
        Refusal(
            table,
            version.path,
            landed.refusal_line,
            landed.refusal or "",
            empty=landed.empty,
            in_inbox=store.is_at_its_source(version),
            counted_before=version.used,
        )
        for table, holdings in held.items()
        for version, landed in holdings.refused
    ]


def table_facts(
    model: Model,
    table: str,
    holdings: Holdings,
    *,
    fates: Counter[str],
    examples: list[str],
    failure_rows: pd.DataFrame | None,
    cutoff: int | None,
) -> TableFacts:
    """`failure_rows` are the rows that count, for the tables that have outcomes."""
    kept, losses = {}, []
    if failure_rows is not None:
        kept = outcomes_by_component(model, table, failure_rows)
        losses = [loss for holding in holdings.counted for loss in losses_of(model, table, holding, cutoff)]
    return TableFacts(
        fates,
        examples,
        ignored_example=_ignored_example(holdings) if fates["ignored"] else None,
        kept=kept,
        losses=losses,
        spans=asset_spans(holdings, cutoff),
        count_rows=partial(_count_rows, holdings),
    )


def set_aside_events(store: Store, events: pd.DataFrame, reasons: dict[int, str]) -> list[SetAside]:
    if not reasons:
        return []
    rows = events.assign(reason=events["origin"].map(reasons)).dropna(subset="reason")
    groups = []
    for (component, reason), group in rows.groupby(["component", "reason"]):
        file, line = place_of(store, int(group["origin"].min()))
        groups.append(SetAside(component, reason, int((group["event"] == "failed").sum()), f"{file}, line {line}"))
    return groups


def place_of(store: Store, origin: int) -> tuple[str, int]:
    """A row's file and line."""
    number, line = split_origin(origin)
    return store.versions[number - 1].path, line


def _ignored_example(holdings: Holdings) -> str | None:
    """Looks only at the head of the newest files, so that a long log isn't read again for it."""
    for holding in holdings.counted[:-4:-1]:
        if holding.rows:
            head = next(holding.rows.in_groups([0], ["line", "fate"])).to_pandas()
            if len(lines := head["line"][head["fate"] == IGNORED]):
                return f"{holding.version.path}, line {lines.min()}"
    return next((holding.version.path for holding in holdings.counted if holding.landed.undated_ignored), None)


def _count_rows(holdings: Holdings, assets: set[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for holding in holdings.counted:
        due = {asset for asset in assets & holding.landed.spans.keys() if counts[asset] < FREQUENT_ROWS}
        if not due:
            continue
        for batch in holding.rows.in_order(["asset"]):
            found = batch["asset"].to_pandas().value_counts()
            counts.update(found[found.index.isin(due)].to_dict())
            if all(counts[asset] >= FREQUENT_ROWS for asset in due):
                break
    return counts
