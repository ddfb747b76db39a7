"""Each asset's risk of an outage within the horizon, by the cheapest method that supports the plant."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sojourn.analyses.forecast.prediction import Prediction
from sojourn.arrays import Array
from sojourn.budget import BudgetExceeded, Task, remedy_for
from sojourn.errors import UserError
from sojourn.notices import Notice, Severity
from sojourn.plant.features import Feature, Features, in_words
from sojourn.solvers.selector import is_suited
from sojourn.solvers.simulation.arrays import Starts
from sojourn.solvers.simulation.compiled import SIMULATED_FEATURES, CompiledPlant, Simulator
from sojourn.solvers.simulation.paths import PathTables
from sojourn.solvers.solution import Solution
from sojourn.solvers.solver import Family
from sojourn.summary.forecast import RiskMethod

_DRAWS, _MOST_HISTORIES = 32, 640
"""Of the laws, and for each draw. Together they tell any risk to within 0.007."""
_MOST_VISITS_A_STATE, _MOST_FAILURES = 2000, 1000
"""In one history, for counting work: aggregation, or else an outage, comes before more."""
_WORK_A_START = 10
"""Steps of the budget."""
_DOWN = -1.0


@dataclass(frozen=True, eq=False)
class Risks:
    method: RiskMethod
    values: Array
    """By asset."""
    error: float = 0.0
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class RiskQuestion:
    solution: Solution
    """With repair, if parts are repaired."""
    failures: Prediction
    """At level 1, in the operation process of the log."""
    losses: Callable[[], Prediction]
    """At the critical level, in the operation process of the solved plant."""


def outage_risks(question: RiskQuestion) -> Risks:
    plant, family = question.solution.plant, question.solution.settings.family
    suited = [method for method in _METHODS if is_suited(method, plant)]
    why_not = UserError(f"the simulation does not support {in_words(plant.features - SIMULATED_FEATURES)}.")
    for method in sorted(suited, key=lambda method: method.family != family):
        try:
            risks = method.risks(question)
        except UserError as error:
            why_not = error
        else:
            return risks if family in (None, method.family) else replace(risks, notices=[_overruled(family)])
    cause = f"The assets' risks are an average asset's, scaled by the failures that each expects, as {why_not}"
    notice = Notice("forecast-risks-rough", Severity.INFO, "forecast", cause, remedy_for(why_not))
    return Risks("long run", _by_the_long_run(question), notices=[notice])


def _overruled(family: Family | None) -> Notice:
    cause = f"analysis.method is {family}, but another gave the forecast's risks, as it can't find them for this fleet."
    return Notice("method-not-used", Severity.INFO, "analysis.method", cause)


def _in_series(question: RiskQuestion) -> Risks:
    """Any failure is an outage, so nothing that happens after one matters."""
    losses, critical, plant = question.failures, question.failures.model.critical_state, question.solution.plant
    fails_while_idle = Feature.IDLE_AGEING in plant.features and not all(all(kind.in_use) for kind in plant.kinds)
    if fails_while_idle or _runs_with_a_unit_down(losses):
        raise UserError("a unit can be down while it is not needed.")
    if losses.level != critical:
        losses = replace(losses, repairs={}, level=critical)
    hazards = np.sum([counts.hazard for counts in losses.counts.values()], axis=0)
    return Risks("series", np.where(losses.units_down > 0, 1.0, -np.expm1(-hazards)))


def _runs_with_a_unit_down(fleet: Prediction) -> bool:
    """Whether some asset is in service, in a state that does without a component of which a unit is down."""
    states, units_in_state = fleet.standing.assets["state"].to_numpy(), fleet.model.units
    return any(
        state in units_in_state and name not in units_in_state[state]
        for name, units in fleet.standing.units.items()
        for state in set(states[units.asset[units.level < fleet.model.critical_state]])
    )


def _by_the_long_run(question: RiskQuestion) -> Array:
    """An average asset's risk, with its hazard scaled by how many failures each asset expects."""
    solution, span = question.solution, question.failures.span
    if Feature.REPAIR in solution.plant.features:
        hazard = span / solution.first_outage.mean_time
    else:
        hazard = -np.log1p(-min(float(solution.life.curve.risk(span)), 1 - 1e-16))
    expected = question.failures.expected.sum(axis=0)
    return -np.expm1(-hazard * expected / (expected.mean() or 1.0))


def _simulated(question: RiskQuestion) -> Risks:
    """Where no history has an outage, the long-run risk is given, lowered by what that shows."""
    hits, histories = _RiskSimulation(question.solution, question.losses()).run()
    usual = np.maximum(_by_the_long_run(question), 1e-300)
    risks = np.where(hits > 0, hits / histories, 1 / (histories + 1 / usual))
    return Risks("simulation", risks, 2 * float(np.sqrt(risks * (1 - risks) / histories).max()))


class _Method(NamedTuple):
    family: Family
    supports: Features
    risks: Callable[[RiskQuestion], Risks]


