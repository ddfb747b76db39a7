"""The tidy tables of a run. Each has the same columns and types whether or not it has rows."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Final

import pyarrow as pa

from sojourn.model.schema import Model
from sojourn.results.curves import life_curves, sojourn_curves
from sojourn.results.findings import Findings
from sojourn.summary import Summary
from sojourn.summary.forecast import ForecastFigures
from sojourn.summary.leading import outage_figures
from sojourn.summary.reading import cut_set_in_words
from sojourn.summary.repairable import OutageAdvice, OutageFigures, RepairableFigures
from sojourn.summary.switching import SwitchingAdvice, SwitchingFigures
from sojourn.summary.system import ByLevel, Interval

Row = Mapping[str, object]
"""Keys that its table lacks are dropped, and columns that it lacks are null."""
_TYPES = {"text": pa.string(), "int": pa.int64(), "flag": pa.bool_(), "": pa.float64()}
_SUBJECT = "kind:text component:text state:text level:int from:text to:text"
_SWITCHING_BY_LEVEL: Final = ("mean_life", "mean_service_life", "sd", "resilience", "impact_coefficient")
_CHI_SQUARE = "statistic dof:int p_value verdict:text"


def schema_of(columns: str) -> pa.Schema:
    """From `name:type` words. A column with no type holds floats."""
    return pa.schema([(name, _TYPES[kind]) for name, _, kind in (word.partition(":") for word in columns.split())])


_OUTAGES = (
    "unavailability availability downtime_per_year outages outages_per_year mean_outage mean_time_to_outage cost "
    "method:text relative_error"
)
_ADVICE = "state:text verdict:text share advised_share best_share hours_per_year mean_sojourn advised_mean_sojourn"

REPAIR_TABLES = {
    "repairable": schema_of(
        f"{_OUTAGES} unavailability_low unavailability_high availability_low availability_high outages_per_year_low "
        "outages_per_year_high mean_time_to_outage_low mean_time_to_outage_high"
    ),
    "downtime": schema_of("component:text share failures"),
    "repairs": schema_of("component:text family:text mean mean_low mean_high sd source:text repairs:int"),
    "repairable_what_if": schema_of(f"name:text {_OUTAGES}"),
    "repairable_advice": schema_of(_ADVICE),
    "replacements": schema_of("component:text by:text age saving"),
}
"""Empty where no part has a repair time."""
FLEET_TABLES = {
    "forecast_failures": schema_of("from:text horizon component:text expected low:int high:int"),
    "forecast_assets": schema_of(
        "asset:text risk down:flag state:text since:text units_down:int expected_failures likeliest:text"
    ),
    "hindsight": schema_of("from:text component:text expected low:int high:int observed:int held:flag"),
    "asset_rates": schema_of("asset:text failures:int expected rate ratio ratio_low ratio_high bad_actor:flag"),
    "trends": schema_of(
        "component:text clock:text failures:int laplace p_value growth growth_low growth_high verdict:text "
        "explained_by:text"
    ),
    "mean_cumulative": schema_of("component:text clock:text time mean standard_error low high at_risk"),
    "life_points": schema_of("component:text state:text level:int time probability low high estimator:text"),
    "life_curves": schema_of("component:text state:text level:int family:text time reliability low high"),
}
"""Empty where the records don't allow them."""
_COMMON_TABLES = {
    "switching": schema_of(
        "level:int mean_life mean_life_low mean_life_high mean_service_life sd resilience impact_coefficient risk_time "
        "risk_time_low risk_time_high availability renewals cost method:text relative_error"
    ),
    "switching_advice": schema_of(_ADVICE),
    "switching_importance": schema_of("name:text mean_life_gain share gain_rank:int"),
    "operating_costs": schema_of("component:text cost"),
    "transitions": schema_of("from:text to:text count observed:int probability mean distribution:text"),
    "states": schema_of(
        "state:text level:int label:text in_service:flag share share_low share_high observed_share initial_probability "
        "embedded_probability visits:int mean_sojourn total_time mean_life sd mean_in_state ageing_intensity risk_time"
    ),
    "rates": schema_of(
        "component:text state:text level:int failures:int exposure mle pessimistic low high expert used source:text "
        "pooled:flag case:int weibull_shape weibull_scale family:text shape scale mu sigma b10 b10_low b10_high"
    ),
    "tests": schema_of(
        f"{_SUBJECT} distribution:text size:int {_CHI_SQUARE} critical_value firm:flag best:flag note:text"
    ),
    "histograms": schema_of(f"{_SUBJECT} low high observed expected"),
    "uniformity": schema_of(f"across:text from:text to:text {_CHI_SQUARE} adjusted_p_value"),
    "curves": schema_of("curve:text state:text level:int time reliability risk intensity impact_coefficient"),
    "sojourn_curves": schema_of("from:text to:text distribution:text time probability"),
    "optimum": schema_of("state:text share optimal_share low high hours_per_year mean_sojourn optimal_mean_sojourn"),
    "importance": schema_of("name:text kind:text state:text birnbaum birnbaum_rank:int mean_life_gain gain_rank:int"),
}
CUT_TABLES = {
    "cut_sets": schema_of("state:text rank:int members:text order:int probability sets"),
    "single_points": schema_of("state:text component:text common_cause:flag block:text probability units"),
    "risk_importance": schema_of(
        "state:text component:text common_cause:flag units probability fussell_vesely risk_achievement risk_reduction"
    ),
}
SCHEMAS = REPAIR_TABLES | _COMMON_TABLES | CUT_TABLES | FLEET_TABLES


