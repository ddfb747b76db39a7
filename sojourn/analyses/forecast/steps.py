"""The forecast: the failures of each component, and the assets ranked by their risk of an outage."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sojourn.analyses.forecast.hindsight import look_back
from sojourn.analyses.forecast.prediction import Prediction
from sojourn.analyses.forecast.risks import RiskSimulation
from sojourn.analyses.repair.steps import Repaired
from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.model.structure import Block
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.records.evidence import Evidence
from sojourn.summary.forecast import AssetRisk, ForecastFigures, RiskMethod
from sojourn.units import iso

MOST_LISTED = 1000
_WORK = 1e8
_MOST_AGEING_UNITS = 200_000


@dataclass(frozen=True)
class Forecast:
    figures: ForecastFigures | None = None
    assets: list[AssetRisk] = field(default_factory=list)
    """All of them, the highest risk first."""
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Risks:
    method: RiskMethod
    values: Array
    error: float = 0.0


def forecast_fleet(
    switched: Switched, repaired: Repaired, evidence: Evidence, process: Process, rates: Rates
) -> Forecast:
    model, operation = switched.system.model, switched.operation
    if operation is None or not model.forecast_horizon:
        return Forecast()
    repairs = repaired.solution.repaired.repairs if repaired.solution else {}
    failures = Prediction.of(model, evidence, process, rates, operation, repairs)
    if failures is None:
        return Forecast()
    if failures.single_units > _MOST_AGEING_UNITS * model.analysis.effort:
        cause = "There is no forecast, as the fleet has too many ageing units for one run."
        skipped = Notice("forecast-skipped", Severity.WARNING, "analysis.effort", cause, "Raise analysis.effort.")
        return Forecast(notices=[skipped])
    if not failures.rows():
        return Forecast()
    risks = _risks(failures, switched, repaired, evidence)
    assets = _asset_rows(failures, risks.values)
    review = look_back(failures, evidence)
    figures: ForecastFigures = {
        "from": iso(failures.standing.instant),
        "horizon": model.forecast_horizon,
        "failures": failures.rows(),
        "assets": assets[:MOST_LISTED],
        "asset_count": len(assets),
        "method": risks.method,
        "risk_error": risks.error,
        "hindsight": review.rows,
        "hindsight_horizon": review.horizon,
    }
    return Forecast(figures, assets, review.notices)


def _risks(failures: Prediction, switched: Switched, repaired: Repaired, evidence: Evidence) -> _Risks:
    model, process, rates = failures.model, failures.process, failures.rates
    if all(_needs_all(structure, model.named_blocks) for structure in model.structures.values()):
        losses = failures
        if model.critical_state != failures.level:
            losses = replace(failures, repairs={}, level=model.critical_state)
        hazards = np.sum([counts.hazard for counts in losses.counts.values()], axis=0)
        return _Risks("series", np.where(_units_down(losses) > 0, 1.0, -np.expm1(-hazards)))

    assert switched.critical
    plant = repaired.solution.repaired.plant if repaired.solution else switched.critical.plant
    usual = _by_the_long_run(failures, switched, repaired)
    if model.is_sketch:
        return _Risks("long run", usual)
    losses = (
        Prediction.of(model, evidence, process, rates, plant.operation, failures.repairs, model.critical_state)
        or failures
    )
    return _simulated(plant, losses, usual) or _Risks("long run", usual)


def _needs_all(block: Block, blocks: Mapping[str, Block]) -> bool:
    size = sum(count for _, count in block.items)
    if block.threshold != (1 if block.kind == "consecutive_failures" else size):
        return False
    inner = (item if isinstance(item, Block) else blocks.get(item) for item, _ in block.items)
    return all(_needs_all(one, blocks) for one in inner if one)


def _by_the_long_run(failures: Prediction, switched: Switched, repaired: Repaired) -> Array:
    """An average asset's risk, with its hazard scaled by how many failures each asset expects."""
    assert switched.critical
    if repaired.solution and repaired.solution.first_outage:
        hazard = failures.span / repaired.solution.first_outage.mean_time
    else:
        hazard = -np.log1p(-min(float(switched.critical.answer.life.risk(failures.span)), 1 - 1e-16))
    expected = _expected(failures).sum(axis=0)
    return -np.expm1(-hazard * expected / (expected.mean() or 1.0))


def _simulated(plant: Plant, losses: Prediction, usual: Array) -> _Risks | None:
    """Where no history has an outage, the long-run risk stands in, lowered by what that shows."""
    try:
        simulation = RiskSimulation(plant, losses.repairs, losses.standing, losses.outlook, losses.parts)
    except UserError:
        return None
    trials = simulation.run(losses.drawn, losses.span, _WORK * plant.model.analysis.effort, losses.random)
    if trials is None:
        return None
    seen = trials.hits / trials.histories
    risks = np.where(trials.hits > 0, seen, 1 / (trials.histories + 1 / np.maximum(usual, 1e-300)))
    return _Risks("simulation", risks, 2 * float(np.sqrt(risks * (1 - risks) / trials.histories).max()))


def _expected(failures: Prediction) -> Array:
    """By component and asset."""
    return np.array([counts.by_asset for counts in failures.counts.values()])


def _units_down(prediction: Prediction) -> Array:
    """For each asset, below the critical level."""
    size, critical = len(prediction.standing), prediction.model.critical_state
    own = prediction.standing.units.values()
    return np.sum([np.bincount(units.asset, units.count * (units.level < critical), size) for units in own], axis=0)


def _asset_rows(failures: Prediction, risks: Array) -> list[AssetRisk]:
    assets, expected, names = failures.standing.assets, _expected(failures), list(failures.counts)
    units_down, totals, likeliest = _units_down(failures), expected.sum(axis=0), expected.argmax(axis=0)
    asset, state, since = (assets[column].tolist() for column in ("asset", "state", "since"))
    return [
        AssetRisk(
            asset=asset[at],
            risk=float(risks[at]),
            down=bool(risks[at] == 1 and units_down[at]),
            state=state[at] or None,
            since=None if pd.isna(since[at]) else iso(since[at].value // 1000),
            units_down=round(units_down[at]),
            expected_failures=float(totals[at]),
            likeliest=names[likeliest[at]] if totals[at] else None,
        )
        for at in np.lexsort((-totals, -risks)).tolist()
    ]