_IN_SERIES = frozenset(
    {Feature.SEVERAL_STRUCTURES, Feature.STANDBY, Feature.AGEING, Feature.IDLE_AGEING}
    | {Feature.REPAIR, Feature.GENERAL_REPAIR, Feature.LIMITED_CREWS, Feature.PROOF_TESTS, Feature.STOPS_WHEN_DOWN}
)
COUNTED_FEATURES = _IN_SERIES | {Feature.REDUNDANCY, Feature.COMMON_CAUSE, Feature.SHAPE_BY_STATE}
"""Those that the counts of failures allow for, in the ways that docs/forecast.md gives."""
_METHODS = _Method("analytic", _IN_SERIES, _in_series), _Method("simulation", SIMULATED_FEATURES, _simulated)


class _RiskSimulation:
    """Raises UserError where the plant has too many units to list."""

    def __init__(self, solution: Solution, losses: Prediction) -> None:
        self.plant, self.budget, self.losses = solution.plant, solution.settings.budget, losses
        self.simulator = Simulator(self.plant, apart=True)
        self.units, self.standing = self.simulator.builder.units, losses.standing

    def run(self) -> tuple[Array, int]:
        """For each asset the histories with an outage, and how many each had. Assets meet the same random numbers."""
        plant, losses, simulator, outlook = self.plant, self.losses, self.simulator, self.losses.outlook
        tables = simulator.paths_with_repair if plant.upkeep.repairs else PathTables.of(plant.operation, losses.span)
        too_large = BudgetExceeded("the fleet is too large to simulate in one run.")
        if not self.budget.affords(Task.FORECAST, len(self.standing) * len(self.units) * _DRAWS):
            raise too_large
        firsts, alike = self._alike_assets()
        work_each = _DRAWS * len(firsts) * self._work_a_history(tables)
        if not (histories := min(self.budget.affords(Task.FORECAST, work_each), _MOST_HISTORIES)):
            raise too_large

        wear, hits = plant.wear(losses.drawn.rows(slice(_DRAWS))), np.zeros(len(firsts), np.int64)
        for draw in range(_DRAWS):
            compiled = simulator.compiled(tables.paths, wear.speed[draw], wear.shape[draw])
            starts = Starts(self._wear_now(draw)[firsts], outlook.class_of[firsts], outlook.edges, outlook.left)
            hits += self._hits(compiled, starts, self.standing.frailty[firsts], histories)
        return hits[alike], _DRAWS * histories

    def _hits(self, compiled: CompiledPlant, starts: Starts, frailties: Array, histories: int) -> list[int]:
        """Frailty bears on the parts that don't age."""
        from sojourn.solvers.simulation.drivers import count_outages_within

        losses, hits = self.losses, []
        is_steady = np.array([losses.parts[name].is_steady for name in self.plant.components])
        is_steady = is_steady[self.simulator.builder.part_of_kind, None]
        working = compiled.paths, compiled.new_state(), compiled.new_state(), compiled.new_recorders()
        seed = int(losses.random.integers(2**62))
        for asset, frailty in enumerate(frailties):
            tables = compiled.tables._replace(speed=compiled.tables.speed * np.where(is_steady, frailty, 1.0))
            hits.append(count_outages_within(tables, *working, starts, asset, losses.span, seed, histories))
        return hits

    def _work_a_history(self, tables: PathTables) -> float:
        operation, span, states = self.plant.operation, self.losses.span, len(self.plant.operation.states)
        visits = span * (operation.edges.flux / tables.paths.stretch[0]).sum() * (states > 1)
        events = 2 * len(self.units) + 2 * min(span / self.simulator.time_between_failures, _MOST_FAILURES)
        return (events + min(visits, _MOST_VISITS_A_STATE * states)) * self.simulator.tables.event_work + _WORK_A_START

    def _alike_assets(self) -> tuple[Array, Array]:
        """One of each set of assets that stand alike, and for each asset its set."""
        log_frailty = np.round(np.log(self.standing.frailty), 2)
        marks = np.column_stack([self.losses.outlook.class_of, log_frailty, self._wear_now(0, known_only=True)])
        marks = marks[:, (marks != marks[0]).any(axis=0) | (np.arange(marks.shape[1]) == 0)]
        _, firsts, alike = np.unique(marks, axis=0, return_index=True, return_inverse=True)
        return firsts, alike.ravel()

    def _wear_now(self, draw: int, known_only: bool = False) -> Array:
        """Shape (assets, units of the plant). The records' units take their component's places in order."""
        wear, level = np.zeros((len(self.standing), len(self.units))), self.plant.level
        for number, name in enumerate(self.plant.components):
            part, units = self.losses.parts[name], self.standing.units[name]
            if part.is_steady and not (units.level < level).any():
                continue
            units = units.one_by_one()
            if part.is_steady:
                ages = np.zeros(len(units.asset))
            elif known_only:
                ages = units.ages @ part.speeds[draw] + 1e-9 * units.aged
            else:
                ages = part.wear_now(units, slice(draw, draw + 1), self.losses.random)[0]
            ages = np.where(units.level < level, _DOWN, ages)
            places = np.flatnonzero((self.units["part"] == number) & ~self.units["is_shock"])
            order = np.lexsort((ages, units.asset))
            asset = units.asset[order]
            place = np.arange(len(asset)) - np.searchsorted(asset, asset)
            fits = place < len(places)
            wear[asset[fits], places[place[fits]]] = ages[order][fits]
        return wear
