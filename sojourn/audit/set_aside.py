"""The check of failures that are on record, but fall in no time at risk."""

from collections import Counter
from collections.abc import Iterator

from sojourn.audit.facts import RecordFacts, SetAside
from sojourn.errors import listed
from sojourn.estimation.lives.rates import without_a_law
from sojourn.notices import Notice, Severity
from sojourn.records.events.joining import NOT_FITTED
from sojourn.records.events.unit_lives import OUTSIDE

_MANY_FAILURES = 10  # Fewer may well be stray rows.


def failures_outside_exposure(facts: RecordFacts) -> Iterator[Notice]:
    """The rest still give a true rate for the time that was observed, so only a table with none left stops the run."""
    groups = [group for group in facts.set_aside if group.reason in (OUTSIDE, NOT_FITTED) and group.failures]
    outside = sum((Counter({group.component: group.failures}) for group in groups), Counter[str]())
    recorded = Counter({name: round(kept.failures) for name, kept in facts.tables["events"].kept.items()})
    mostly = [name for name in outside if 2 * outside[name] > recorded[name]]
    if not mostly:
        return
    largest = max((group for group in groups if group.component in mostly), key=lambda group: group.failures)
    none_count = outside.total() == recorded.total()
    cause = (
        f"{outside.total():,} of the {recorded.total():,} failures in inbox/events lie outside any known time at risk, "
        f"so {'none' if none_count else 'under half'} of those of {listed(mostly)} count. One is {largest.example}."
    )
    severity = Severity.STOP if none_count and not _may_await_their_log(facts, outside) else Severity.DECISION
    yield Notice("failures-outside-exposure", severity, "inbox/events", cause, set_aside_remedy(facts, largest))


def _may_await_their_log(facts: RecordFacts, outside: Counter[str]) -> bool:
    """Deliveries come in any order, and an expert's value stands in for a few failures until the log has caught up."""
    observed = facts.model.sources.events.observed
    has_experts = not outside.keys() & without_a_law(facts.model, records={})
    few = outside.total() < _MANY_FAILURES
    return outside.total() == 1 or (few and has_experts and not (observed.start or observed.end))


def set_aside_remedy(facts: RecordFacts, group: SetAside) -> str:
    if group.reason == NOT_FITTED:
        return "Give the asset that component in inbox/assets, or check sources.assets.components."
    if group.reason == OUTSIDE:
        return exposure_remedy(facts)
    return "Check sources.events.columns."


def exposure_remedy(facts: RecordFacts) -> str:
    if not facts.log.time.any():
        window = "Set sources.events.observed: {from: DATE, to: DATE} to the whole time in which failures were recorded"
        if facts.tables["assets"].fates["accepted"]:
            return f"{window}, and check the names and dates in inbox/assets."
        return f"{window}."
    logged, named = (facts.tables[table].spans.keys() - {""} for table in ("operations", "events"))
    if strangers := sorted(named - logged):
        return (
            f"The log has no asset named {listed(strangers, 3)}. Check `asset` under sources.events.columns and "
            "sources.operations.columns, and that both tables use the same names."
        )
    return (
        "They count only while the log has their asset in a state that uses the part. Add the log of that time, or "
        "check sources.events.observed and sources.events.dates. For a list of outages, set "
        "sources.operations.between_rows."
    )
