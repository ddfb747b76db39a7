"""The cut sets of each state in service, at the critical level."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sojourn.analyses.cut_sets.causes import Cause, diagram_with_causes
from sojourn.analyses.cut_sets.measures import chance_of_failure, weigh, work_for_each
from sojourn.analyses.cut_sets.odds import Odds, odds_with_repair, odds_without_repair
from sojourn.analyses.repair.steps import Repaired
from sojourn.budget import Budget, Task, remedy_for, work_cut
from sojourn.errors import UserError, listed
from sojourn.notices import Notice, Severity
from sojourn.structure.compile import Diagram
from sojourn.structure.cut_sets.search import Search
from sojourn.structure.cut_sets.terms import Algebra, Event
from sojourn.summary.cut_sets import CutSet, EventWeight, StateCuts
from sojourn.summary.reading import cut_set_in_words

LISTED = 20  # For each state. The search's work grows with the square of it.
_WORK_OF_A_TERM = 100
"""Steps of the budget, for one term that the search combines."""
_MOST_SETS = 10**300


@dataclass(frozen=True)
class Cuts:
    by_state: dict[str, StateCuts] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def find_cut_sets(repaired: Repaired) -> Cuts:
    system, solution, model = repaired.system, repaired.critical, repaired.system.model
    if not model.analysis.importance:
        return Cuts()
    states = [state for state in model.structures if (state, model.critical_state) in system.lives]
    if solution:
        states = [state for state in states if state in solution.plant.operation.states]
    found, skipped = {}, defaultdict[tuple[str, str], list[str]](list)
    budget = Budget(model.analysis.effort).split(len(states))
    for state in states:
        try:
            diagram = diagram_with_causes(system, state)
            causes = list(map(Cause.of, diagram.parts))
            odds = odds_with_repair(solution, state, causes) if solution else odds_without_repair(system, state, causes)
            found[state] = _State(diagram, causes, odds).cuts(budget)
        except UserError as error:
            skipped[str(error), remedy_for(error)].append(state)
    notices = [_skipped(alike, *why) for why, alike in skipped.items()]
    if partly := [state for state, cuts in found.items() if cuts["unweighed"]]:
        notices.append(
            work_cut(f"In {listed(partly)}, only the parts of the likeliest cut sets got a risk importance.")
        )
    return Cuts(found, notices)


def _weightiest_first(row: EventWeight) -> tuple[float, str]:
    return -round(row["fussell_vesely"], 12), row["component"]


def _skipped(states: list[str], reason: str, remedy: str) -> Notice:
    cause = f"No cut sets are listed for the structure of {listed(states)}, as {reason}"
    return Notice("cut-sets-skipped", Severity.INFO, f"states.{states[0]}.structure", cause, remedy)


@dataclass(frozen=True, eq=False)
class _State:
    diagram: Diagram
    causes: list[Cause]
    odds: Odds

    def cuts(self, budget: Budget) -> StateCuts:
        search = Search(
            self.diagram.steps,
            self.odds.chances.tolist(),
            Algebra(LISTED, budget.affords(Task.IMPORTANCE, _WORK_OF_A_TERM)),
        )
        likeliest = [(term.events(), term.ways) for term in search.likeliest()]
        singles = [(Counter([event]), units) for event, units in search.single_points().items()]
        affordable = budget.affords(Task.IMPORTANCE, work_for_each(self.diagram, self.odds))
        parts: Sequence[int] = range(len(self.causes))
        if affordable < len(parts):
            parts = list(dict.fromkeys(event.part for events, _ in likeliest for event in events))[:affordable]
        chance = chance_of_failure(self.diagram, self.odds)
        return StateCuts(
            time=self.odds.time,
            probability=chance,
            approximate=self.odds.is_approximate,
            likeliest=self._rows(likeliest),
            single_points=self._rows(singles),
            importance=sorted(self._weights(parts, chance), key=_weightiest_first),
            unweighed=len(self.causes) - len(parts),
        )

    def _rows(self, sets: list[tuple[Counter[Event], int]]) -> list[CutSet]:
        rows = [
            CutSet(
                members=[
                    {
                        "component": self.causes[part].component,
                        "common_cause": self.causes[part].is_common,
                        "block": None if self.causes[part].is_common else block,
                        "units": units,
                    }
                    for (part, block), units in sorted(events.items(), key=lambda item: self.causes[item[0].part])
                ],
                order=events.total(),
                probability=self.odds.chance_of_all([event.part for event in events.elements()]),
                sets=float(min(ways, _MOST_SETS)),
            )
            for events, ways in sets
        ]
        return sorted(rows, key=lambda row: (-float(f"{row['probability']:.9g}"), cut_set_in_words(row)))

    def _weights(self, parts: Sequence[int], chance: float) -> Iterator[EventWeight]:
        chances = self.odds.chances
        for part, without, with_one_failed in weigh(self.diagram, self.odds, parts, chance) if chance else ():
            yield EventWeight(
                component=self.causes[part].component,
                common_cause=self.causes[part].is_common,
                units=self.diagram.units[self.diagram.parts[part]],
                probability=float(chances[part]),
                fussell_vesely=max(1 - without / chance, 0.0),
                risk_achievement=max(with_one_failed / chance, 1.0),
                risk_reduction=max(chance / without, 1.0) if without > 1e-280 * chance else None,
            )
