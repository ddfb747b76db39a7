"""The forecast: the failures of each component, and the assets ranked by their risk of an outage."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.analyses.forecast.backtest import backtest
from sojourn.analyses.forecast.prediction import Prediction
from sojourn.analyses.forecast.risks import COUNTED_FEATURES, RiskQuestion, outage_risks
from sojourn.analyses.repair.steps import Repaired
from sojourn.analyses.switching.steps import Switched
from sojourn.arrays import Array
from sojourn.budget import effort_notice
from sojourn.notices import Notice, Severity
from sojourn.plant.features import in_words
from sojourn.plant.process import OperationProcess
from sojourn.records.evidence import Evidence
from sojourn.summary.forecast import AssetRisk, ForecastFigures
from sojourn.units import iso

MOST_LISTED = 1000
"""Assets in the summary. The table has them all."""


@dataclass(frozen=True)
class Forecast:
    figures: ForecastFigures | None = None
    assets: list[AssetRisk] = field(default_factory=list)
    """All of them, the highest risk first."""
    notices: list[Notice] = field(default_factory=list)


def forecast_fleet(switched: Switched, repaired: Repaired, evidence: Evidence) -> Forecast:
    model, process, rates = switched.model, switched.estimates.process, switched.estimates.rates
    if not (switched.critical and model.forecast_horizon):
        return Forecast()
    solution = repaired.critical or switched.critical
    if unknown := solution.plant.features - COUNTED_FEATURES:
        cause = f"There is no forecast, as it does not support {in_words(unknown)}."
        return Forecast(notices=[Notice("forecast-skipped", Severity.WARNING, "forecast", cause)])

    def predict(operation: OperationProcess, level: int) -> Prediction | None:
        return Prediction.of(model, evidence, process, rates, operation, solution.plant.upkeep.repairs, level)

    if not (failures := predict(switched.critical.plant.operation, level=1)):
        return Forecast()
    if not failures.is_affordable:
        cause = "There is no forecast, as the fleet has too many ageing units for one run."
        return Forecast(notices=[effort_notice("forecast-skipped", Severity.WARNING, cause)])
    if not failures.rows():
        return Forecast()
    plant = solution.plant
    risks = outage_risks(RiskQuestion(solution, failures, lambda: predict(plant.operation, plant.level) or failures))
    assets, past = _asset_rows(failures, risks.values), backtest(failures, evidence)
    figures: ForecastFigures = {
        "from": iso(failures.standing.instant),
        "horizon": model.forecast_horizon,
        "failures": failures.rows(),
        "assets": assets[:MOST_LISTED],
        "asset_count": len(assets),
        "method": risks.method,
        "risk_error": risks.error,
        "hindsight": past.rows,
        "hindsight_horizon": past.horizon,
    }
    return Forecast(figures, assets, [*risks.notices, *past.notices])


def _asset_rows(failures: Prediction, risks: Array) -> list[AssetRisk]:
    assets, expected, names = failures.standing.assets, failures.expected, list(failures.counts)
    units_down, totals, likeliest = failures.units_down, expected.sum(axis=0), expected.argmax(axis=0)
    asset, state, since = (assets[column].tolist() for column in ("asset", "state", "since"))
    return [
        AssetRisk(
            asset=asset[row],
            risk=float(risks[row]),
            down=bool(risks[row] == 1 and units_down[row]),
            state=state[row] or None,
            since=None if pd.isna(since[row]) else iso(since[row].value // 1000),
            units_down=round(units_down[row]),
            expected_failures=float(totals[row]),
            likeliest=names[likeliest[row]] if totals[row] else None,
        )
        for row in np.lexsort((-totals, -risks)).tolist()
    ]
