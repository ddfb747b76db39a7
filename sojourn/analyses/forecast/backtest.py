"""The backtest: forecasts made as of past dates, each from what was known then, beside the failures that followed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sojourn.analyses.forecast.misses import miss_notices
from sojourn.analyses.forecast.prediction import Prediction
from sojourn.analyses.forecast.standing import Standing
from sojourn.budget import Budget, Task, effort_notice, work_cut
from sojourn.errors import UserError, listed
from sojourn.estimation.lives.rates import estimate_rates
from sojourn.estimation.operation.process import estimate_operation
from sojourn.estimation.operation.sojourn_fits import fit_sojourns
from sojourn.estimation.repairs.times import estimate_repairs
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.plant.building import operation_of
from sojourn.records.events.joined import Period
from sojourn.records.evidence import Evidence
from sojourn.records.present import Present
from sojourn.summary.forecast import Hindsight
from sojourn.units import MICROSECONDS, iso

MOST_DATES = 12  # About a year at the default horizon. Each date estimates everything anew.
_FEWEST_AFFORDED = 3
"""Fewer dates can't show that a forecast keeps missing."""
_FEWEST_HORIZONS, _SHORT_HORIZONS = 3, 8
"""Records that hold fewer horizons than the first are cut into as many shorter ones as the second."""
_WORK_A_VISIT, _WORK_A_COMPONENT, _WORK_A_SINGLE_UNIT = 200, 5_000_000, 4000
"""Steps of the budget, for one date."""


@dataclass(frozen=True)
class Backtest:
    rows: list[Hindsight] = field(default_factory=list)
    """The earliest first."""
    horizon: float | None = None
    notices: list[Notice] = field(default_factory=list)


def backtest(today: Prediction, evidence: Evidence) -> Backtest:
    model, tables = today.model, evidence.tables
    if model.is_sketch or not model.analysis.draws or tables is None:
        return Backtest()
    undated = [name for name in today.parts if name in tables.undated]
    notices = [_left_out(undated)] if undated else []
    periods = {name: span for name, span in evidence.present.periods.items() if name in today.parts.keys() - undated}
    if not periods:
        return Backtest(notices=notices)

    whole = Period(min(span.start for span in periods.values()), max(span.end for span in periods.values()))
    step = _step(whole, round(today.horizon * MICROSECONDS[model.time_unit]))
    wanted = min((whole.end - whole.start) // step - 1, MOST_DATES)
    work = _WORK_A_VISIT * tables.size + _WORK_A_COMPONENT * len(periods) + _WORK_A_SINGLE_UNIT * today.single_units
    afforded = Budget(model.analysis.effort).affords(Task.BACKTEST, work)
    if afforded < min(wanted, _FEWEST_AFFORDED):
        cause = "The forecast is not tried on past dates, as the records are too large for that in one run."
        return Backtest(notices=[*notices, effort_notice("hindsight-skipped", Severity.INFO, cause)])
    if afforded < wanted:
        notices.append(work_cut(f"The forecast is tried on {afforded} past dates, where the records allow {wanted}."))

    sketch, rows = model.as_sketch(), list[Hindsight]()
    for back in range(min(wanted, afforded), 0, -1):
        window = Period(whole.end - back * step, whole.end - (back - 1) * step)
        covered = [name for name, span in periods.items() if span.start < window.start and window.end <= span.end]
        rows += _rows_of(sketch, evidence, window, covered)
    return Backtest(rows, step / MICROSECONDS[model.time_unit] if rows else None, [*notices, *miss_notices(rows)])


def _left_out(components: list[str]) -> Notice:
    cause = (
        f"The forecast for {listed(components, 5)} is not tried on past dates, as lifetimes with no dates can't be cut."
    )
    remedy = "Give the lives by `installed` and `ended`, or the failures as events or by fails_on."
    return Notice("hindsight-undated", Severity.INFO, "inbox/lifetimes", cause, remedy)


def _step(records: Period, horizon: int) -> int:
    """The horizon, or for short records a part of them, in whole days or hours where that can be."""
    length = records.end - records.start
    if length >= _FEWEST_HORIZONS * horizon:
        return max(horizon, 1)
    step = max(length // _SHORT_HORIZONS, 1)
    grain = next((int(MICROSECONDS[unit]) for unit in ("days", "hours") if MICROSECONDS[unit] <= step), 1)
    return step - step % grain


def _rows_of(model: Model, evidence: Evidence, window: Period, components: Collection[str]) -> Iterator[Hindsight]:
    """A date at which the records gave no forecast yet has none."""
    try:
        past = evidence.as_of(model, window.start)
        prediction = _predict(model, past, (window.end - window.start) / MICROSECONDS[model.time_unit], components)
    except UserError:
        return
    if prediction is None:
        return
    start, end = np.array([window.start, window.end], "M8[us]")
    followed = evidence.failures[evidence.failures["time"].between(start, end, inclusive="left")]
    for row in sorted(prediction.rows(), key=lambda row: row["component"]):
        observed = _observed(followed, row["component"], past.present, prediction.standing)
        yield {
            "from": iso(window.start),
            "component": row["component"],
            "expected": row["expected"],
            "low": row["low"],
            "high": row["high"],
            "observed": observed,
            "held": row["low"] <= observed <= row["high"],
        }


def _predict(model: Model, past: Evidence, horizon: float, components: Collection[str]) -> Prediction | None:
    process = estimate_operation(model, past)
    if not process.shares:
        return None
    rates, operation = (
        estimate_rates(model, past, process),
        operation_of(model, process, fit_sojourns(model, process)),
    )
    repairs = estimate_repairs(model, past).times if model.is_repaired else {}
    prediction = Prediction.of(model, past, process, rates, operation, repairs, horizon=horizon)
    if prediction is None:
        return None
    known = {name for name in components if name in past.present.periods}
    units = {name: of_part for name, of_part in prediction.standing.units.items() if name in known}
    return replace(prediction, standing=replace(prediction.standing, units=units))


def _observed(failures: pd.DataFrame, component: str, then: Present, standing: Standing) -> int:
    """On the assets that were forecast, or where parts get no successor, of the lives that were running."""
    failures, units = failures[failures["component"] == component], standing.units[component]
    if not units.renewed:
        return int(failures["unit"].isin(then.units["unit"][then.units["component"] == component]).sum())
    assets = standing.assets["asset"].iloc[np.unique(units.asset)]
    counts = failures["asset"].isin(assets)
    if assets.isin(then.unnamed).any():  # These stood for the assets that the records name later.
        counts |= ~failures["asset"].isin(then.assets["asset"])
    return int(counts.sum())
