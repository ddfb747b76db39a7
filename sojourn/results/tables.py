"""The tidy tables of a run. Each has the same columns and types whether or not it has rows."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.reliability.life import Life
from sojourn.reliability.system import in_service

if TYPE_CHECKING:
    from sojourn.results.results import Results

Rows = Iterator[dict[str, Any]]
_TYPES = {"text": pa.string(), "int": pa.int64(), "flag": pa.bool_(), "": pa.float64()}
_SUBJECT = "kind:text component:text state:text level:int from:text to:text"
_CHI_SQUARE = "statistic dof:int p_value verdict:text"


def schema_of(columns: str) -> pa.Schema:
    """From `name:type` words. A column with no type holds floats."""
    return pa.schema([(name, _TYPES[kind]) for name, _, kind in (word.partition(":") for word in columns.split())])


SCHEMAS = {
    "transitions": schema_of("from:text to:text count observed:int probability mean distribution:text"),
    "states": schema_of(
        "state:text level:int label:text in_service:flag share share_low share_high observed_share initial_probability "
        "embedded_probability visits:int mean_sojourn total_time mean_life sd mean_in_state ageing_intensity risk_time"
    ),
    "rates": schema_of(
        "component:text state:text level:int failures:int exposure mle pessimistic low high expert used source:text "
        "pooled:flag case:int weibull_shape weibull_scale"
    ),
    "tests": schema_of(
        f"{_SUBJECT} distribution:text size:int {_CHI_SQUARE} critical_value firm:flag best:flag note:text"
    ),
    "histograms": schema_of(f"{_SUBJECT} low high observed expected"),
    "uniformity": schema_of(f"across:text from:text to:text {_CHI_SQUARE} adjusted_p_value"),
    "curves": schema_of("curve:text state:text level:int time reliability risk intensity"),
    "sojourn_curves": schema_of("from:text to:text distribution:text time probability"),
    "optimum": schema_of("state:text share optimal_share low high hours_per_year mean_sojourn optimal_mean_sojourn"),
    "importance": schema_of("name:text kind:text state:text birnbaum birnbaum_rank:int mean_life_gain gain_rank:int"),
}


def tidy_tables(results: "Results") -> dict[str, pa.Table]:
    summary = results.summary
    rows = {
        **{name: summary[name] for name in ("transitions", "tests", "uniformity", "importance")},
        "states": _states(results),
        "rates": [row | {f"weibull_{k}": v for k, v in (row["weibull"] or {}).items()} for row in summary["rates"]],
        "histograms": results.findings.lifetime_checks.classes + results.findings.sojourn_fits.classes,
        "curves": _curves(results),
        "sojourn_curves": _sojourn_curves(results),
        "optimum": _optimum(results),
    }
    return {name: pa.Table.from_pylist(list(rows[name]), schema) for name, schema in SCHEMAS.items()}


def _states(results: "Results") -> Rows:
    for name, state in results.summary["states"].items():
        low, high = state["share_interval"] or (None, None)
        for level in results.findings.model.levels:
            lives = {
                key: state[key] and state[key][level - 1]
                for key in ("mean_life", "sd", "mean_in_state", "ageing_intensity")
            }
            risk_time = state["risk_time"] if level == results.summary["critical_state"] else None
            yield {
                **state,
                **lives,
                "state": name,
                "level": level,
                "share_low": low,
                "share_high": high,
                "risk_time": risk_time,
            }


def _optimum(results: "Results") -> Rows:
    optimal = results.summary["optimal"] or {}
    advice = {row["state"]: row for row in optimal.get("advice") or ()}
    for state, share in optimal.get("shares", {}).items():
        low, high = results.findings.model.states[state].bounds or (0.0, 1.0)
        yield {**advice.get(state, {}), "state": state, "optimal_share": share, "low": low, "high": high}


def _curves(results: "Results") -> Rows:
    """Today's and the optimal curves share their times, which are dense up to three times τ."""
    system, summary = results.findings.system, results.summary
    mixes = {
        "system": in_service(system.model, results.findings.process.shares),
        "optimal": results.findings.optimum.shares,
    }
    moments = [summary[name]["risk_time"] for name in mixes if summary[name]]
    for level in system.model.levels:
        wholes = {name: life for name, shares in mixes.items() if (life := system.mixture(shares, level))}
        end = max((life.mean + 3 * life.sd for life in wholes.values()), default=0.0)
        times = np.union1d(np.linspace(0, end, 121), np.linspace(0, min(3 * max(moments, default=0), end), 61))
        for name, whole in wholes.items():
            yield from _curve(whole, times, curve=name, state=None, level=level)
        for state in system.diagrams:
            if own := system.lives.get((state, level)):
                yield from _curve(
                    own, np.linspace(0, own.mean + 4 * own.sd, 61), curve="state", state=state, level=level
                )


def _curve(life: Life, times: Array, **names: Any) -> Rows:
    """With the ageing intensity λ(t) = −R′(t)/R(t), by a central difference."""
    around = np.maximum(times, times[1] * 1e-6)[None, :] * np.array([[1 - 1e-5], [1 + 1e-5]])
    works, fails = life.curve(np.concatenate([times, *around])).reshape(2, 3, -1)
    fall = np.where(works[0] > 0.5, fails[2] - fails[1], works[1] - works[2]) / (around[1] - around[0])
    intensity = fall / np.where(works[0] > 0, works[0], np.nan)
    for values in zip(times.tolist(), works[0].tolist(), fails[0].tolist(), intensity.tolist(), strict=True):
        yield {**names, **dict(zip(("time", "reliability", "risk", "intensity"), values, strict=True))}


def _sojourn_curves(results: "Results") -> Rows:
    """H_bl(t), and with no `to` H_b(t) = Σ p_bl H_bl(t)."""
    states, probabilities = results.findings.process.states, results.findings.process.probabilities
    for b, origin in enumerate(states):
        laws = {to: results.findings.sojourn_fits.laws[b, to] for to in np.flatnonzero(probabilities[b]).tolist()}
        if not laws:
            continue
        times = np.linspace(0, max(law.quantile(np.array([0.995]))[0] for _, law in laws.values()), 51)
        chances = {to: law.cdf(times) for to, (_, law) in laws.items()}
        curves = [(states[to], laws[to][0], values) for to, values in chances.items()]
        whole = np.sum([probabilities[b, to] * values for to, values in chances.items()], axis=0)
        for target, family, values in (*curves, (None, "mixture", whole)):
            for time, chance in zip(times.tolist(), values.tolist(), strict=True):
                yield {"from": origin, "to": target, "distribution": family, "time": time, "probability": chance}
