"""Finds the best shares for any goal, checks them on the plant afresh, and gives the grounds for a verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.analyses.advice.gain_interval import DrawPlan, Proposal, gain_interval
from sojourn.analyses.advice.goals import Goal
from sojourn.analyses.advice.merits import Merits, under_shares
from sojourn.analyses.advice.region import Region
from sojourn.analyses.advice.search import Pace, best_shares
from sojourn.analyses.advice.verdict import WORTH_MOVING, Basis, Grounds
from sojourn.arrays import Array, Mapper
from sojourn.budget import Task, remedy_for, work_cut
from sojourn.errors import dotted
from sojourn.estimation.estimates import Posterior
from sojourn.estimation.lives.borrowing import PLENTY
from sojourn.estimation.lives.rates import Rates
from sojourn.mixture.limits import Limit, limits_of
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.solvers.solution import Solution
from sojourn.summary.system import Interval

_SURPRISE = 0.015
"""Where the check is further than this from what the search expected, the search is run again from the check."""
_STREAM = 2
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True, eq=False)
class Checked:
    """Shares of the time in service, for every state that has a structure, and the plant solved under them."""

    shares: dict[str, float]
    solution: Solution
    goal: Goal

    @property
    def row(self) -> Array:
        return np.array([*self.shares.values()])

    @property
    def value(self) -> float:
        return self.solution.estimates[self.goal.measure].value

    @property
    def error(self) -> float:
        return self.solution.estimates[self.goal.measure].error

    @property
    def merit(self) -> float:
        return float(max(self.value, 1e-300) ** self.goal.sign)


@dataclass(frozen=True, eq=False)
class Recommendation:
    today: Checked
    best: Checked
    grounds: Grounds
    interval: Interval | None
    """Of the best shares' gain."""
    notices: list[Notice]

    @property
    def advised(self) -> Checked:
        return self.best if self.grounds.verdict == "move" else self.today

    def gain_of(self, other: Checked) -> float:
        """In the measure's unit. Adding 0 turns −0 into 0."""
        return self.grounds.goal.sign * (other.value - self.today.value) + 0.0


class Adviser:
    """`hint` has a value for each state in service, higher where it is probably better."""

    def __init__(self, model: Model, today: Checked, posterior: Posterior, hint: Array, mapper: Mapper) -> None:
        self.model, self.today, self.posterior, self.hint, self.mapper = model, today, posterior, hint, mapper
        self.limits = limits_of(model)
        self.merits = Merits(today.solution, today.goal)
        self.region = Region(self.merits.states, self.limits)
        self._affordable = today.solution.settings.budget.affords(Task.VARIANTS, today.solution.work)

    def recommend(self) -> Recommendation:
        """Raises UserError where the plant can't be solved under the best shares."""
        today, best = self.today, self._best()
        broken = [limit for limit in self.limits if limit.is_broken_by(today.shares)]
        error = 0.0 if best is today else math.hypot(today.error, best.error)
        basis, interval = self._uncertainty(best, error)
        grounds = Grounds(
            gain=today.goal.sign * (best.value / today.value - 1),
            error=error,
            basis=basis,
            clear_of_zero=interval is not None and interval[0] > 0,
            assumed=_assumed_components(self.model, self.posterior.estimates.rates),
            broken_limits=[str(limit) for limit in broken],
            goal=today.goal,
        )
        notices = [_keeping_limits(grounds, limit) for limit in broken[:1]]
        return Recommendation(today, best, grounds, interval, [*notices, *self._gaps_in_the_search()])

    def _best(self) -> Checked:
        best = self._search()
        if best is self.today:
            return best
        if not best.solution.is_noisy and not self.today.solution.is_noisy and self._surprises(best):
            self.merits.take_from(best.solution)
            best = max(best, self._search(), key=lambda checked: checked.merit)
            self.merits.take_from(self.today.solution)
        return self.today if self.region.holds(self.today.row) and best.merit <= self.today.merit else best

    def _search(self) -> Checked:
        solution, goal, today = self.today.solution, self.today.goal, self.today.row
        pace = Pace.within(self._affordable // 2, len(today), solution.is_noisy)
        row = best_shares(self.merits, self.region, today, pace, self._hints())
        if np.array_equal(row, today):
            return self.today
        shares = dict(zip(self.merits.states, row.tolist(), strict=True))
        return Checked(shares, under_shares(solution, goal, shares, self.mapper), goal)

    def _hints(self) -> Array:
        """The caller's, and away from all the states that demand one structure."""
        structures = np.unique(self.merits.same_structure, axis=0)
        return np.vstack([self.hint, *(-1.0 * states for states in structures if 1 < states.sum() < len(states))])

    def _surprises(self, checked: Checked) -> bool:
        expected = float(self.merits(checked.row[None])[0])
        return abs(expected / checked.merit - 1) > _SURPRISE + checked.error

    def _uncertainty(self, best: Checked, error: float) -> tuple[Basis, Interval | None]:
        settings = self.model.analysis
        if not self.posterior.rests_on_records:
            return Basis.EXPERTS, None
        if not settings.draws:
            return Basis.NO_DRAWS, None
        if best is self.today:
            return Basis.DRAWS, None
        plan = DrawPlan.within(self._affordable, settings.draws, len(best.shares), self.today.solution.is_noisy)
        if plan is None:
            return Basis.TOO_LARGE, None
        drawn = self.posterior.draw(plan.draws, np.random.default_rng([settings.seed, _STREAM]))
        proposal = Proposal(self.today.row, best.row, math.log(best.merit / self.today.merit), error)
        return Basis.DRAWS, gain_interval(self.merits, self.region, proposal, drawn, plan.rivals)

    def _gaps_in_the_search(self) -> Iterator[Notice]:
        search = f"The search for shares that {self.today.goal.verb} {self.today.goal.figure}"
        if self.merits.is_cut_short:
            yield work_cut(
                f"{search} did not solve every set of states that could be dropped, so better ones may exist."
            )
        if error := self.merits.unsolved:
            cause = f"{search} passed over some, under which the plant can't be solved, as {error}"
            yield Notice("advice-unsolved", Severity.WARNING, "states", cause, remedy_for(error))


def _keeping_limits(grounds: Grounds, broken: Limit) -> Notice:
    severity = Severity.DECISION if grounds.gain < -WORTH_MOVING else Severity.INFO
    cause = f"By today's estimates, going to the best shares that keep every limit {grounds.effect_of_limits}."
    remedy = "" if grounds.verdict == "move" else "Check that the limits in system.yaml are those of the plant."
    return Notice("keeping-limits", severity, dotted(broken.place), cause, remedy)


def _assumed_components(model: Model, rates: Rates) -> list[str]:
    """Those for which experts make the states differ, while some state has too few failures of its own to show it."""
    level, assumed = model.critical_state, []
    rows = [row for row in rates.rows() if row["level"] == level and row["state"] in model.structures]
    for name in model.components:
        of_part = [row for row in rows if row["component"] == name]
        told = {(row["expert"], model.impact(name, row["state"], level)) for row in of_part}
        unseen = (row["source"] == "expert" or row["pooled"] or row["failures"] < PLENTY for row in of_part)
        if len(told) > 1 and any(unseen):
            assumed.append(name)
    return assumed
