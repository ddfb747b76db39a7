"""The estimate of one cell, and its row in the summary."""

import math
from dataclasses import dataclass
from typing import cast

from sojourn.distributions import Law
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.cells import Records
from sojourn.estimation.lives.law_bounds import B10_HAZARD
from sojourn.estimation.lives.lifetimes import CASES
from sojourn.summary.rates import LawChoice, LawFigures, RateRow, WeibullFigures


@dataclass(frozen=True)
class PartEstimate:
    law: Law | None
    source: str | None
    expert: Law | None
    records: Records | None
    """The cell's own, or else the part's rows with no state."""
    expert_on_record: float | None
    """The expert's constant rate, for each unit of the exposure in `records`."""
    weibull: WeibullFigures | None
    b10_interval: list[float] | None = None
    choice: LawChoice | None = None


def rate_row(key: Key, estimate: PartEstimate) -> RateRow:
    records = estimate.records
    seen = records.rate if records else None
    bounded = seen if seen and seen.high < math.inf else None
    return {
        "component": key.component,
        "state": key.state,
        "level": key.level,
        "failures": round(seen.failures) if seen else 0,
        "exposure": seen.exposure if seen else 0.0,
        "mle": bounded.mle if bounded else None,
        "pessimistic": bounded.pessimistic if bounded else None,
        "low": bounded.low if bounded else None,
        "high": bounded.high if bounded else None,
        "expert": estimate.expert.intensity if estimate.expert else None,
        "used": estimate.law.intensity if estimate.law else None,
        "source": estimate.source,
        "pooled": records is not None and records.key != key,
        "case": records.case if records else None,
        "case_name": CASES[records.case] if records else None,
        "weibull": estimate.weibull,
        "law": _law_figures(estimate.law) if estimate.law else None,
        "b10": float(estimate.law.age_at(B10_HAZARD)) if estimate.law else None,
        "b10_interval": estimate.b10_interval,
        "choice": estimate.choice,
    }


def _law_figures(law: Law) -> LawFigures:
    return cast(LawFigures, {"family": law.family, **law.parameters()})
