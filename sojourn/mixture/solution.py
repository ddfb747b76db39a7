"""The papers' mixture at one level, in the form that the analyses take: its estimates, and those of its variants."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Array
from sojourn.budget import ARRAY_CELL
from sojourn.distributions.variants import Key, Variants
from sojourn.mixture.system import System
from sojourn.model.shares import Shares, in_service
from sojourn.solvers.answers import Estimate, Measure, Outcomes
from sojourn.structure.evaluate import evaluate
from sojourn.structure.grid import log_grid, means_on, risk_times_on
from sojourn.structure.life import StructureLife
from sojourn.structure.part_laws import Laws

OPTIMAL_MEAN_LIFE, OPTIMAL_RISK_TIME, GAIN = "optimal_mean_life", "optimal_risk_time", "gain"
"""Its measures under the optimal shares. Its mean life and τ are in time in service."""
_TRIMMED = 0.01
"""The grid needn't cover this share of the variants at each end, as they fall outside an interval anyway."""
_EARLIEST_LOG_HAZARD, _LATEST_LOG_HAZARD = -7, 3
"""About where a grid begins and ends."""
_WIDEST_LOG = 40  # Of how much sooner or later a variant is followed. It keeps the grid's times finite.


@dataclass(frozen=True, eq=False)
class MixtureSolution:
    system: System
    level: int
    shares: Shares
    """Of all time. Variants have a column for each of these states."""
    optimal: Shares | None
    trial: Variants
    """A few typical variants, which tell how wide a grid the others will need."""
    is_noisy = False

    @cached_property
    def lives(self) -> dict[str, StructureLife]:
        return {state: self.system.lives[state, self.level] for state in used_states(self.system, *self._mixes)}

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        values: dict[str, float] = {}
        for shares, (mean_life, risk_time) in zip(self._mixes, _MEASURES, strict=True):
            if life := self.system.mixture(shares, self.level):
                values[mean_life] = life.mean
                if self.level == self.system.model.critical_state:
                    values[risk_time] = life.risk_time(self.system.model.permitted_risk)
        if self.optimal:
            values[GAIN] = values[OPTIMAL_MEAN_LIFE] - values[Measure.MEAN_LIFE]
        return {measure: Estimate(value, 0.0) for measure, value in values.items()}

    @cached_property
    def work(self) -> float:
        for_each_point = sum(life.diagram.work + 4 * life.laws.ageing_parts for life in self.lives.values())
        return ARRAY_CELL * for_each_point * len(self._grid(self._laws(self.trial)))

    def vary(self, variants: Variants) -> Outcomes:
        laws, risk = self._laws(variants), self.system.model.permitted_risk
        grid, means, risks = self._grid(laws), [], []
        for state, life in self.lives.items():
            works, fails = evaluate(life.diagram, laws[state], grid)
            means.append(means_on(grid, works))
            risks.append(fails)

        assert variants.shares is not None
        serving = variants.shares[:, [list(self.shares).index(state) for state in self.lives]]
        mixes = [serving / serving.sum(axis=1, keepdims=True)]
        if self.optimal:
            mixes.append(np.tile([self.optimal[state] for state in self.lives], (variants.size, 1)))
        outcomes: dict[str, Array] = {}
        for mix, (mean_life, risk_time) in zip(mixes, _MEASURES, strict=False):
            outcomes[mean_life] = (mix * np.transpose(means)).sum(axis=1)
            if risk_time in self.estimates:
                mixed = np.sum([mix[:, [state]] * fails for state, fails in enumerate(risks)], axis=0)
                outcomes[risk_time] = risk_times_on(grid, mixed, risk)
        if self.optimal:
            outcomes[GAIN] = outcomes[OPTIMAL_MEAN_LIFE] - outcomes[Measure.MEAN_LIFE]
        return outcomes

    @property
    def _mixes(self) -> tuple[Shares | None, Shares | None]:
        return in_service(self.system.model, self.shares), self.optimal

    def _laws(self, variants: Variants) -> dict[str, Laws]:
        """By state, with a row for each variant, or with one row where no law varies."""
        if not variants.rates:
            return {state: life.laws for state, life in self.lives.items()}
        laws = {}
        for state, life in self.lives.items():
            keys = [Key(part, state, self.level) for part in life.diagram.parts]
            shapes = np.repeat(life.laws.shape, variants.size, axis=0)
            for position, key in enumerate(keys):
                if key in variants.shapes:
                    shapes[:, position] = variants.shapes[key]
            laws[state] = Laws(np.transpose([variants.rates[key] for key in keys]), shapes, life.laws.families)
        return laws

    def _grid(self, laws: dict[str, Laws]) -> Array:
        log_sooner = log_later = 0.0
        for state, varied in laws.items():
            today = self.lives[state].laws
            slowest, fastest = np.quantile(np.log(varied.rate / today.rate), [_TRIMMED, 1 - _TRIMMED], axis=0)
            # A flatter law reaches further both ways.
            flatter = 1 / np.quantile(varied.steepness(1.0), _TRIMMED, axis=0) - 1 / today.steepness(1.0)[0]
            log_sooner = max(log_sooner, (fastest - _EARLIEST_LOG_HAZARD * flatter).max())
            log_later = max(log_later, (_LATEST_LOG_HAZARD * flatter - slowest).max())
        sooner, later = np.exp(np.minimum([log_sooner, log_later], _WIDEST_LOG))
        return log_grid(self.lives.values(), sooner, later, min(self.system.model.permitted_risk / 2, 1e-3))


_MEASURES = (Measure.MEAN_LIFE, Measure.RISK_TIME), (OPTIMAL_MEAN_LIFE, OPTIMAL_RISK_TIME)


def used_states(system: System, *mixes: Shares | None) -> list[str]:
    """Those in service that have a share in some mix."""
    return [state for state in system.model.structures if any(mix and mix[state] for mix in mixes)]
