"""What is odd about the estimated rates."""

from collections import defaultdict
from typing import NamedTuple

from sojourn.distributions.variants import Key
from sojourn.errors import listed
from sojourn.estimation.lives.cells import describe, place_of
from sojourn.estimation.lives.part_estimate import PartEstimate
from sojourn.model.schema import DEFAULT, Model
from sojourn.notices import Notice, Severity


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
    "There are no failures yet for {}, so the 50% upper bound of the rate is used, shared among all such parts.",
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


def odd_rates(model: Model, estimates: dict[Key, PartEstimate]) -> list[Notice]:
    """One notice for each oddity, with all the parts that show it."""
    found: dict[_Oddity, dict[str, str]] = defaultdict(dict)  # The component behind each name in the text.
    for key, estimate in estimates.items():
        if key.component not in model.units.get(key.state, ()):
            continue
        lower = estimates.get(key._replace(level=key.level - 1))
        if estimate.law is None:
            found[_UNKNOWN][describe(key)] = key.component
        elif lower and _falls(lower, estimate):
            found[_FALLING][describe(key)] = key.component
        if estimate.records is None:
            continue
        if estimate.source == "upper_bound":
            found[_UNFAILED][describe(key._replace(state=DEFAULT))] = key.component
        if estimate.source != "expert" and model.estimator == "expert":
            found[_NO_EXPERT][key.component] = key.component
        if estimate.expert_on_record and estimate.records.rate.is_far_from(estimate.expert_on_record):
            found[_APART][describe(estimate.records.key)] = key.component
    return [
        Notice(odd.code, odd.severity, place_of(names.values()), odd.cause.format(listed(names)), odd.remedy)
        for odd, names in found.items()
    ]


def _falls(lower: PartEstimate, higher: PartEstimate) -> bool:
    """Whether the rate falls with the level. An upper bound can't show it, as more parts may share the higher one."""
    if lower.law is None or higher.law is None or lower.source == "upper_bound":
        return False
    return higher.law.intensity < lower.law.intensity * (1 - 1e-9)
