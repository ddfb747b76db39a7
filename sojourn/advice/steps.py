"""Finds the best shares for the switching system, checks them on it afresh, and gives the verdict."""

import math
from dataclasses import dataclass, field

import numpy as np

from sojourn.advice.doubt import DrawPlan, Proposal, gain_interval
from sojourn.advice.lives import ServiceLives, solve_under
from sojourn.advice.verdict import WORTH_MOVING, Basis, Grounds
from sojourn.arrays import Array, Mapper, map_here
from sojourn.errors import UserError, dotted
from sojourn.estimation.process import Process
from sojourn.estimation.rates import Rates
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.optimisation.advice import has_a_choice, moves_between
from sojourn.optimisation.limits import Limit, limits_of
from sojourn.optimisation.region import Region
from sojourn.optimisation.search import Pace, best_shares
from sojourn.reliability.system import System, in_service
from sojourn.summary.switching import SwitchingAdvice
from sojourn.summary.system import ByLevel, Interval
from sojourn.switching.drawn import draw_variants, is_in_doubt
from sojourn.switching.solution import WORK, Solution
from sojourn.switching.steps import Switched

_SEARCH_WORK, _DRAW_WORK = 5e7, 1e8
_SURPRISE = 0.015
"""Where the check is further than this from what the search expected, the search is run again from the check."""
_PLENTY_OF_FAILURES = 5
_STREAM = 2
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True)
class Advised:
    figures: SwitchingAdvice | None = None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Checked:
    """Shares of the time in service, and the plant solved under them at the critical level."""

    shares: Array
    solution: Solution

    @property
    def life(self) -> float:
        return self.solution.answer.service_life


@dataclass(frozen=True)
class _Sureness:
    basis: Basis
    interval: Interval | None = None


def advise(switched: Switched, process: Process, rates: Rates, mapper: Mapper = map_here) -> Advised:
    system, critical = switched.system, switched.critical
    model, shares = system.model, in_service(system.model, process.shares)
    if model.is_sketch or not (critical and shares and len(shares) > 1 and has_a_choice(model)):
        return Advised()
    if any((state, model.critical_state) not in system.lives for state in shares):
        return Advised()  # The papers' optimum tells which life is unknown.
    try:
        return _Adviser(switched, process, rates, mapper, _Checked(np.array([*shares.values()]), critical)).advise()
    except UserError as error:
        cause = f"There is no advice on the shares, as the system can't be solved under other ones: {error}"
        return Advised(notices=[Notice("advice-unsolved", Severity.WARNING, "states", cause)])


