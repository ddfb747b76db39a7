"""The time shares under which the repaired plant loses least time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

from sojourn.analyses.advice.adviser import Adviser, Checked
from sojourn.analyses.advice.objective import LESS_DOWNTIME, Cases, Goal
from sojourn.analyses.repair.intervals import RepairDraws
from sojourn.analyses.repair.scenarios import is_simulated, solve_changed
from sojourn.arrays import Array, Mapper
from sojourn.errors import UserError
from sojourn.mixture.optimum import has_a_choice, moves_between
from sojourn.mixture.system import System, in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.solvers.solution import RepairSolution
from sojourn.summary.repairable import OutageAdvice


@dataclass(frozen=True)
class OutageAdvised:
    figures: OutageAdvice | None = None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Unavailability:
    """An `Objective`."""

    solution: RepairSolution
    goal: ClassVar[Goal] = LESS_DOWNTIME

    @property
    def plant(self) -> Plant:
        return self.solution.repaired.plant

    @property
    def value(self) -> float:
        return self.solution.long_run.unavailability

    @property
    def error(self) -> float:
        return self.solution.long_run.error

    @property
    def is_simulated(self) -> bool:
        return is_simulated(self.solution)

    @property
    def is_noisy(self) -> bool:
        return self.solution.is_noisy

    def affords(self, work: float) -> int:
        return self.solution.affords(work)

    def vary(self, cases: Cases) -> Array:
        return self.solution.vary(cases.variants, cases.repair_means).unavailability

    def under(self, shares: Mapping[str, float], mapper: Mapper) -> "Unavailability":
        plant = replace(self.plant, operation=self.plant.operation.with_service_shares(shares))
        return Unavailability(solve_changed(replace(self.solution.repaired, plant=plant), mapper, first_outage=False))


def advise_on_downtime(system: System, solution: RepairSolution, draws: RepairDraws, mapper: Mapper) -> OutageAdvised:
    model, operation = system.model, solution.repaired.plant.operation
    shares = in_service(model, dict(zip(operation.states, operation.shares.tolist(), strict=True)))
    if not (shares and len(shares) > 1 and has_a_choice(model) and solution.long_run.unavailability):
        return OutageAdvised()
    if any((state, model.critical_state) not in system.lives for state in shares):
        return OutageAdvised()  # The papers' optimum tells which life is unknown.
    adviser = Adviser(Checked(shares, Unavailability(solution)), draws if draws.rest_on_records else None, mapper)
    try:
        counsel = adviser.advise(draws.rates)
    except UserError as error:
        cause = f"There is no advice on the time down, as the plant can't be solved under other shares: {error}"
        return OutageAdvised(notices=[Notice("advice-unsolved", Severity.WARNING, "states", cause)])
    figures = OutageAdvice(
        verdict=counsel.grounds.verdict,
        reason=counsel.grounds.reason,
        shares=counsel.advised.shares,
        unavailability=counsel.advised.solved.value,
        gain=counsel.gain_of(counsel.advised),
        gain_interval=counsel.interval,
        best_shares=counsel.best.shares,
        best_gain=counsel.gain_of(counsel.best),
        broken_limits=counsel.grounds.broken_limits,
        moves=moves_between(draws.process, shares, counsel.best.shares, model.time_unit),
    )
    return OutageAdvised(figures, counsel.notices)
