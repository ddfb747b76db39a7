"""Checks against the log's own time: what it covers, and whether the shares and sojourns are true to it."""

from collections.abc import Iterator

from sojourn.audit.facts import RecordFacts, ResultFacts
from sojourn.errors import listed
from sojourn.notices import Notice, Severity
from sojourn.units import MICROSECONDS, figure

_LOG = "inbox/operations"
_SHARES_APART = 0.05  # Absolute. Unfinished visits move the shares of a sound log by less.
_SOJOURNS_APART = 2.0  # A factor. Censoring alone rarely moves a mean so far.
_TELLING_VISITS = 10  # The mean of fewer is mostly chance.
_TELLING_CONFLICTS, _CONFLICTING_SHARE = 3, 0.05  # Fewer are slips of typing, which any log has.
_MOST_IN_GAPS = 0.5  # Beyond this the log is likelier a list of outages than a log with gaps.


def interleaved_assets(facts: RecordFacts) -> Iterator[Notice]:
    table, tally = facts.tables["operations"], facts.log.tally
    if table.spans.keys() != {""} or facts.model.sources.operations.priority:
        return
    conflicts, rows = tally["clashes"] + tally["conflicts"], table.fates.total() - table.fates["ignored"]
    if conflicts >= max(_TELLING_CONFLICTS, _CONFLICTING_SHARE * rows):
        cause = (
            f"The log has no asset column, and {conflicts:,} of its {rows:,} rows share their time with a row of "
            "another state, as if several assets were mixed."
        )
        remedy = "If so, map `asset` under sources.operations.columns. If not, set sources.operations.priority."
        yield Notice("assets-interleaved", Severity.DECISION, _LOG, cause, remedy)


def share_in_gaps(facts: RecordFacts) -> float:
    """The share of the assets' spans that no row covers. 0 for a log whose rows mostly have no end."""
    table = facts.tables["operations"]
    span = sum(last - first for first, last in table.spans.values())
    has_ends = 2 * facts.log.tally["open_ends"] < table.fates["accepted"]
    if not (span and has_ends) or facts.model.sources.operations.between_rows:
        return 0.0
    return max(1 - float(facts.log.time.sum()) / span, 0.0)


def between_rows_remedy(facts: RecordFacts) -> str:
    unseen = [name for name, visits in zip(facts.model.states, facts.log.visits, strict=True) if not visits]
    state = next(iter([name for name in unseen if name in facts.model.structures] or unseen), "STATE")
    return f"If it lists only outages, set sources.operations.between_rows: {state}, for the time between them."


def mostly_gaps(facts: RecordFacts) -> Iterator[Notice]:
    if (share := share_in_gaps(facts)) > _MOST_IN_GAPS:
        cause = f"No row of the log covers {figure(100 * share)}% of its span, and the time shares are of the rest."
        yield Notice("log-mostly-gaps", Severity.DECISION, _LOG, cause, between_rows_remedy(facts))


def shares_apart(facts: ResultFacts) -> Iterator[Notice]:
    shares, time = facts.process.shares, facts.records.log.time
    if not (shares and time.any()):
        return
    observed = dict(zip(facts.process.states, time / time.sum(), strict=True))
    apart = [
        f"{state} {shares[state]:.0%} against {seen:.0%}"
        for state, seen in observed.items()
        if abs(shares[state] - seen) > _SHARES_APART
    ]
    if apart:
        cause = f"The time shares in the results differ from the log's own: {listed(apart)}."
        yield Notice("shares-differ-from-log", Severity.DECISION, _LOG, cause, _process_remedy(facts))


def sojourns_apart(facts: ResultFacts) -> Iterator[Notice]:
    """A mean may exceed time / visits by what each asset's last visit, still under way, leaves unseen."""
    log, unit = facts.records.log, facts.records.model.sojourn_unit
    apart = []
    for code, state in enumerate(facts.process.states):
        if log.visits[code] < _TELLING_VISITS or not log.time[code]:
            continue
        time, mean = log.time[code] / MICROSECONDS[unit], facts.process.mean_sojourns[code]
        ended = max(log.counts[code].sum(), log.visits[code] - len(log.first), 1)
        shortest, longest = time / log.visits[code], time / ended
        if mean < shortest / _SOJOURNS_APART or mean > longest * _SOJOURNS_APART:
            apart.append(f"{state} {figure(mean)} against {figure(shortest)} {unit}")
    if apart:
        cause = f"The mean sojourns in the results differ from the log's own time for each visit: {listed(apart)}."
        yield Notice("sojourns-differ-from-log", Severity.DECISION, _LOG, cause, _process_remedy(facts))


def _process_remedy(facts: ResultFacts) -> str:
    model = facts.records.model
    if model.operation.transitions or (model.operation.shares and model.estimator == "expert"):
        return "The experts' values under `operation` count in them. Check those, or set `estimator: mle`."
    return (
        "The log is short or has many gaps. Add more of it, or say what its gaps are with "
        "sources.operations.between_rows or sources.operations.max_gap."
    )
