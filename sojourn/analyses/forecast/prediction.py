"""The failures to expect of a fleet as it stands, with the uncertainty in the laws and in the time shares."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.analyses.forecast.counts import Counts, DrawnPart, count_failures
from sojourn.analyses.forecast.outlook import Outlook, outlook_of
from sojourn.analyses.forecast.standing import Standing, standing_of
from sojourn.arrays import Array
from sojourn.budget import Budget, Task
from sojourn.confidence import TAIL
from sojourn.distributions.repair_time import RepairTime
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.draws import draw_shares, log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.model.schema import Model
from sojourn.plant.process import OperationProcess
from sojourn.records.evidence import Evidence
from sojourn.summary.forecast import ExpectedFailures

_DRAWS = (200, 2000)
"""The fewest and the most, which give the ends of a range to about 20% and 6% of a standard deviation."""
_WORK_A_SINGLE_UNIT, _WORK_A_LAW = 10, 100
"""Steps of the budget, for one draw."""
_MOST_OVERSPENT = 4
"""Times the budget, that the fewest draws may cost. A forecast is worth a few seconds more."""
_STREAM = 2
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """Of units falling below `level`."""

    model: Model
    process: Process
    rates: Rates
    operation: OperationProcess
    repairs: Mapping[str, RepairTime]
    standing: Standing
    level: int
    horizon: float

    @classmethod
    def of(
        cls,
        model: Model,
        evidence: Evidence,
        process: Process,
        rates: Rates,
        operation: OperationProcess,
        repairs: Mapping[str, RepairTime],
        level: int = 1,
        horizon: float | None = None,
    ) -> "Prediction | None":
        """None where no asset is observed at the end of the records."""
        horizon = horizon or model.forecast_horizon
        standing = standing_of(model, evidence, rates.laws, operation, horizon)
        return cls(model, process, rates, operation, repairs, standing, level, horizon) if standing else None

    @property
    def span(self) -> float:
        """The part of the horizon that the log will cover."""
        return self.horizon * self.standing.logged_share

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.model.analysis.seed, _STREAM, self.level])

    @cached_property
    def outlook(self) -> Outlook:
        return outlook_of(self.standing, self.operation, self.span, self.random)

    @property
    def single_units(self) -> float:
        """Those that are drawn one by one, as they age or are not renewed."""
        ageing = {key.component for key, law in self.rates.laws.items() if not law.steady}
        by_name = self.standing.units.items()
        return sum(float(units.count.sum()) for name, units in by_name if name in ageing or not units.renewed)

    @cached_property
    def drawn(self) -> Variants:
        return self.rates.draw(self.level, int(np.clip(self.affordable_draws, *_DRAWS)), self.random)

    @property
    def affordable_draws(self) -> int:
        work = _WORK_A_SINGLE_UNIT * self.single_units + _WORK_A_LAW * len(self.rates.laws)
        return Budget(self.model.analysis.effort).affords(Task.FORECAST, work)

    @property
    def is_affordable(self) -> bool:
        budget = Budget(self.model.analysis.effort * _MOST_OVERSPENT)
        return budget.affords(Task.FORECAST, _WORK_A_SINGLE_UNIT * self.single_units) >= _DRAWS[0]

    @cached_property
    def parts(self) -> dict[str, DrawnPart]:
        """Those that wear in the operation process's states."""
        laws = self.rates.laws
        found = {
            name: DrawnPart.of(self.model, name, self.level, self.operation, laws, self.drawn)
            for name in self.standing.units
        }
        return {name: part for name, part in found.items() if part}

    @cached_property
    def counts(self) -> Mapping[str, Counts]:
        outlook, parts = self.outlook, self.parts
        tilts = self._tilts(len(next(iter(parts.values())).speeds)) if parts else np.ones(1)
        return {
            name: count_failures(
                part.tilted(tilts), self.standing.units[name], self.standing, outlook, self._uptime(name), self.random
            )
            for name, part in parts.items()
        }

    @property
    def expected(self) -> Array:
        """Failures, shape (components, assets)."""
        return np.array([counts.by_asset for counts in self.counts.values()])

    @property
    def units_down(self) -> Array:
        """For each asset, those below the critical level."""
        size, critical, of_parts = len(self.standing), self.model.critical_state, self.standing.units.values()
        return np.sum(
            [np.bincount(units.asset, units.count * (units.level < critical), size) for units in of_parts], axis=0
        )

    def rows(self) -> list[ExpectedFailures]:
        rows = [
            ExpectedFailures(
                component=name,
                expected=float(counts.by_asset.sum()),
                low=int(np.quantile(counts.totals, TAIL, method="inverted_cdf")),
                high=int(np.quantile(counts.totals, 1 - TAIL, method="inverted_cdf")),
            )
            for name, counts in self.counts.items()
            if len(self.standing.units[name].asset)
        ]
        return sorted(rows, key=lambda row: -row["expected"])

    def _tilts(self, size: int) -> Array:
        """By draw and state: how much more time the state may take than the log has shown."""
        if not log_is_uncertain(self.process):
            return np.ones(1)
        columns = [self.process.states.index(state) for state in self.operation.states]
        shares = draw_shares(self.process, size, self.random)[:, columns]
        return np.divide(shares, means := shares.mean(axis=0), out=np.ones(shares.shape), where=means > 0)

    def _uptime(self, name: str) -> float:
        """The stay in a `fails_on` state is in the operation process already."""
        part = self.parts[name]
        if name not in self.repairs or self.model.components[name].fails_on:
            return 1.0
        rate = (
            np.median(part.speeds @ self.operation.shares)
            / part.family(1.0, float(np.median(part.shapes))).standard_mean
        )
        return float(1 / (1 + rate * self.repairs[name].mean))