def tidy_tables(findings: Findings, summary: Summary) -> dict[str, pa.Table]:
    switching, repairable = summary.get("switching"), summary.get("repairable")
    forecast, fleet = summary.get("forecast"), summary.get("fleet")
    rows: dict[str, Iterable[Row]] = {
        **_cuts(summary),
        "repairable": [_outages(summary, repairable) | _outage_bounds(summary, repairable)] if repairable else [],
        "downtime": repairable["downtime"] if repairable else [],
        "repairs": _repairs(repairable) if repairable else [],
        "repairable_what_if": _outage_cases(summary, repairable) if repairable else [],
        "repairable_advice": _advice(repairable["advice"]) if repairable and repairable["advice"] else [],
        "replacements": repairable["replacements"] if repairable else [],
        "switching": _switching(findings.model, switching) if switching else [],
        "switching_advice": _advice(switching["advice"]) if switching and switching["advice"] else [],
        "switching_importance": switching["importance"] if switching else [],
        "operating_costs": switching["operating_costs"] if switching else [],
        "transitions": summary["transitions"],
        "states": _states(findings.model, summary),
        "rates": _rates(summary),
        "tests": summary["tests"],
        "histograms": [*findings.lifetime_checks.classes, *findings.sojourn_fits.classes],
        "uniformity": summary["uniformity"],
        "curves": life_curves(findings, summary),
        "sojourn_curves": sojourn_curves(findings),
        "optimum": _optimum(findings.model, summary),
        "importance": summary["importance"],
        "forecast_failures": _expected_failures(forecast) if forecast else [],
        "forecast_assets": findings.forecast.assets,
        "hindsight": forecast["hindsight"] if forecast else [],
        "asset_rates": ({**row, **_ends("ratio", row["ratio_interval"])} for row in findings.fleet.assets),
        "trends": [{**row, **_ends("growth", row["growth_interval"])} for row in fleet["trends"]] if fleet else [],
        "mean_cumulative": findings.fleet.cumulative,
        "life_points": findings.life_data.points,
        "life_curves": findings.life_data.curves,
    }
    return {name: pa.Table.from_pylist(list(rows[name]), schema) for name, schema in SCHEMAS.items()}


def _cuts(summary: Summary) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {name: [] for name in CUT_TABLES}
    for state, cuts in summary["cut_sets"].items():
        for rank, row in enumerate(cuts["likeliest"], 1):
            tables["cut_sets"].append({**row, "state": state, "rank": rank, "members": cut_set_in_words(row)})
        for row in cuts["single_points"]:
            tables["single_points"].append({**row, **row["members"][0], "state": state, "units": row["sets"]})
        tables["risk_importance"] += [
            {**row, "state": state, "units": float(row["units"])} for row in cuts["importance"]
        ]
    return tables


