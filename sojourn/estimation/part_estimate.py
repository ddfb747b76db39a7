"""The estimate of one cell, and its row in the summary."""

from dataclasses import dataclass

from sojourn.estimation.cells import Records
from sojourn.estimation.lifetimes import CASES
from sojourn.estimation.part_fit import Key
from sojourn.laws import Law
from sojourn.summary.rates import LawFigures, RateRow, WeibullFigures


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


def rate_row(key: Key, estimate: PartEstimate) -> RateRow:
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
        "weibull": estimate.weibull,
        "law": _law_figures(estimate.law) if estimate.law else None,
    }


def _law_figures(law: Law) -> LawFigures:
    return {"family": law.family, "shape": law.shape, "scale": law.scale}
