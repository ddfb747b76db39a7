"""The life of any plant with no repair, by simulation. Variants are compared on the same random numbers."""

import math
from collections.abc import Sequence

import numpy as np

from sojourn.arrays import Array, Mapper, map_here
from sojourn.budget import BudgetExceeded, Task
from sojourn.distributions.variants import AS_IT_IS, Variants
from sojourn.errors import UserError
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import LIFE_MEASURES, Answer, LifeAnswer, Outcomes, Question
from sojourn.solvers.simulation.aggregation import AGGREGATION_ERROR
from sojourn.solvers.simulation.batches import Batch, Lives, first_outages
from sojourn.solvers.simulation.compiled import LIFE_FEATURES, CompiledPlant, Simulator
from sojourn.solvers.simulation.paths import PathTables
from sojourn.solvers.simulation.unseen import error_from_long_stops
from sojourn.solvers.solver import Settings, Solver, in_slices
from sojourn.solvers.tabulated import TabulatedLife

FEWEST_LIVES, MOST_LIVES = 200, 200_000
"""They tell a mean to about 14% and 0.5%."""
FEWEST_BEYOND = 10
"""Lives on each side of a quantile, for it to be used."""
_LIVES_A_VARIANT = 100, 20_000
"""The fewest and the most. The same random numbers make even a few tell a ratio well."""
_BATCH, _FEWEST_BATCHES = 10_000, 4  # Lives in one job, and enough jobs to spread over a few workers.
_PILOT_WORK = 200_000_000  # Steps of the budget, some two seconds. It ends a pilot whose lives never do.
_RUNAWAY = 100
"""Times the pilot's work for a life. A batch that takes longer has met lives that hardly end."""
_EARLY = 0.05
"""The share of lives that may end before the first aggregation of the states."""


class LifeSimulation(Solver):
    family = "simulation"
    questions = (LifeAnswer,)
    supports = LIFE_FEATURES

    def __init__(self, plant: Plant, settings: Settings) -> None:
        super().__init__(plant, settings)
        self._simulator, self.work_a_life = Simulator(plant), 0.0
        # A first pilot finds the time at which the early lives end, and a second what a life costs from there on.
        self._paths = PathTables.of(plant.operation, self._first_failure())
        early = float(np.quantile(self.lives(FEWEST_LIVES).calendar, min(plant.permitted_risk, _EARLY)))
        self._paths = PathTables.of(plant.operation, early)
        self.work_a_life = self.lives(FEWEST_LIVES).work / FEWEST_LIVES

    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> LifeAnswer:
        size = min(self.settings.budget.affords(Task.LIVES, self.work_a_life), MOST_LIVES)
        if size < FEWEST_LIVES:
            raise BudgetExceeded()
        return self.answer_from(self.lives(size, mapper))

    def lives(self, size: int, mapper: Mapper = map_here) -> Lives:
        plant, each = self._simulator.compiled(self._paths.paths), min(math.ceil(size / _FEWEST_BATCHES), _BATCH)
        batches = [self._batch(plant, min(each, size - first), first) for first in range(0, size, each)]
        return Lives.joined(mapper(run_lives, batches))

    def is_aggregated_by(self, time: float) -> bool:
        return self._paths.is_aggregated_by(time)

    def answer_from(self, lives: Lives) -> LifeAnswer:
        times, size, risk = np.sort(lives.calendar), len(lives.calendar), self.plant.permitted_risk
        mean, sd = float(times.mean()), float(times.std(ddof=1))
        curve, is_aggregated = _tabulated(times, risk, mean, sd), self.is_aggregated_by(mean)
        neglected, margin = AGGREGATION_ERROR * is_aggregated, 2 * math.sqrt(risk * (1 - risk) / size)
        early, late = np.quantile(times, np.clip([risk - margin, risk + margin], 0, 1))
        unseen = error_from_long_stops(self.plant.operation, size * mean)
        return LifeAnswer(
            "simulation",
            curve,
            service_life=float(lives.service.mean()),
            risk_time=curve.risk_time(risk),
            error=2 * sd / mean / math.sqrt(size) + neglected + unseen,
            risk_time_error=float((late - early) / (late + early)) + neglected,
            lives=size,
            is_aggregated=is_aggregated,
        )

    @property
    def work(self) -> float:
        return self.work_a_life * _LIVES_A_VARIANT[0]

    def vary(self, variants: Variants) -> Outcomes:
        """Each is relative to the plant's own outcome on the same lives, as more variants get fewer lives each."""
        afforded = self.settings.budget.affords(Task.VARIANTS, self.work_a_life * (variants.size + 1))
        size, cells = int(np.clip(afforded, *_LIVES_A_VARIANT)), self._simulator.tables.speed.size
        unvaried, found = (
            self._outcomes(AS_IT_IS, size),
            in_slices(variants, cells, lambda some: self._outcomes(some, size)),
        )
        return {measure: values / unvaried[measure] for measure, values in found.items()}

    def _outcomes(self, variants: Variants, size: int) -> Outcomes:
        """In place of τ, the mean of the lives up to twice its quantile, which moves with it and is steadier."""
        wear, shares = self.plant.wear(variants), self.plant.shares(variants)
        early = min(max(int(2 * self.plant.permitted_risk * size), 2 * FEWEST_BEYOND), size)
        found = np.empty((3, variants.size))
        for row in range(variants.size):
            plant = self._simulator.compiled(self._paths.with_shares(shares[row]), wear.speed[row], wear.shape[row])
            lives = run_lives(self._batch(plant, size))
            found[:, row] = lives.calendar.mean(), lives.service.mean(), np.sort(lives.calendar)[:early].mean()
        return dict(zip(LIFE_MEASURES, found, strict=True))

    def _batch(self, plant: CompiledPlant, size: int, first: int = 0) -> Batch:
        most_work = _PILOT_WORK // _FEWEST_BATCHES + int(_RUNAWAY * self.work_a_life * size)
        return Batch(plant, self.settings.seed, first, size, most_work)

    def _first_failure(self) -> float:
        """A time by which hardly any unit has failed, even in the hardest state."""
        plant, speeds = self.plant, self._simulator.tables.speed
        laws = {plant.laws[key] for keys in plant.keys for key in keys.values()}
        soonest = min(law.age_at(_EARLY / plant.units_of_kind.sum()) for law in laws)
        return max(float(soonest), 1e-12 / float(speeds[speeds > 0].min()))


def run_lives(batch: Batch) -> Lives:
    lives = first_outages(batch)
    if len(lives.calendar) < batch.size:
        raise UserError("its lives take too many steps to follow to their end.")
    return lives


def _tabulated(times: Array, risk: float, mean: float, sd: float) -> TabulatedLife:
    """Through quantiles that lie evenly on Weibull paper, and the one of τ."""
    fewest = min(FEWEST_BEYOND / len(times), 0.2)
    risks = -np.expm1(-np.geomspace(-math.log1p(-fewest), -math.log(fewest), 40))
    if fewest < risk < 1 - fewest:
        risks[np.abs(np.log(risks / risk)).argmin()] = risk
    return TabulatedLife(np.quantile(times, risks), risks, mean, sd)