def _ends(name: str, interval: Interval | None) -> Row:
    low, high = interval or (None, None)
    return {f"{name}_low": low, f"{name}_high": high}


def _expected_failures(forecast: ForecastFigures) -> Iterator[Row]:
    for row in forecast["failures"]:
        yield {**row, "from": forecast["from"], "horizon": forecast["horizon"]}


def _outages(summary: Summary, found: OutageFigures) -> dict[str, object]:
    return {**found, **{one.key: one.value for one in outage_figures(summary, found).figures}}


def _outage_bounds(summary: Summary, repairable: RepairableFigures) -> dict[str, object]:
    return {
        f"{one.key}_{side}": end
        for one in outage_figures(summary, repairable, repairable["intervals"]).figures
        if one.interval
        for side, end in zip(("low", "high"), one.interval, strict=True)
    }


def _outage_cases(summary: Summary, repairable: RepairableFigures) -> Iterator[Row]:
    for name, case in repairable["what_if"].items():
        yield {"name": name, **(_outages(summary, case["after"]) if case["after"] else {})}


def _repairs(repairable: RepairableFigures) -> Iterator[Row]:
    for row in repairable["repairs"]:
        low, high = row["mean_interval"] or (None, None)
        yield {**row, "mean_low": low, "mean_high": high}


def _switching(model: Model, switching: SwitchingFigures) -> Iterator[Row]:
    """What belongs to the critical level is null at the others."""
    intervals = switching["intervals"]
    risk_low, risk_high = (intervals["risk_time"] if intervals else None) or (None, None)
    critical: Row = {**switching, "risk_time_low": risk_low, "risk_time_high": risk_high}
    for level in model.levels:
        low, high = (intervals["mean_life"][level - 1] if intervals else None) or (None, None)
        yield {
            **(critical if level == model.critical_state else {}),
            **{key: _at(switching[key], level) for key in _SWITCHING_BY_LEVEL},
            "level": level,
            "mean_life_low": low,
            "mean_life_high": high,
            "relative_error": switching["relative_error"],
        }


def _advice(advice: SwitchingAdvice | OutageAdvice) -> Iterator[Row]:
    """Only the verdict `move` moves any hours."""
    moving = advice["verdict"] == "move"
    for row in advice["moves"]:
        yield {
            **row,
            "verdict": advice["verdict"],
            "advised_share": advice["shares"][row["state"]],
            "best_share": row["optimal_share"],
            "hours_per_year": row["hours_per_year"] if moving else 0.0,
            "advised_mean_sojourn": row["optimal_mean_sojourn"] if moving else row["mean_sojourn"],
        }


def _states(model: Model, summary: Summary) -> Iterator[Row]:
    for name, state in summary["states"].items():
        low, high = state["share_interval"] or (None, None)
        for level in model.levels:
            yield {
                **state,
                "state": name,
                "level": level,
                "share_low": low,
                "share_high": high,
                "mean_life": _at(state["mean_life"], level),
                "sd": _at(state["sd"], level),
                "mean_in_state": _at(state["mean_in_state"], level),
                "ageing_intensity": _at(state["ageing_intensity"], level),
                "risk_time": state["risk_time"] if level == model.critical_state else None,
            }


def _at(values: ByLevel | None, level: int) -> float | None:
    return values[level - 1] if values else None


def _rates(summary: Summary) -> Iterator[Row]:
    for row in summary["rates"]:
        weibull = row["weibull"]
        fitted = {"weibull_shape": weibull["shape"], "weibull_scale": weibull["scale"]} if weibull else {}
        yield {**row, **fitted, **(row.get("law") or {}), **_ends("b10", row.get("b10_interval"))}


def _optimum(model: Model, summary: Summary) -> Iterator[Row]:
    if not (optimal := summary["optimal"]):
        return
    advice: dict[str, Row] = {row["state"]: row for row in optimal["advice"] or ()}
    for state, share in optimal["shares"].items():
        low, high = model.states[state].bounds or (0.0, 1.0)
        yield {**advice.get(state, {}), "state": state, "optimal_share": share, "low": low, "high": high}
