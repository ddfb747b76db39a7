"""The law of each component in each operation state and at each level, from experts, records or both."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sojourn.errors import UserError, listed, quoted
from sojourn.estimation.lifetimes import CASES, Rate, Sample, observation_case, rate_of
from sojourn.estimation.part_fit import DrawnLaws
from sojourn.estimation.part_fit import Key as Key
from sojourn.estimation.process import Process
from sojourn.estimation.weibull import WeibullFit, weibull_of
from sojourn.laws import Exponential, Law, Weibull
from sojourn.model.schema import DEFAULT, Model
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import Evidence
from sojourn.summary.rates import RateRow, WeibullFigures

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
    notices: list[Notice] = field(default_factory=list)

    @property
    def laws(self) -> dict[Key, Law]:
        return {key: estimate.law for key, estimate in self.estimates.items() if estimate.law}

    def rests_on_records(self, level: int) -> bool:
        return any(key.level == level and one.source not in (None, "expert") for key, one in self.estimates.items())

    def draw(self, level: int, size: int, random: np.random.Generator) -> DrawnLaws:
        """Every law at this level, jointly from the posterior."""
        factors: dict[Key, np.ndarray] = {}
        rates = {}
        for key, estimate in self.estimates.items():
            if key.level == level and (law := estimate.law):
                source = estimate.records.key if estimate.records else key._replace(state=DEFAULT)
                failures = estimate.evidence or 1.0
                if source not in factors:
                    factors[source] = np.maximum(random.gamma(failures, size=size) / failures, 1e-6)
                rates[key] = law.rate * law.speed_up(factors[source], law.shape)
        return DrawnLaws(rates)

    def rows(self) -> list[RateRow]:
        return [_row(key, estimate) for key, estimate in self.estimates.items() if key.named_state]


def describe(key: Key) -> str:
    where = f" in {key.state}" if key.named_state else ""
    return f"{key.component}{where} (level {key.level})"


def require_laws(model: Model, evidence: Evidence, rates: Rates) -> None:
    """A component with neither an expert value nor records is an error."""
    for name in without_a_law(model, rates.records):
        cause = _NO_TIME if (evidence.lifetimes["component"] == name).any() else NOTHING_KNOWN
        raise model.error(("components", name), f"{quoted(name)} {cause}")


def estimate_rates(model: Model, evidence: Evidence, process: Process) -> Rates:
    notices: list[Notice] = []
    records = _records(model, evidence.lifetimes, notices)
    estimates: dict[Key, PartEstimate] = {}
    for name in model.components:
        for state in (*model.states, DEFAULT):
            for level in model.levels:
                key = Key(name, state, level)
                if state == DEFAULT or name in model.units.get(state, ()) or key in records:
                    estimates[key] = _estimate(model, key, records)
    return Rates(estimates, records, notices + _notices(model, estimates))


def without_a_law(model: Model, records: dict[Key, Records]) -> list[str]:
    """The components that have no expert value, and no records that count."""
    recorded = {key.component for key in records}
    return [
        name
        for name, part in model.components.items()
        if name not in recorded and not (part.rate or part.mean_life or part.weibull)
    ]


def _records(model: Model, lifetimes: pd.DataFrame, notices: list[Notice]) -> dict[Key, Records]:
    found: dict[Key, Records] = {}
    whole = Sample(*(lifetimes[name].to_numpy() for name in ("time", "failed", "entry", "count")))
    known, posts = lifetimes["aged"].to_numpy(), pd.factorize(lifetimes["post"].mask(lifetimes["post"] == ""))[0]
    for (name, state, level), rows in sorted(lifetimes.groupby(["component", "state", "level"]).indices.items()):
        key = Key(name, state or DEFAULT, int(level))
        sample, aged, fit = whole.take(rows), whole.take(rows[known[rows]]), None
        if sample.exposure <= 0:
            cause = f"The records of {describe(key)} have no time at risk, so they are not used."
            notices.append(Notice("no-time-at-risk", Severity.WARNING, "inbox/lifetimes", cause))
            continue
        if model.components[name].ages and model.estimator != "expert":
            try:
                fit = weibull_of(aged)
            except UserError as error:
                instead = "The expert's shape" if model.components[name].weibull else "The exponential law"
                cause = f"{describe(key)}: {error} {instead} is used until there are more records."
                notices.append(Notice("weibull-not-fitted", Severity.WARNING, f"components.{name}", cause))
        # On a post, time at risk adds up to the time watched at level 1 alone, so that level names the case.
        case, lowest = observation_case(sample, posts[rows]), found.get(key._replace(level=1))
        found[key] = Records(key, rate_of(sample), lowest.case if lowest and case > 3 else case, aged, fit)
    return found


def _estimate(model: Model, key: Key, records: dict[Key, Records]) -> PartEstimate:
    name, state, level = key
    impact = 1.0 if state == DEFAULT else model.impact(name, state, level)
    base = model.components[name].expert_law(state, level)
    expert = base.stressed(impact) if base else None
    if key in records:  # A state's own records already show its impact.
        return _combine(model, expert, records[key])
    estimate = _combine(model, base, records.get(key._replace(state=DEFAULT)))
    return replace(estimate, law=estimate.law.stressed(impact) if estimate.law else None, expert=expert, factor=impact)


def _combine(model: Model, expert: Law | None, records: Records | None) -> PartEstimate:
    by_expert = PartEstimate(expert, "expert" if expert else None, expert, records)
    if records is None or (expert and model.estimator == "expert"):
        return by_expert
    if records.fit:
        fitted = Weibull.of(scale=records.fit.scale, shape=records.fit.shape)
        return PartEstimate(fitted, "records", expert, records, records.rate.failures)
    reference = expert or Exponential(1.0)
    if reference.steady:
        failures, rows = records.rate.failures, records.rate.pessimistic * records.rate.exposure
        hazard = records.rate.exposure * reference.rate
    else:  # With the shape known, the same estimator works on the hazard that the expert's law expects.
        aged = records.aged
        failures, rows = aged.failures, float(aged.count.sum())
        hazard = float((aged.count * (reference.hazard(aged.time) - reference.hazard(aged.entry))).sum())
    weight = model.expert_weight if expert and model.estimator == "blended" else 0.0
    evidence = (rows if model.estimator == "pessimistic" else failures) + weight
    if hazard <= 0 or (evidence == 0 and expert):
        return by_expert
    if evidence == 0:
        return PartEstimate(reference.stressed(math.log(2) / hazard), "upper_bound", expert, records)
    law = reference.stressed(evidence / (hazard + weight))
    return PartEstimate(law, "blended" if weight else "records", expert, records, evidence)


class _Oddity(NamedTuple):
    code: str
    severity: Severity
    cause: str
    """With {} for the parts that it holds for."""
    remedy: str = ""


_UNKNOWN = _Oddity(
    "rate-unknown",
    Severity.WARNING,
    "There is neither an expert value nor a record for {}, so the figures that need it are null.",
)
_FALLING = _Oddity(
    "rate-falls-with-level",
    Severity.WARNING,
    "The rate falls as the level rises for {}, though a part leaves a higher level sooner.",
)
_UNFAILED = _Oddity(
    "no-failures-yet",
    Severity.WARNING,
    "There are no failures yet for {}, so the 50% upper bound of the rate is used.",
)
_NO_EXPERT = _Oddity(
    "no-expert-value",
    Severity.INFO,
    "The estimator is `expert`, but {} has no expert value, so its records are used.",
)
_APART = _Oddity(
    "expert-and-records-apart",
    Severity.DECISION,
    "The expert value and the records lie far apart for {}.",
    "Check the units of both.",
)


def _notices(model: Model, estimates: dict[Key, PartEstimate]) -> list[Notice]:
    """One notice for each oddity, with all the parts that show it."""
    found: dict[_Oddity, dict[str, str]] = defaultdict(dict)  # The component behind each name in the text.
    for key, estimate in estimates.items():
        if key.component not in model.units.get(key.state, ()):
            continue
        lower = estimates.get(key._replace(level=key.level - 1))
        if estimate.law is None:
            found[_UNKNOWN][describe(key)] = key.component
        elif lower and lower.law and estimate.law.intensity < lower.law.intensity * (1 - 1e-9):
            found[_FALLING][describe(key)] = key.component
        if estimate.records is None:
            continue
        if estimate.source == "upper_bound":
            found[_UNFAILED][describe(estimate.records.key)] = key.component
        if estimate.source != "expert" and model.estimator == "expert":
            found[_NO_EXPERT][key.component] = key.component
        if estimate.expert and estimate.expert.steady:
            seen, expected = estimate.records.rate, estimate.expert.rate / estimate.factor
            # Far outside the 95% bounds, so that chance among many rates rarely sets this off.
            if not seen.low / 3 <= expected <= seen.high * 3:
                found[_APART][describe(estimate.records.key)] = key.component
    return [
        Notice(odd.code, odd.severity, place_of(names.values()), odd.cause.format(listed(names)), odd.remedy)
        for odd, names in found.items()
    ]


def place_of(components: Iterable[str]) -> str:
    """The narrowest key of system.yaml that holds them all."""
    first, *others = set(components)
    return "components" if others else f"components.{first}"


def _row(key: Key, estimate: PartEstimate) -> RateRow:
    records = estimate.records
    seen = records.rate if records else None
    return {
        "component": key.component,
        "state": key.state,
        "level": key.level,
        "failures": round(seen.failures) if seen else 0,
        "exposure": seen.exposure if seen else 0.0,
        "mle": seen.mle if seen else None,
        "pessimistic": seen.pessimistic if seen else None,
        "low": seen.low if seen else None,
        "high": seen.high if seen else None,
        "expert": estimate.expert.intensity if estimate.expert else None,
        "used": estimate.law.intensity if estimate.law else None,
        "source": estimate.source,
        "pooled": records is not None and records.key != key,
        "case": records.case if records else None,
        "case_name": CASES[records.case] if records else None,
        "weibull": _weibull_figures(estimate.law, records.fit if records else None),
    }


def _weibull_figures(law: Law | None, fit: WeibullFit | None) -> WeibullFigures | None:
    if not isinstance(law, Weibull) or (law.steady and not fit):
        return None
    return {
        "shape": law.shape,
        "scale": law.scale,
        "shape_bounds": list(fit.shape_bounds) if fit else None,
        # An impact factor moves the bounds with the scale.
        "scale_bounds": [bound / (law.rate * fit.scale) for bound in fit.scale_bounds] if fit else None,
    }
