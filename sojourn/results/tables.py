"""The tidy tables of a run. Each has the same columns and types whether or not it has rows."""

from collections.abc import Iterable, Iterator
from typing import Final

import pyarrow as pa

from sojourn.model.schema import Model
from sojourn.results.curves import life_curves, sojourn_curves
from sojourn.results.figures.registry import figures_of
from sojourn.results.figures.spec import FigureSpec, Row, read
from sojourn.results.findings import Findings
from sojourn.summary import Summary
from sojourn.summary.reading import cut_set_in_words
from sojourn.summary.repairable import OutageAdvice, RepairableFigures
from sojourn.summary.switching import SwitchingAdvice, SwitchingFigures

_TYPES = {"text": pa.string(), "int": pa.int64(), "flag": pa.bool_(), "": pa.float64()}
_SUBJECT = "kind:text component:text state:text level:int from:text to:text"
_STATE_BY_LEVEL: Final = ("mean_life", "sd", "mean_in_state", "ageing_intensity")
_CHI_SQUARE = "statistic dof:int p_value verdict:text"
_ADVICE = "state:text verdict:text share advised_share best_share hours_per_year mean_sojourn advised_mean_sojourn"


def schema_of(columns: str) -> pa.Schema:
    """From `name:type` words. A column with no type holds floats."""
    return pa.schema([(name, _TYPES[kind]) for name, _, kind in (word.partition(":") for word in columns.split())])


def _column(spec: FigureSpec) -> str:
    return f"{spec.key}:text" if spec.kind == "text" else spec.key


def _bound_columns(spec: FigureSpec) -> str:
    return f"{spec.key}_low {spec.key}_high" if spec.interval and spec.bound_columns else ""


_OUTAGES = " ".join(map(_column, figures_of("repairable")))
_OUTAGE_BOUNDS = " ".join(map(_bound_columns, figures_of("repairable")))
_LIVES = " ".join(f"{_column(spec)} {_bound_columns(spec)}" for spec in figures_of("switching"))

REPAIR_TABLES = {
    "repairable": schema_of(f"{_OUTAGES} {_OUTAGE_BOUNDS}"),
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
    "switching": schema_of(f"level:int {_LIVES}"),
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
        "repairable": [_figure_cells(summary, "repairable", repairable)] if repairable else [],
        "downtime": repairable["downtime"] if repairable else [],
        "repairs": repairable["repairs"] if repairable else [],
        "repairable_what_if": _outage_cases(summary, repairable) if repairable else [],
        "repairable_advice": _advice(repairable["advice"]) if repairable and repairable["advice"] else [],
        "replacements": repairable["replacements"] if repairable else [],
        "switching": _switching(findings.model, summary, switching) if switching else [],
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
        "forecast_failures": [{**forecast, **row} for row in forecast["failures"]] if forecast else [],
        "forecast_assets": findings.forecast.assets,
        "hindsight": forecast["hindsight"] if forecast else [],
        "asset_rates": findings.fleet.assets,
        "trends": fleet["trends"] if fleet else [],
        "mean_cumulative": findings.fleet.cumulative,
        "life_points": findings.life_data.points,
        "life_curves": findings.life_data.curves,
    }
    return {name: _table(rows[name], schema) for name, schema in SCHEMAS.items()}


def _table(rows: Iterable[Row], schema: pa.Schema) -> pa.Table:
    """A row's `KEY_interval` fills KEY_low and KEY_high. Other keys are dropped, and missing columns are null."""
    filled = list(rows)
    for key in (name for name in schema.names if f"{name}_low" in schema.names):
        ends = f"{key}_low", f"{key}_high"
        filled = [{**row, **dict(zip(ends, row.get(f"{key}_interval") or (), strict=False))} for row in filled]
    return pa.Table.from_pylist(filled, schema)


def _figure_cells(summary: Summary, section: str, row: Row, level: int | None = None) -> dict[str, object]:
    """The section's figures in `row`, at one level. Those that are not by level are null but at the critical one."""
    cells: dict[str, object] = {"level": level}
    for spec in figures_of(section):
        for reading in read(summary, spec, row):
            if level is None or level == reading.row.get("level", summary["critical_state"]):
                cells |= {spec.key: reading.value, f"{spec.key}_interval": reading.interval}
    return cells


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


def _outage_cases(summary: Summary, repairable: RepairableFigures) -> Iterator[Row]:
    for name, case in repairable["what_if"].items():
        yield {"name": name, **(_figure_cells(summary, "repairable", case["after"]) if case["after"] else {})}


def _switching(model: Model, summary: Summary, switching: SwitchingFigures) -> Iterator[Row]:
    for level in model.levels:  # The error is the largest over the levels, so it holds for each.
        yield _figure_cells(summary, "switching", switching, level) | {"relative_error": switching["relative_error"]}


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
        for level in model.levels:
            cells = {key: values[level - 1] for key in _STATE_BY_LEVEL if (values := state[key])}
            risk_time = state["risk_time"] if level == model.critical_state else None
            yield {**state, **cells, "state": name, "level": level, "risk_time": risk_time}


def _rates(summary: Summary) -> Iterator[Row]:
    for row in summary["rates"]:
        weibull = row["weibull"]
        fitted = {"weibull_shape": weibull["shape"], "weibull_scale": weibull["scale"]} if weibull else {}
        yield {**row, **fitted, **(row.get("law") or {})}


def _optimum(model: Model, summary: Summary) -> Iterator[Row]:
    if not (optimal := summary["optimal"]):
        return
    advice: dict[str, Row] = {row["state"]: row for row in optimal["advice"] or ()}
    for state, share in optimal["shares"].items():
        low, high = model.states[state].bounds or (0.0, 1.0)
        yield {**advice.get(state, {}), "state": state, "optimal_share": share, "low": low, "high": high}
