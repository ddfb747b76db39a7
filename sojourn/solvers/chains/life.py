"""The exact CTMC of a life: with parts that don't age and exponential sojourns, (edge, condition) is a Markov chain.

Conditions only get worse, so they are solved tier by tier from the worst, each by a system with one equation for each
operation state. The same sweep gives the mean life and its Laplace transform, whose inverse is the curve.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.features import Feature
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.answers import Answer, LifeAnswer, Measure, Outcomes, Question
from sojourn.solvers.chains.gth import expected_rewards
from sojourn.solvers.chains.life_conditions import Condition, Tier, conditions_of, tiers_of
from sojourn.solvers.solver import Settings, Solver, in_slices, slices
from sojourn.solvers.tabulated import TabulatedLife

_MOST_CONDITIONS, _MOST_SWEEP_WORK = 1500, 2e5
"""The curve takes a thousand sweeps, so past these sizes a simulation is quicker."""
_EULER_TERMS = 10
"""They give about six digits, and more would lose as much to rounding."""
_POINTS_A_DECADE = 8  # On Weibull paper the curve is nearly straight, so a few are enough.
_SURE_RISKS = 1e-13, 1 - 1e-5
"""Outside these the inversion's own error is too large a part of the risk or of the reliability."""
_SPREAD_MARGIN = 2.0
"""On the effect of the sojourns' spread, as their laws differ in more than that."""


@dataclass(frozen=True)
class _Payoff:
    """What a life earns. Each is discounted at the rate `discount`, which has a value for each row of the sweep."""

    in_state: Array | float = 0.0
    """For each unit of time in each state."""
    at_death: float = 0.0
    discount: Array | float = 0.0


