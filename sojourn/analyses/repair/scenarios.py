"""What-if for the repaired plant. Where it is simulated, before and after have the same seed."""

from dataclasses import dataclass, field, replace

from sojourn.analyses.repair.figures import outage_figures
from sojourn.analyses.repair.steps import Repaired, repaired_plant
from sojourn.analyses.what_if import changed_system, difference
from sojourn.arrays import Mapper, map_here
from sojourn.distributions.repair_time import RepairTime
from sojourn.errors import UserError, quoted
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.repairs.times import RepairTimes, assumed_time
from sojourn.mixture.system import System, in_service
from sojourn.model.changes import changed_model
from sojourn.model.scenario import RepairChange, Scenario
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.answers import RepairedPlant
from sojourn.solvers.solution import RepairSolution, solve_repaired
from sojourn.summary.repairable import OutageChange, OutageComparison, OutageFigures

_NO_MEAN = "{} has no mean repair time. Give one under `repairs`."


def is_simulated(solution: RepairSolution) -> bool:
    return solution.long_run.method in ("simulation", "importance sampling")


def solve_changed(repaired: RepairedPlant, mapper: Mapper, first_outage: bool = True) -> RepairSolution:
    """Raises UserError, rather than pass off a simulation that met no outage as a plant that has none."""
    solution = solve_repaired(repaired, mapper, first_outage=first_outage)
    if is_simulated(solution) and not solution.long_run.outages:
        raise UserError("outages are too rare for the simulation to meet one. Raise analysis.effort.")
    return solution


@dataclass(frozen=True)
class OutageScenarios:
    comparisons: dict[str, OutageComparison] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Baseline:
    """Today's plant, which need not be repaired."""

    repaired: Repaired
    process: Process
    fits: SojournFits
    repair_times: RepairTimes

    @property
    def model(self) -> Model:
        return self.repaired.system.model

    def compare_all(self, mapper: Mapper) -> OutageScenarios:
        """Each scenario under `what_if` in the model."""
        found = OutageScenarios()
        for name, scenario in self.model.what_if.items():
            try:
                if comparison := self.compare(scenario, mapper):
                    found.comparisons[name] = comparison
            except UserError as error:
                cause = f"what_if.{name} has no outage figures, as {error}"
                found.notices.append(Notice("what-if-unsolved", Severity.WARNING, f"what_if.{name}", cause))
        return found

    def compare(self, scenario: Scenario, mapper: Mapper = map_here) -> OutageComparison | None:
        """None where nothing is repaired, before or after. Raises UserError where the change can't be solved."""
        if not (self.model.is_repaired or changed_model(self.model, scenario).is_repaired):
            return None
        before = outage_figures(self.model, self.repaired.solution) if self.repaired.solution else None
        after, change = self._after(scenario, mapper), None
        if before and after:
            change = OutageChange(
                unavailability=after["unavailability"] - before["unavailability"],
                outages=after["outages"] - before["outages"],
                cost=difference(after["cost"], before["cost"]),
            )
        return OutageComparison(before=before, after=after, change=change)

    def _after(self, scenario: Scenario, mapper: Mapper) -> OutageFigures | None:
        system = changed_system(self.repaired.system, scenario)
        shares = in_service(system.model, scenario.shares or self.process.shares)
        if not (system.model.is_repaired and shares and system.mixture(shares)):
            return None
        return outage_figures(system.model, solve_changed(self._changed_plant(system, scenario, shares), mapper))

    def _changed_plant(self, system: System, scenario: Scenario, shares: dict[str, float]) -> RepairedPlant:
        model, times = system.model, self._changed_times(system.model, scenario)
        if not in_service(model, self.process.shares):
            planned = {state: share for state, share in scenario.shares.items() if state not in model.outage_states}
            plant = Plant(model, system.laws, OperationProcess.of_shares(model, planned), model.critical_state)
            return RepairedPlant(plant, times)
        repaired = repaired_plant(system, self.process, self.fits, times)
        if not scenario.shares:
            return repaired
        operation = repaired.plant.operation.with_service_shares(shares)
        return replace(repaired, plant=replace(repaired.plant, operation=operation))

    def _changed_times(self, model: Model, scenario: Scenario) -> dict[str, RepairTime]:
        times = {}
        for name in model.parts_in_use:
            time = self._todays_time(name)
            if name in scenario.repairs:
                time = _changed_time(model, name, time, scenario.repairs[name])
            if time is None and model.components[name].repair:
                raise UserError(_NO_MEAN.format(quoted(name)))
            times[name] = time or assumed_time(model)
        return times

    def _todays_time(self, name: str) -> RepairTime | None:
        """A part that only the scenario uses has its expert's time."""
        stated = self.model.components[name].repair
        if stated is None:
            return None
        if name in self.repair_times.estimates:
            return self.repair_times.estimates[name].time
        if stated.mean is None:
            return None
        return _changed_time(self.model, name, None, RepairChange(mean=stated.mean, sd=stated.sd))


def _changed_time(model: Model, name: str, today: RepairTime | None, change: RepairChange) -> RepairTime:
    if change.mean is not None:
        mean = model.length(change.mean)
        today = today.scaled(mean / today.mean) if today and today.mean else RepairTime(mean)
    if today is None:
        raise UserError(_NO_MEAN.format(quoted(name)))
    return today if change.sd is None else replace(today, sd=model.length(change.sd))
