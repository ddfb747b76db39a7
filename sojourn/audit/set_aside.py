"""The check of failures that are on record, but fall in no time at risk."""

from collections import Counter
from collections.abc import Iterator

from sojourn.audit.facts import RecordFacts
from sojourn.audit.findings import Finding, Severity
from sojourn.errors import listed
from sojourn.records.events import OUTSIDE


def failures_outside_exposure(facts: RecordFacts) -> Iterator[Finding]:
    """The rest still give a true rate for the time that was watched, so only a table with none left stops the run."""
    groups = [group for group in facts.set_aside if group.reason == OUTSIDE and group.failures]
    outside = Counter({group.component: group.failures for group in groups})
    recorded = Counter({name: round(kept.failures) for name, kept in facts.tables["events"].kept.items()})
    mostly = [name for name in outside if 2 * outside[name] > recorded[name]]
    if not mostly:
        return
    example = next(group.example for group in groups if group.component in mostly)
    none_count = outside.total() == recorded.total() > 1
    cause = (
        f"{outside.total():,} of the {recorded.total():,} failures in inbox/events lie outside any known time at risk, "
        f"so {'none' if none_count else 'under half'} of those of {listed(mostly)} count. One is {example}."
    )
    severity = Severity.STOP if none_count else Severity.WARN
    yield Finding("failures-outside-exposure", severity, "inbox/events", cause, exposure_remedy(facts))


def exposure_remedy(facts: RecordFacts) -> str:
    if not facts.log.time.any():
        return "Set sources.events.observed: {from: DATE, to: DATE} to the whole time in which failures were recorded."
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