class LifeChain(Solver):
    family = "chain"
    questions = (LifeAnswer,)
    supports = frozenset({Feature.REDUNDANCY, Feature.SEVERAL_STRUCTURES, Feature.IDLE_AGEING})

    def __init__(self, plant: Plant, settings: Settings, conditions: list[Condition] | None = None) -> None:
        super().__init__(plant, settings)
        most = min(_MOST_CONDITIONS, int(_MOST_SWEEP_WORK / _work_of_a_condition(plant, losses=1)))
        self.conditions = conditions or (conditions_of(plant, most) if most else None) or []
        sweep = sum(_work_of_a_condition(plant, len(condition.losses)) for condition in self.conditions)
        if not 0 < sweep <= _MOST_SWEEP_WORK:
            raise UserError("its Markov chain is too large.")
        self.work = 3 * sweep

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> LifeAnswer:
        _, service = self._means(AS_IT_IS)
        return LifeAnswer("chain", self._life, float(service[0]), self._risk_time, *self._errors_from_sojourn_laws())

    def vary(self, variants: Variants) -> Outcomes:
        return in_slices(variants, self._cells, self._vary)

    @property
    def _cells(self) -> int:
        operation = self.plant.operation
        states, edges = len(operation.states), len(operation.edges.origin)
        widest = max(len(tier.numbers) * (states**2 + edges * len(tier.following)) for tier in self._tiers)
        return len(self.conditions) * edges + widest + states * len(self.plant.kinds)

    def _means(self, variants: Variants) -> tuple[Array, Array]:
        """In calendar time, and in service."""
        serving = self.plant.operation.serving
        calendar = self._from_start(variants, _Payoff(in_state=1.0))
        return calendar, calendar if serving.all() else self._from_start(variants, _Payoff(in_state=serving * 1.0))

    def _vary(self, variants: Variants) -> Outcomes:
        """τ is taken to move with the mean, and then corrected by the chance of dying about that early."""
        means, service = self._means(variants)
        guesses = self._risk_time * means / self._life.mean
        risk_times = guesses * self._risk_time_ratio(self._log_odds_of_dying_by(variants, guesses))
        return {Measure.MEAN_LIFE: means, Measure.SERVICE_LIFE: service, Measure.RISK_TIME: risk_times}

    def _risk_time_ratio(self, log_odds: Array) -> Array:
        """τ over the time by which a variant has these odds of dying."""
        by_risk_time, by_twice_that = self._log_odds_as_it_is
        return 2 ** ((by_risk_time - log_odds) / (by_twice_that - by_risk_time))

    def _log_odds_of_dying_by(self, variants: Variants, times: Array) -> Array:
        """By an exponential time with this mean."""
        chance = np.clip(self._from_start(variants, _Payoff(at_death=1.0, discount=1 / times)), 1e-300, 1 - 1e-16)
        return np.log(chance) - np.log1p(-chance)

    @cached_property
    def _log_odds_as_it_is(self) -> Array:
        return self._log_odds_of_dying_by(AS_IT_IS, self._risk_time * np.array([1.0, 2.0]))

    @cached_property
    def _risk_time(self) -> float:
        return self._life.risk_time(self.plant.permitted_risk)

    @cached_property
    def _life(self) -> TabulatedLife:
        operation, from_edges = self.plant.operation, self._sweep(AS_IT_IS, _Payoff(in_state=1.0))[0]
        starts = operation.start_chances(operation.shares)
        mean = float(starts @ from_edges)
        first_failures = self.plant.wear(AS_IT_IS).speed[0] @ self._tiers[-1].counts[:, 0].sum(axis=0)
        earliest = self.plant.permitted_risk / 10 / (starts @ first_failures[operation.edges.origin])
        low, high = min(max(earliest, 1e-9 * mean), 1e-3 * mean), 14 * from_edges.max()
        times = np.union1d(
            np.geomspace(low, high, int(_POINTS_A_DECADE * math.log10(high / low))), mean * np.arange(0.25, 2.5, 0.25)
        )
        risks = self._risks(times)
        sure = (risks > _SURE_RISKS[0]) & (risks < _SURE_RISKS[1])
        return TabulatedLife(times[sure], risks[sure], mean)

    def _risks(self, times: Array) -> Array:
        """The inverse of E[exp(−sT)]/s, by Abate and Whitt's Euler algorithm."""
        terms = _EULER_TERMS
        nodes = terms * math.log(10) / 3 + 1j * math.pi * np.arange(2 * terms + 1)
        tail = np.cumsum([math.comb(terms, k) for k in range(terms)])[::-1] / 2**terms
        weights = np.concatenate([[0.5], np.ones(terms), tail]) * (-1.0) ** np.arange(2 * terms + 1)
        discounts = (nodes / times[:, None]).ravel()
        transforms = [
            self._from_start(AS_IT_IS, _Payoff(at_death=1.0, discount=discounts[some]))
            for some in slices(len(discounts), 2 * self._cells)
        ]
        return 10 ** (terms / 3) * (np.concatenate(transforms).reshape(len(times), -1) / nodes).real @ weights

    def _errors_from_sojourn_laws(self) -> tuple[float, float]:
        """Of the mean and τ, by the larger of two trials, as effects can cancel in either. Sojourns of another spread
        act much as longer or shorter exponential ones do. And those that vary less than exponential ones move a figure
        about as far as those that vary as much more, which a chain can hold."""
        operation = self.plant.operation
        if not operation.distance_from_markov:
            return 0.0, 0.0
        by_pace = np.maximum(*(self._changes_under(operation.paced(factor)) for factor in (0.5, 2.0)))
        excesses = (np.maximum(sign * (operation.spreads - 1), 0) for sign in (1, -1))
        by_spread = sum(self._changes_under(operation.with_spreads(1 + excess)) for excess in excesses if excess.any())
        mean_error, risk_time_error = _SPREAD_MARGIN * np.maximum(operation.distance_from_markov * by_pace, by_spread)
        return float(mean_error), float(risk_time_error)

    def _changes_under(self, operation: OperationProcess) -> Array:
        """Relative, of the mean and τ. The latter is from the risk by τ, and the slope of the log risk there."""
        other = LifeChain(replace(self.plant, operation=operation), self.settings, self.conditions)
        mean = other._from_start(AS_IT_IS, _Payoff(in_state=1.0))[0]
        log_risk = np.log(np.maximum(other._risks(np.array([self._risk_time])), _SURE_RISKS[0]))[0]
        by_risk_time, slope = self._log_risk_and_slope
        return np.abs([mean / self._life.mean - 1, (by_risk_time - log_risk) / slope])

    @cached_property
    def _log_risk_and_slope(self) -> tuple[float, float]:
        """At τ, against log time."""
        risks = np.maximum(self._risks(self._risk_time * np.array([1.0, 0.5])), _SURE_RISKS[0])
        return math.log(risks[0]), max(math.log2(risks[0] / risks[1]), 1e-9)

    def _from_start(self, variants: Variants, payoff: _Payoff) -> Array:
        starts = self.plant.operation.start_chances(self.plant.shares(variants))
        return (starts * self._sweep(variants, payoff)).sum(axis=1)

    @cached_property
    def _tiers(self) -> list[Tier]:
        return tiers_of(self.conditions, len(self.plant.kinds))

    def _sweep(self, variants: Variants, payoff: _Payoff) -> Array:
        """The expected payoff of a new plant from each edge (column).

        The axes of the arrays within are: edge or state, condition, and row of the sweep.
        """
        operation, states = self.plant.operation, len(self.plant.operation.states)
        origin, target = operation.edges.origin, operation.edges.target
        speed = np.ascontiguousarray(self.plant.wear(variants).speed.transpose(1, 2, 0))
        means = np.ascontiguousarray(operation.means(self.plant.shares(variants)).T)[:, None]
        discount, picked = np.ravel(payoff.discount), operation.chances[:, None, None]
        earned = np.broadcast_to(payoff.in_state, states)[origin, None, None]
        edges_of = [np.flatnonzero(origin == state) for state in range(states)]
        firsts = np.flatnonzero(np.diff(origin * states + target, prepend=-1))  # Of the edges between two states.
        rows = max(variants.size, len(discount))
        # The last place stands for DEAD.
        values = np.full((len(origin), len(self.conditions) + 1, rows), payoff.at_death, np.result_type(discount, 1.0))
        for tier in self._tiers:
            # A sojourn ends by a loss, by the discount, or in its own time.
            losses = (tier.counts @ speed[:, None])[origin]
            cut_short = means * (discount + losses.sum(axis=1))
            lasts = 1 / (1 + cut_short)
            onward = sum(losses[:, loss] * values[:, after] for loss, after in enumerate(tier.following))
            gained = lasts * means * (earned + onward)

            holds, passes = tier.holds[origin, :, None], picked * lasts
            chances = np.zeros((states, states, *lasts.shape[1:]), lasts.dtype)
            moves = passes * holds
            chances[origin[firsts], target[firsts]] = (
                moves if len(firsts) == len(origin) else np.add.reduceat(moves, firsts)
            )
            escapes, rewards = (
                np.stack([by_edge[edges].sum(axis=0) for edges in edges_of])
                for by_edge in (passes * cut_short, picked * gained)
            )
            escapes[~tier.holds], rewards[~tier.holds] = 1.0, payoff.at_death
            on_entry = expected_rewards(chances, escapes, rewards)
            values[:, tier.numbers] = np.where(holds, gained + lasts * on_entry[target], payoff.at_death)
        return values[:, -2].T


def _work_of_a_condition(plant: Plant, losses: int) -> float:
    states, edges = len(plant.operation.states), len(plant.operation.edges.origin)
    return 30 + states**3 / 6 + 2 * states**2 + (edges + states * len(plant.kinds) / 20) * losses