class _Adviser:
    def __init__(self, switched: Switched, process: Process, rates: Rates, mapper: Mapper, today: _Checked) -> None:
        self.switched, self.process, self.rates, self.mapper, self.today = switched, process, rates, mapper, today
        self.model = switched.system.model
        self.limits = limits_of(self.model)
        self.lives = ServiceLives(today.solution)
        self.region = Region(self.lives.states, self.limits)

    def advise(self) -> Advised:
        today, best = self.today, self._best()
        today_shares, best_shares = self._named(today.shares), self._named(best.shares)
        broken = [limit for limit in self.limits if limit.is_broken_by(today_shares)]
        error = 0.0 if best is today else math.hypot(today.solution.answer.error, best.solution.answer.error)
        sureness = self._sureness(best, error)
        grounds = Grounds(
            gain=best.life / today.life - 1,
            error=error,
            basis=sureness.basis,
            clear_of_zero=sureness.interval is not None and sureness.interval[0] > 0,
            assumed=_assumed_components(self.model, self.rates),
            broken_limits=[str(limit) for limit in broken],
        )
        advised = best if grounds.verdict == "move" else today
        figures = SwitchingAdvice(
            verdict=grounds.verdict,
            reason=grounds.reason,
            shares=self._named(advised.shares),
            mean_service_life=self._at_every_level(advised),
            gain=advised.life - today.life,
            gain_interval=sureness.interval,
            best_shares=best_shares,
            best_gain=best.life - today.life,
            broken_limits=grounds.broken_limits,
            moves=moves_between(self.process, today_shares, best_shares),
        )
        return Advised(figures, [_keeping_limits(grounds, broken[0])] if broken else [])

    def _best(self) -> _Checked:
        best = self._search()
        if best is self.today:
            return best
        if not best.solution.is_noisy and not self.today.solution.is_noisy and self._surprises(best):
            self.lives.take_from(best.solution)
            best = max(best, self._search(), key=lambda one: one.life)
            self.lives.take_from(self.today.solution)
        return self.today if self.region.holds(self.today.shares) and best.life <= self.today.life else best

    def _search(self) -> _Checked:
        solution, today = self.today.solution, self.today.shares
        pace = Pace.within(solution.affords(_SEARCH_WORK), len(today), solution.is_noisy)
        shares = best_shares(self.lives, self.region, today, pace, _hints(self.switched.system, self.lives))
        if np.array_equal(shares, today):
            return self.today
        return _Checked(shares, solve_under(solution, self._named(shares), self.mapper))

    def _surprises(self, checked: _Checked) -> bool:
        expected = float(self.lives(checked.shares[None])[0])
        return abs(expected / checked.life - 1) > _SURPRISE + checked.solution.answer.error

    def _sureness(self, best: _Checked, error: float) -> _Sureness:
        settings, level, solution = self.model.analysis, self.model.critical_state, self.today.solution
        if not is_in_doubt(self.process, self.rates, level):
            return _Sureness(Basis.EXPERTS)
        if not settings.draws:
            return _Sureness(Basis.NO_DRAWS)
        if best is self.today:
            return _Sureness(Basis.DRAWS)
        plan = DrawPlan.within(solution.affords(_DRAW_WORK), settings.draws, len(best.shares), solution.is_noisy)
        if plan is None:
            return _Sureness(Basis.TOO_LARGE)
        random = np.random.default_rng([settings.seed, _STREAM])
        drawn = draw_variants(solution.plant.rhythm, self.process, self.rates, level, plan.draws, random)
        proposal = Proposal(self.today.shares, best.shares, math.log(best.life / self.today.life), error)
        return _Sureness(Basis.DRAWS, gain_interval(self.lives, self.region, proposal, drawn, plan.rivals))

    def _at_every_level(self, advised: _Checked) -> ByLevel:
        """The levels that are not critical share one budget."""
        lives = {self.model.critical_state: advised.life}
        for level, solution in self.switched.solutions.items():
            if level in lives:
                continue
            work = WORK / (len(self.switched.solutions) - 1)
            try:
                if advised is not self.today:
                    solution = solve_under(solution, self._named(advised.shares), self.mapper, work)
            except UserError:  # Such as a state that gets a share, and has no law at this level.
                continue
            lives[level] = solution.answer.service_life
        return [lives.get(level) for level in self.model.levels]

    def _named(self, shares: Array) -> dict[str, float]:
        return dict(zip(self.lives.states, shares.tolist(), strict=True))


def _keeping_limits(grounds: Grounds, broken: Limit) -> Notice:
    severity = Severity.DECISION if grounds.gain < -WORTH_MOVING else Severity.INFO
    cause = f"By today's estimates, going to the best shares that keep every limit {grounds.effect_of_limits}."
    remedy = "" if grounds.verdict == "move" else "Check that the limits in system.yaml are those of the plant."
    return Notice("keeping-limits", severity, dotted(broken.place), cause, remedy)


def _hints(system: System, lives: ServiceLives) -> Array:
    """Towards the papers' optimum, and away from all the states that demand one structure."""
    mixture = [system.lives[state, system.model.critical_state].mean for state in lives.states]
    structures = np.unique(lives.same_structure, axis=0)
    return np.vstack([mixture, *(-1.0 * states for states in structures if 1 < states.sum() < len(states))])


def _assumed_components(model: Model, rates: Rates) -> list[str]:
    """Those for which experts make the states differ, while some state has too few failures of its own to show it."""
    level, assumed = model.critical_state, []
    rows = [row for row in rates.rows() if row["level"] == level and row["state"] in model.structures]
    for name in model.components:
        own = [row for row in rows if row["component"] == name]
        told = {(row["expert"], model.impact(name, row["state"], level)) for row in own}
        unseen = (row["source"] == "expert" or row["pooled"] or row["failures"] < _PLENTY_OF_FAILURES for row in own)
        if len(told) > 1 and any(unseen):
            assumed.append(name)
    return assumed
