"""The law of each component in each operation state and at each level, from experts, records or both."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from sojourn.errors import UserError, listed, quoted
from sojourn.estimation.lifetimes import CASES, Rate, Sample, observation_case, rate_of
from sojourn.estimation.weibull import WeibullFit, weibull_of
from sojourn.model.schema import DEFAULT, Law, Model, stressed
from sojourn.records.evidence import Evidence

Key = tuple[str, str, int]
"""Component, state and level. The state `default` stands for rows that name none."""
NOTHING_KNOWN = (
    "has neither an expert value nor records. Give it a rate, mean_life or weibull, "
    "or put its records in inbox/lifetimes or inbox/events."
)
_NO_TIME = "has no expert value, and its records add up to no time at risk. Check their `time` and `entry`."


@dataclass(frozen=True)
class Records:
    key: Key
    rate: Rate
    case: int
    aged: Sample
    """The rows whose ages are known, which alone can tell a law's shape."""
    fit: WeibullFit | None


@dataclass(frozen=True)
class PartEstimate:
    law: Law | None
    source: str | None
    expert: Law | None
    records: Records | None
    evidence: float = 0.0
    """The failures that the law rests on, the expert's weight included: the shape of its gamma distribution."""
    factor: float = 1.0
    """The impact factor that records without a state are multiplied by."""


@dataclass(frozen=True)
class Rates:
    estimates: dict[Key, PartEstimate]
    records: dict[Key, Records]
    warnings: list[str] = field(default_factory=list)

    @property
    def laws(self) -> dict[Key, Law]:
        return {key: estimate.law for key, estimate in self.estimates.items() if estimate.law}

    def rows(self) -> list[dict[str, Any]]:
        return [_row(key, estimate) for key, estimate in self.estimates.items() if key[1] != DEFAULT]


def intensity(law: Law | None) -> float | None:
    """1 / mean life, which is the rate itself for an exponential law."""
    return law[0] / math.gamma(1 + 1 / law[1]) if law else None


def describe(key: Key) -> str:
    return f"{key[0]}{'' if key[1] == DEFAULT else f' in {key[1]}'} (level {key[2]})"


def require_laws(model: Model, evidence: Evidence, rates: Rates) -> None:
    """A component with neither an expert value nor records is an error."""
    for name in without_a_law(model, rates.records):
        cause = _NO_TIME if (evidence.lifetimes["component"] == name).any() else NOTHING_KNOWN
        raise model.error(("components", name), f"{quoted(name)} {cause}")


def estimate_rates(model: Model, evidence: Evidence) -> Rates:
    warnings: list[str] = []
    records = _records(model, evidence.lifetimes, warnings)
    estimates: dict[Key, PartEstimate] = {}
    for name in model.components:
        for state in (*model.states, DEFAULT):
            for level in model.levels:
                if state == DEFAULT or name in model.units.get(state, ()) or (name, state, level) in records:
                    estimates[name, state, level] = _estimate(model, (name, state, level), records)
    return Rates(estimates, records, warnings + _warnings(model, estimates))


def without_a_law(model: Model, records: dict[Key, Records]) -> list[str]:
    """The components that have no expert value, and no records that count."""
    recorded = {component for component, _, _ in records}
    return [
        name
        for name, part in model.components.items()
        if name not in recorded and not (part.rate or part.mean_life or part.weibull)
    ]


def _records(model: Model, lifetimes: pd.DataFrame, warnings: list[str]) -> dict[Key, Records]:
    found: dict[Key, Records] = {}
    whole = Sample(*(lifetimes[name].to_numpy() for name in ("time", "failed", "entry", "count")))
    known, posts = lifetimes["aged"].to_numpy(), pd.factorize(lifetimes["post"].mask(lifetimes["post"] == ""))[0]
    for (name, state, level), rows in sorted(lifetimes.groupby(["component", "state", "level"]).indices.items()):
        key = name, state or DEFAULT, int(level)
        sample, aged, fit = whole.take(rows), whole.take(rows[known[rows]]), None
        if sample.exposure <= 0:
            warnings.append(f"The records of {describe(key)} have no time at risk, so they are not used.")
            continue
        if model.components[name].ages and model.estimator != "expert":
            try:
                fit = weibull_of(aged)
            except UserError as error:
                instead = "The expert's shape" if model.components[name].weibull else "The exponential law"
                warnings.append(f"{describe(key)}: {error} {instead} is used until there are more records.")
        # On a post, time at risk adds up to the time watched at level 1 alone, so that level names the case.
        case, lowest = observation_case(sample, posts[rows]), found.get((name, key[1], 1))
        found[key] = Records(key, rate_of(sample), lowest.case if lowest and case > 3 else case, aged, fit)
    return found


