"""Finds the best shares for any objective, checks them on the plant afresh, and gives the grounds for a verdict."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from sojourn.analyses.advice.gain_interval import DrawPlan, Proposal, gain_interval
from sojourn.analyses.advice.merits import Merits
from sojourn.analyses.advice.objective import Draws, Objective, merit
from sojourn.analyses.advice.region import Region
from sojourn.analyses.advice.search import Pace, best_shares
from sojourn.analyses.advice.verdict import WORTH_MOVING, Basis, Grounds
from sojourn.arrays import Array, Mapper
from sojourn.errors import dotted
from sojourn.estimation.lives.rates import Rates
from sojourn.mixture.limits import Limit, limits_of
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.summary.system import Interval

Solved = TypeVar("Solved", bound=Objective)
_SEARCH_WORK, _DRAW_WORK = 5e7, 1e8
_SURPRISE = 0.015
"""Where the check is further than this from what the search expected, the search is run again from the check."""
_PLENTY_OF_FAILURES = 5
_STREAM = 2
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True, eq=False)
class Checked(Generic[Solved]):
    """Shares of the time in service, for every state that has a structure, and the plant solved under them."""

    shares: dict[str, float]
    solved: Solved

    @property
    def row(self) -> Array:
        return np.array([*self.shares.values()])

    @property
    def merit(self) -> float:
        return merit(self.solved)


@dataclass(frozen=True, eq=False)
class Counsel(Generic[Solved]):
    today: Checked[Solved]
    best: Checked[Solved]
    grounds: Grounds
    interval: Interval | None
    """Of the best shares' gain."""
    notices: list[Notice]

    @property
    def advised(self) -> Checked[Solved]:
        return self.best if self.grounds.verdict == "move" else self.today

    def gain_of(self, other: Checked[Solved]) -> float:
        """In the figure's unit. Adding 0 turns −0 into 0."""
        return self.grounds.goal.sign * (other.solved.value - self.today.solved.value) + 0.0


@dataclass(frozen=True)
class _Sureness:
    basis: Basis
    interval: Interval | None = None


class Adviser(Generic[Solved]):
    """`draws` is None where no record bears on the figure. `hint` has a value for each state, higher where better."""

    def __init__(self, today: Checked[Solved], draws: Draws | None, mapper: Mapper, hint: Array | None = None) -> None:
        self.today, self.draws, self.mapper, self.hint = today, draws, mapper, hint
        self.model = today.solved.plant.model
        self.limits = limits_of(self.model)
        self.merits = Merits(today.solved)
        self.region = Region(self.merits.states, self.limits)

    def advise(self, rates: Rates) -> Counsel[Solved]:
        """Raises UserError where the plant can't be solved under the best shares."""
        today, best, goal = self.today, self._best(), self.merits.goal
        broken = [limit for limit in self.limits if limit.is_broken_by(today.shares)]
        error = 0.0 if best is today else math.hypot(today.solved.error, best.solved.error)
        sureness = self._sureness(best, error)
        grounds = Grounds(
            gain=goal.sign * (best.solved.value / today.solved.value - 1),
            error=error,
            basis=sureness.basis,
            clear_of_zero=sureness.interval is not None and sureness.interval[0] > 0,
            assumed=_assumed_components(self.model, rates),
            broken_limits=[str(limit) for limit in broken],
            goal=goal,
        )
        return Counsel(today, best, grounds, sureness.interval, [_keeping_limits(grounds, broken[0])] if broken else [])

    def _best(self) -> Checked[Solved]:
        best = self._search()
        if best is self.today:
            return best
        if not best.solved.is_noisy and not self.today.solved.is_noisy and self._surprises(best):
            self.merits.take_from(best.solved)
            best = max(best, self._search(), key=lambda one: one.merit)
            self.merits.take_from(self.today.solved)
        return self.today if self.region.holds(self.today.row) and best.merit <= self.today.merit else best

    def _search(self) -> Checked[Solved]:
        solved, today = self.today.solved, self.today.row
        pace = Pace.within(solved.affords(_SEARCH_WORK), len(today), solved.is_noisy)
        row = best_shares(self.merits, self.region, today, pace, self._hints())
        if np.array_equal(row, today):
            return self.today
        shares = dict(zip(self.merits.states, row.tolist(), strict=True))
        return Checked(shares, solved.under(shares, self.mapper))

    def _hints(self) -> Array | None:
        """The caller's, and away from all the states that demand one structure."""
        structures = np.unique(self.merits.same_structure, axis=0)
        hints = [] if self.hint is None else [self.hint]
        hints += [-1.0 * states for states in structures if 1 < states.sum() < len(states)]
        return np.vstack(hints) if hints else None

    def _surprises(self, checked: Checked[Solved]) -> bool:
        expected = float(self.merits(checked.row[None])[0])
        return abs(expected / checked.merit - 1) > _SURPRISE + checked.solved.error

    def _sureness(self, best: Checked[Solved], error: float) -> _Sureness:
        settings, solved = self.model.analysis, self.today.solved
        if self.draws is None:
            return _Sureness(Basis.EXPERTS)
        if not settings.draws:
            return _Sureness(Basis.NO_DRAWS)
        if best is self.today:
            return _Sureness(Basis.DRAWS)
        plan = DrawPlan.within(solved.affords(_DRAW_WORK), settings.draws, len(best.shares), solved.is_noisy)
        if plan is None:
            return _Sureness(Basis.TOO_LARGE)
        drawn = self.draws(plan.draws, np.random.default_rng([settings.seed, _STREAM]))
        proposal = Proposal(self.today.row, best.row, math.log(best.merit / self.today.merit), error)
        return _Sureness(Basis.DRAWS, gain_interval(self.merits, self.region, proposal, drawn, plan.rivals))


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
        own = [row for row in rows if row["component"] == name]
        told = {(row["expert"], model.impact(name, row["state"], level)) for row in own}
        unseen = (row["source"] == "expert" or row["pooled"] or row["failures"] < _PLENTY_OF_FAILURES for row in own)
        if len(told) > 1 and any(unseen):
            assumed.append(name)
    return assumed
