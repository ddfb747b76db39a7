"""The time shares that give the switching system its longest mean life in service."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from sojourn.analyses.advice.adviser import Adviser, Checked, Counsel
from sojourn.analyses.advice.objective import LONGER_LIFE, Cases, Goal
from sojourn.analyses.switching.drawn import draw_variants, is_in_doubt
from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import UserError
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.mixture.optimum import has_a_choice, moves_between
from sojourn.mixture.system import in_service
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.solvers.selector import WORK, Solution, solve
from sojourn.summary.switching import SwitchingAdvice
from sojourn.summary.system import ByLevel


@dataclass(frozen=True)
class Advised:
    figures: SwitchingAdvice | None = None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ServiceLife:
    """An `Objective`."""

    solution: Solution
    goal: ClassVar[Goal] = LONGER_LIFE

    @property
    def plant(self) -> Plant:
        return self.solution.plant

    @property
    def value(self) -> float:
        return self.solution.answer.service_life

    @property
    def error(self) -> float:
        return self.solution.answer.error

    @property
    def is_simulated(self) -> bool:
        return bool(self.solution.answer.lives)

    @property
    def is_noisy(self) -> bool:
        return self.solution.is_noisy

    def affords(self, work: float) -> int:
        return self.solution.affords(work)

    def vary(self, cases: Cases) -> Array:
        return self.solution.vary(cases.variants).service_life

    def under(self, shares: Mapping[str, float], mapper: Mapper, work: float = WORK) -> "ServiceLife":
        plant = replace(self.plant, operation=self.plant.operation.with_service_shares(shares))
        return ServiceLife(solve(plant, mapper, work, for_mean_alone=True))


def advise(switched: Switched, process: Process, rates: Rates, mapper: Mapper = map_here) -> Advised:
    system, critical = switched.system, switched.critical
    model, shares = system.model, in_service(system.model, process.shares)
    level = model.critical_state
    if model.is_sketch or not (critical and shares and len(shares) > 1 and has_a_choice(model)):
        return Advised()
    if any((state, level) not in system.lives for state in shares):
        return Advised()  # The papers' optimum tells which life is unknown.

    def draws(size: int, random: np.random.Generator) -> Cases:
        return Cases(draw_variants(critical.plant.operation, process, rates, level, size, random))

    today = Checked(dict(shares), ServiceLife(critical))
    papers_lives = np.array([system.lives[state, level].mean for state in shares])
    try:
        adviser = Adviser(today, draws if is_in_doubt(process, rates, level) else None, mapper, hint=papers_lives)
        counsel = adviser.advise(rates)
    except UserError as error:
        cause = f"There is no advice on the shares, as the system can't be solved under other ones: {error}"
        return Advised(notices=[Notice("advice-unsolved", Severity.WARNING, "states", cause)])
    figures = SwitchingAdvice(
        verdict=counsel.grounds.verdict,
        reason=counsel.grounds.reason,
        shares=counsel.advised.shares,
        mean_service_life=_at_every_level(switched, counsel, mapper),
        gain=counsel.gain_of(counsel.advised),
        gain_interval=counsel.interval,
        best_shares=counsel.best.shares,
        best_gain=counsel.gain_of(counsel.best),
        broken_limits=counsel.grounds.broken_limits,
        moves=moves_between(process, today.shares, counsel.best.shares, switched.system.model.time_unit),
    )
    return Advised(figures, counsel.notices)


def _at_every_level(switched: Switched, counsel: Counsel[ServiceLife], mapper: Mapper) -> ByLevel:
    """Under the advised shares. The levels that are not critical share one budget."""
    model, advised = switched.system.model, counsel.advised
    lives = {model.critical_state: advised.solved.value}
    for level, solution in switched.solutions.items():
        if level in lives:
            continue
        life, work = ServiceLife(solution), WORK / (len(switched.solutions) - 1)
        try:
            lives[level] = (life if advised is counsel.today else life.under(advised.shares, mapper, work)).value
        except UserError:  # Such as a state that gets a share, and has no law at this level.
            continue
    return [lives.get(level) for level in model.levels]
