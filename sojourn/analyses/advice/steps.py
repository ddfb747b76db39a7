"""The time shares that best serve a section's goal: the longest life under switching, or the least time down."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.advice.adviser import Adviser, Checked, Recommendation
from sojourn.analyses.advice.merits import under_shares
from sojourn.analyses.solved import Solved
from sojourn.arrays import Mapper, map_here
from sojourn.budget import remedy_for
from sojourn.errors import UserError
from sojourn.mixture.optimum import has_a_choice, moves_between
from sojourn.model.shares import in_service
from sojourn.notices import Notice, Severity
from sojourn.summary.switching import SharesAdvice


@dataclass(frozen=True)
class Advised:
    keys: SharesAdvice | None = None
    by_level: dict[int, float] = field(default_factory=dict)
    """The goal's measure under the advised shares."""
    notices: list[Notice] = field(default_factory=list)


def advise(solved: Solved, mapper: Mapper = map_here) -> Advised:
    model, lives, critical, goal = solved.model, solved.system.lives, solved.critical, solved.goal
    if model.is_sketch or not (critical and critical.estimates[goal.measure].value and has_a_choice(model)):
        return Advised()
    level, shares = model.critical_state, in_service(model, critical.plant.operation.shares_by_name)
    if not shares or len(shares) < 2 or any((state, level) not in lives for state in shares):
        return Advised()  # The papers' optimum tells which life is unknown.

    papers_lives = np.array([lives[state, level].mean for state in shares])
    try:
        found = Adviser(
            model, Checked(shares, critical, goal), solved.posterior(level), papers_lives, mapper
        ).recommend()
    except UserError as error:
        cause = f"There is no advice on {goal.figure}, as the plant can't be solved under other shares: {error}"
        return Advised(notices=[Notice("advice-unsolved", Severity.WARNING, "states", cause, remedy_for(error))])
    keys = SharesAdvice(
        verdict=found.grounds.verdict,
        reason=found.grounds.reason,
        shares=found.advised.shares,
        gain=found.gain_of(found.advised),
        gain_interval=found.interval,
        best_shares=found.best.shares,
        best_gain=found.gain_of(found.best),
        broken_limits=found.grounds.broken_limits,
        moves=moves_between(solved.estimates.process, shares, found.best.shares, model.time_unit),
    )
    return Advised(keys, _at_every_level(solved, found, mapper), found.notices)


def _at_every_level(solved: Solved, found: Recommendation, mapper: Mapper) -> dict[int, float]:
    """A level is left out where a state that gets a share has no law at it."""
    values = {solved.model.critical_state: found.advised.value}
    for level, solution in solved.solutions.items():
        if level not in values:
            with suppress(UserError):
                if found.advised is not found.today:
                    solution = under_shares(solution, solved.goal, found.advised.shares, mapper)
                values[level] = solution.estimates[solved.goal.measure].value
    return values
