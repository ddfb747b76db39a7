"""The check for components that have no law, which looks for the reason why their records didn't count."""

from collections.abc import Iterator
from dataclasses import dataclass

from sojourn.audit.facts import RecordFacts, ResultFacts
from sojourn.audit.log_time import between_rows_remedy
from sojourn.audit.set_aside import exposure_remedy, set_aside_remedy
from sojourn.errors import listed, quoted
from sojourn.estimation.lives.rates import NOTHING_KNOWN, without_a_law
from sojourn.notices import Notice, Severity

_FAILURE_TABLES = ("lifetimes", "events")


@dataclass(frozen=True)
class _Reason:
    cause: str
    remedy: str


def components_without_a_law(facts: ResultFacts) -> Iterator[Notice]:
    if facts.of_the_past:  # A part may simply have had no records yet.
        return
    records = facts.records
    for name in without_a_law(records.model, facts.rates.records):
        reason = next(_reasons(facts, name), None)
        words = f"has no expert value, and {reason.cause}" if reason else NOTHING_KNOWN
        cause = str(records.model.error(("components", name), f"{quoted(name)} {words}"))
        remedy = reason.remedy if reason else ""
        yield Notice("component-without-law", Severity.STOP, f"components.{name}", cause, remedy)


def _reasons(facts: ResultFacts, name: str) -> Iterator[_Reason]:
    """The most certain first."""
    records = facts.records
    yield from _own_rows(records, name)
    if records.model.components[name].fails_on:
        yield from _log_reasons(records, name)
        yield from _unread_rows(records, "operations")
    else:
        for table in _FAILURE_TABLES:
            yield from _unread_rows(records, table)
    if facts.inbox_notes:
        yield _Reason("no records of it were read.", " ".join(note.message for note in facts.inbox_notes))
    elif records.model.components[name].fails_on:
        yield _Reason("its `fails_on` needs a log.", "Put one in inbox/operations, or give it a rate or mean_life.")


def _own_rows(records: RecordFacts, name: str) -> Iterator[_Reason]:
    """Rows that name the component, and came to nothing."""
    for table in _FAILURE_TABLES:
        for loss in records.tables[table].losses:
            if loss.component == name:
                yield _Reason("its rows are in quarantine.", f"One is {loss.example}")
    for group in records.set_aside:
        if group.component == name:
            cause = f"its events are not counted, as {group.reason}. One is {group.example}."
            yield _Reason(cause, set_aside_remedy(records, group))
    if name in records.tables["lifetimes"].kept:
        remedy = "Check `time` and `entry` under sources.lifetimes.columns."
        yield _Reason("its rows in inbox/lifetimes add up to no time at risk.", remedy)
    if name in records.tables["events"].kept:
        yield _Reason("its events give no time at risk.", exposure_remedy(records))


def _log_reasons(records: RecordFacts, name: str) -> Iterator[_Reason]:
    model = records.model
    working = [state for state, units in model.units.items() if name in units]
    time = dict(zip(model.states, records.log.time, strict=True))
    if not working:
        yield _Reason("no state uses it, so it is never at risk.", "Name it in a state's `structure`.")
    elif records.log.time.any() and not any(time[state] for state in working):
        cause = f"the log never shows a state in which it works ({listed(working)}), so it has no time at risk."
        yield _Reason(cause, f"{between_rows_remedy(records)} Or map that state under sources.operations.states.")


def _unread_rows(records: RecordFacts, name: str) -> Iterator[_Reason]:
    """Rows and files of a table that may hold the component's records."""
    table = records.tables[name]
    for loss in table.losses:
        if not loss.component:
            yield _Reason("rows that may be its records are in quarantine.", f"One is {loss.example}")
    if name == "operations" and table.quarantine_examples:
        yield _Reason("the rows of the log are in quarantine.", f"One is {table.quarantine_examples[0]}")
    for refusal in records.refusals:
        if refusal.table == name:
            yield _Reason(f"a file of {name} {'is empty' if refusal.empty else 'is refused'}.", str(refusal))
    if table.ignored_example:
        cause = (
            f"no row that counts is of it, while {table.fates['ignored']:,} rows of inbox/{name} are ignored or "
            f"filtered out, as in {table.ignored_example}."
        )
        yield _Reason(cause, f"Check sources.{name}.ignore and sources.{name}.where, or give it a rate or mean_life.")
