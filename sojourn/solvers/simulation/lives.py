"""Simulation: any plant, with its own sojourn laws. Variants are compared on the same random numbers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation.aggregation import VISITS
from sojourn.solvers.simulation.batches import Lives
from sojourn.solvers.simulation.paths import PathTables
from sojourn.solvers.simulation.runners import Follower, Order, runner_for
from sojourn.solvers.solver import Answer, Outcomes, TabulatedLife, in_slices

FEWEST_LIVES = 200
MOST_LIVES = 200_000
_BATCH, _FEWEST_BATCHES = 10_000, 4
_PILOT_LIVES, _PILOT_WORK = 200, 200_000_000
_VARIANT_WORK, _LIVES_A_VARIANT = 1e8, (100, 20_000)
_SLOWING_ERROR = 1 / VISITS


@dataclass(frozen=True, eq=False)
class _Job:
    follower: Follower
    order: Order


def run_lives(job: _Job) -> Lives:
    lives = job.follower(job.order)
    if len(lives.calendar) < job.order.size:
        raise UserError("its lives take too many steps to follow to their end.")
    return lives


class Simulated:
    """Raises UserError where the plant is too large."""

    def __init__(self, plant: Plant, seed: int) -> None:
        self.plant, self.seed = plant, seed % 2**63
        self._runner, self._wear = runner_for(plant), plant.wear(AS_IT_IS)
        # A first pilot finds the time at which the early lives end, and a second what a life costs from there on.
        rough = self._pilot(PathTables.of(plant.operation, self._first_failure()))
        early = float(np.quantile(rough.calendar, min(plant.model.permitted_risk, 0.05)))
        self._tables = PathTables.of(plant.operation, early)
        self.work_a_life = self._pilot(self._tables).work / _PILOT_LIVES

    @property
    def work(self) -> float:
        return self.work_a_life * _LIVES_A_VARIANT[0]

    def lives(self, size: int, mapper: Mapper = map_here) -> Lives:
        follower = self._follower(self._tables)
        each = min(math.ceil(size / _FEWEST_BATCHES), _BATCH)
        batches = [self._job(follower, min(each, size - first), first) for first in range(0, size, each)]
        found: list[Lives] = mapper(run_lives, batches)
        calendar, service = (
            np.concatenate([one.calendar for one in found]),
            np.concatenate([one.service for one in found]),
        )
        return Lives(calendar, service, sum(one.work for one in found))

    def is_slowed_by(self, time: float) -> bool:
        return self._tables.is_slowed_by(time)

    def answer(self, work: float, mapper: Mapper = map_here) -> Answer:
        """From as many lives as this much work pays for."""
        size = min(int(work / self.work_a_life), MOST_LIVES)
        if size < FEWEST_LIVES:
            raise UserError("the system is too large for one run. Raise analysis.effort.")
        return self.answer_from(self.lives(size, mapper))

    def answer_from(self, lives: Lives) -> Answer:
        times, size, risk = np.sort(lives.calendar), len(lives.calendar), self.plant.model.permitted_risk
        mean, sd = float(times.mean()), float(times.std(ddof=1))
        slowed = self.is_slowed_by(mean)
        bias = _SLOWING_ERROR if slowed else 0.0
        margin = 2 * math.sqrt(risk * (1 - risk) / size)
        early, late = np.quantile(times, np.clip([risk - margin, risk + margin], 0, 1))
        return Answer(
            "simulation",
            _tabulated(times, risk, mean, sd),
            service_life=float(lives.service.mean()),
            error=2 * sd / mean / math.sqrt(size) + bias,
            risk_time_error=float((late - early) / (late + early)) + bias,
            lives=size,
            slowed=slowed,
        )

    def vary(self, variants: Variants) -> Outcomes:
        """Each is relative to the plant's own outcome on the same lives, as more variants get fewer lives each."""
        size = int(
            np.clip(
                _VARIANT_WORK * self.plant.model.analysis.effort / self.work_a_life / (variants.size + 1),
                *_LIVES_A_VARIANT,
            )
        )
        own = self._outcomes(AS_IT_IS, size)
        cells = len(self.plant.kinds) * len(self.plant.operation.states)
        found = in_slices(variants, 4e6 / cells, lambda some: self._outcomes(some, size))
        return Outcomes(
            found.mean_life / own.mean_life, found.service_life / own.service_life, found.risk_time / own.risk_time
        )

    def _outcomes(self, variants: Variants, size: int) -> Outcomes:
        """In place of τ, the mean of the lives up to twice its quantile, which moves with it and is steadier."""
        wear, shares = self.plant.wear(variants), self.plant.shares(variants)
        early = min(max(int(2 * self.plant.model.permitted_risk * size), 20), size)
        found = np.empty((3, variants.size))
        for at in range(variants.size):
            follower = self._runner.follower(wear.speed[at], wear.shape[at], self._tables.with_shares(shares[at]))
            lives = run_lives(self._job(follower, size))
            found[:, at] = lives.calendar.mean(), lives.service.mean(), np.sort(lives.calendar)[:early].mean()
        return Outcomes(*found)

    def _follower(self, tables: PathTables) -> Follower:
        return self._runner.follower(self._wear.speed[0], self._wear.shape[0], tables.own)

    def _job(self, follower: Follower, size: int, first: int = 0) -> _Job:
        return _Job(follower, Order(self.seed, first, size, _PILOT_WORK + int(100 * self.work_a_life * size)))

    def _pilot(self, tables: PathTables) -> Lives:
        return run_lives(_Job(self._follower(tables), Order(self.seed, 0, _PILOT_LIVES, _PILOT_WORK)))

    def _first_failure(self) -> float:
        """A time by which hardly any unit has failed, even in the hardest state."""
        units = np.bincount(self.plant.kind_of_group, [group.size for group in self.plant.layout.groups])
        laws = [[self.plant.laws[key] for key in keys.values()] for keys in self.plant.keys]
        return max(float(min(law.age_at(0.05 / units.sum()) for own in laws for law in own)), 1e-12 / self._slowest)

    @cached_property
    def _slowest(self) -> float:
        return float(self._wear.speed[self._wear.speed > 0].min())


def _tabulated(times: Array, risk: float, mean: float, sd: float) -> TabulatedLife:
    """Through quantiles that lie evenly on Weibull paper, and the one of τ, each with ten lives or more beyond it."""
    size = len(times)
    fewest = min(10 / size, 0.2)
    hazards = np.geomspace(-math.log1p(-fewest), -math.log(fewest), 40)
    risks = -np.expm1(-hazards)
    if fewest < risk < 1 - fewest:
        risks[np.abs(np.log(risks / risk)).argmin()] = risk
    return TabulatedLife(np.quantile(times, risks), risks, mean, sd)
