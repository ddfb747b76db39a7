"""Checks of what the quarantine takes. Losing rows evenly costs precision; losing one outcome gives a wrong rate."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sojourn.audit.facts import Loss, Outcomes, RecordFacts, TableFacts
from sojourn.errors import quoted
from sojourn.notices import Notice, Severity

_DEFAULT_SHARE, _FEW_ROWS = 0.2, 50  # A small table counts as so many rows, so that a few slips don't stop it.
_MOST = 0.5  # Past half, the rows that are left can't stand for the rest.
_MATERIAL = 0.05
"""A loss below this share of a component's records moves its rate too little to stop for."""


def too_many_rows(facts: RecordFacts) -> Iterator[Notice]:
    stated = facts.model.max_quarantined
    share = _DEFAULT_SHARE if stated is None else stated
    for name, table in facts.tables.items():
        bad, good = table.fates["quarantined"], table.fates["accepted"]
        rows = bad + good
        allowed = share * (max(rows, _FEW_ROWS) if stated is None and good else rows)
        if bad > allowed:
            count = (
                f"{bad:,} of {rows:,} rows of inbox/{name} ({bad / rows:.0%}) are in quarantine, and "
                f"max_quarantined allows {share:.0%}."
            )
            remedy = "Correct system.yaml or the files, or use `sojourn retract`."
            cause = "\n".join([*table.quarantine_examples, count])
            yield Notice("quarantine-too-large", Severity.STOP, f"inbox/{name}", cause, remedy)
        elif bad:
            cause = f"In quarantine: {bad:,} of {rows:,} rows of {name}. The first is {table.quarantine_examples[0]}"
            yield Notice("rows-quarantined", Severity.WARNING, f"inbox/{name}", cause)


@dataclass(frozen=True)
class _Scope:
    """A table, a component in it, or a component in one file."""

    place: str
    name: str
    losses: list[Loss]
    kept: Outcomes
    pooled: Outcomes
    """All the rows, kept or lost, of the figure that this scope feeds."""
    is_file: bool = False

    @property
    def lost(self) -> Outcomes:
        return sum((loss.lost for loss in self.losses), Outcomes())

    @property
    def is_a_slip(self) -> bool:
        """One bad row for one part, in a delivery of its own or with the rest of the figure in other files."""
        lost = self.lost
        return lost.rows == 1 and lost.parts <= 1 and (self.is_file or not self.losses[0].kept.rows)


@dataclass(frozen=True)
class _Taken:
    """A loss of most of a scope's failures, survivors or time at risk."""

    words: str
    share: float
    weight: float
    """The same loss as a share of the pooled records."""


def lost_outcomes(facts: RecordFacts) -> Iterator[Notice]:
    """Stops for the widest scope whose figure would be wrong, and else warns of the widest that loses most."""
    allowed = facts.model.max_quarantined or 0.0
    for name, table in facts.tables.items():
        found = []
        for scope in _scopes(name, table):
            taken = list(_most_taken(scope))
            material = [loss for loss in taken if loss.share > allowed and loss.weight >= _MATERIAL]
            if material and not scope.is_a_slip:
                found.append(_finding(name, scope, material[0], Severity.STOP))
            elif taken:
                found.append(_finding(name, scope, taken[0], Severity.DECISION))
        stops = [finding for finding in found if finding.severity is Severity.STOP]
        yield from (stops or found)[:1]


def _scopes(name: str, table: TableFacts) -> Iterator[_Scope]:
    folder = f"inbox/{name}"
    by_component: dict[str, list[Loss]] = defaultdict(list)
    for loss in table.losses:
        by_component[loss.component].append(loss)
    pooled = {
        component: sum((loss.lost for loss in losses), table.kept.get(component, Outcomes()))
        for component, losses in by_component.items()
    }
    all_kept = sum(table.kept.values(), Outcomes())
    everything = sum((loss.lost for loss in table.losses), all_kept)
    yield _Scope(folder, folder, table.losses, all_kept, everything)
    for component, losses in by_component.items():
        kept = table.kept.get(component, Outcomes())
        if not component or pooled[component] == everything:
            continue
        yield _Scope(folder, f"{quoted(component)} in {folder}", losses, kept, pooled[component])
    for loss in table.losses:
        if loss.component and (loss.lost + loss.kept).rows < pooled[loss.component].rows:
            words = f"{quoted(loss.component)} in {loss.file}"
            yield _Scope(loss.file, words, [loss], loss.kept, pooled[loss.component], is_file=True)


def _most_taken(scope: _Scope) -> Iterator[_Taken]:
    """Half counts as most, unless it is one row."""
    lost, kept, pooled = scope.lost, scope.kept, scope.pooled

    def share_if_most(taken: float, left: float) -> float:
        share = taken / (taken + left) if taken else 0.0
        return share if share > _MOST or (share == _MOST and lost.rows > 1) else 0.0

    time_weight = lost.time / pooled.time if pooled.time else 0.0
    failures, survivors = lost.failures + lost.unknown, lost.survivors + lost.unknown
    if share := share_if_most(failures, kept.failures):
        words = f"{failures:,.0f} of the {failures + kept.failures:,.0f} failures"
        yield _Taken(words, share, failures / (pooled.failures + pooled.unknown))
    if pooled.time and (share := share_if_most(survivors, kept.survivors)):
        words = f"{survivors:,.0f} of the {survivors + kept.survivors:,.0f} survivors"
        yield _Taken(words, share, max(time_weight, survivors / pooled.parts))
    if share := share_if_most(lost.time, kept.time):
        yield _Taken(f"{share:.0%} of the time at risk", share, time_weight)


def _finding(table: str, scope: _Scope, taken: _Taken, severity: Severity) -> Notice:
    example = max(scope.losses, key=lambda loss: loss.lost.parts).example
    effect = ", so a rate from the rest would be wrong" if severity is Severity.STOP else ""
    words = taken.words
    if unknown := scope.lost.unknown:
        words = f"what may be {words}"
        effect += f". The outcome of {unknown:,.0f} can't be read"
    cause = f"The quarantine takes {words} of {scope.name}{effect}. One such row is {example}"
    return Notice("quarantine-takes-most", severity, scope.place, cause, _remedy(table, scope.lost))


def _remedy(table: str, lost: Outcomes) -> str:
    if table == "lifetimes" and lost.unknown:
        return (
            "Say what each value means with sources.lifetimes.outcomes: {failed: [...], survived: [...]}. "
            "If the column counts failures, map it as `failures` under sources.lifetimes.columns."
        )
    if table == "events" and lost.unknown:
        return "Map each word under sources.events.events, or list it under sources.events.ignore."
    leave_out = f"Rows that should not count can be left out with sources.{table}.where or sources.{table}.ignore."
    if table == "events":
        return (
            f"{leave_out} If rows with no date are parts that still work, the file belongs in inbox/lifetimes, "
            "with `installed` and `ended` under sources.lifetimes.columns."
        )
    return leave_out