def _estimate(model: Model, key: Key, records: dict[Key, Records]) -> PartEstimate:
    name, state, level = key
    impact = 1.0 if state == DEFAULT else model.impact(name, state, level)
    base = model.components[name].expert_law(state, level)
    expert = stressed(base, impact) if base else None
    if key in records:  # A state's own records already show its impact.
        return _combine(model, expert, records[key])
    estimate = _combine(model, base, records.get((name, DEFAULT, level)))
    return replace(estimate, law=stressed(estimate.law, impact) if estimate.law else None, expert=expert, factor=impact)


def _combine(model: Model, expert: Law | None, records: Records | None) -> PartEstimate:
    by_expert = PartEstimate(expert, "expert" if expert else None, expert, records)
    if records is None or (expert and model.estimator == "expert"):
        return by_expert
    if records.fit:
        return PartEstimate(
            (1 / records.fit.scale, records.fit.shape), "records", expert, records, records.rate.failures
        )
    rate, shape = expert or (1.0, 1.0)
    if shape == 1:
        failures, rows = records.rate.failures, records.rate.pessimistic * records.rate.exposure
        hazard = records.rate.exposure * rate
    else:  # With the shape known, the same estimator works on the hazard that the expert's law expects.
        aged = records.aged
        failures, rows = aged.failures, float(aged.count.sum())
        hazard = float((aged.count * ((aged.time * rate) ** shape - (aged.entry * rate) ** shape)).sum())
    weight = model.expert_weight if expert and model.estimator == "blended" else 0.0
    evidence = (rows if model.estimator == "pessimistic" else failures) + weight
    if hazard <= 0 or (evidence == 0 and expert):
        return by_expert
    if evidence == 0:
        return PartEstimate(stressed((rate, shape), math.log(2) / hazard), "upper_bound", expert, records)
    law = stressed((rate, shape), evidence / (hazard + weight))
    return PartEstimate(law, "blended" if weight else "records", expert, records, evidence)


def _warnings(model: Model, estimates: dict[Key, PartEstimate]) -> list[str]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for key, estimate in estimates.items():
        name, state, level = key
        if name not in model.units.get(state, ()):
            continue
        lower = estimates.get((name, state, level - 1))
        if estimate.law is None:
            found["unknown"][describe(key)] = None
        elif (intensity(estimate.law) or 0) < (intensity(lower.law if lower else None) or 0) * (1 - 1e-9):
            found["falling"][describe(key)] = None
        if estimate.records and estimate.source == "upper_bound":
            found["unfailed"][describe(estimate.records.key)] = None
        if estimate.records and estimate.source != "expert" and model.estimator == "expert":
            found["no expert"][name] = None
        if estimate.records and estimate.expert and estimate.expert[1] == 1:
            seen, expected = estimate.records.rate, estimate.expert[0] / estimate.factor
            # Far outside the 95% bounds, so that chance among many rates rarely sets this off.
            if not seen.low / 3 <= expected <= seen.high * 3:
                found["apart"][describe(estimate.records.key)] = None
    texts = {
        "unknown": "There is neither an expert value nor a record for {}, so the figures that need it are null.",
        "falling": "The rate falls as the level rises for {}, though a part leaves a higher level sooner.",
        "unfailed": "There are no failures yet for {}, so the 50% upper bound of the rate is used.",
        "no expert": "The estimator is `expert`, but {} has no expert value, so its records are used.",
        "apart": "The expert value and the records lie far apart for {}. Check the units of both.",
    }
    return [texts[kind].format(listed(names)) for kind, names in found.items()]


def _row(key: Key, estimate: PartEstimate) -> dict[str, Any]:
    records, law = estimate.records, estimate.law
    figures = asdict(records.rate) if records else {"failures": 0, "exposure": 0.0}
    weibull: dict[str, Any] | None = None
    if law and (law[1] != 1 or (records and records.fit)):
        weibull = {"shape": law[1], "scale": 1 / law[0], "shape_bounds": None, "scale_bounds": None}
        if records and (fit := records.fit):
            weibull["shape_bounds"] = fit.shape_bounds
            weibull["scale_bounds"] = [bound / (law[0] * fit.scale) for bound in fit.scale_bounds]
    return {
        **dict(zip(("component", "state", "level"), key, strict=True)),
        **dict.fromkeys(Rate.__annotations__),
        **figures,
        "failures": round(figures["failures"]),
        "expert": intensity(estimate.expert),
        "used": intensity(law),
        "source": estimate.source,
        "pooled": records is not None and records.key != key,
        "case": records.case if records else None,
        "case_name": CASES[records.case] if records else None,
        "weibull": weibull,
    }
