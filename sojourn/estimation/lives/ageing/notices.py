"""What the fit of an ageing part tells beside its laws."""

from sojourn.distributions import AGEING_FAMILIES, Weibull
from sojourn.estimation.lives.ageing.observations import Observations
from sojourn.estimation.lives.lifetimes import rate_from_totals
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.weibull import FEWEST_FAILURES
from sojourn.notices import Notice, Severity


def not_fitted(records: PartRecords, seen: Observations, reason: str, instead: str) -> Notice:
    """Where failures of unknown age would have made up the number, that is the cause to name."""
    family = AGEING_FAMILIES.get(records.model.components[records.component].family, Weibull)
    code = "weibull-not-fitted" if family is Weibull else "law-not-fitted"
    failures, aged = seen.failures.sum(), seen.aged.failures.sum()
    if aged >= FEWEST_FAILURES or failures < FEWEST_FAILURES:
        cause = f"{_name(records)}: {reason} {instead} is used until there are more records."
        return Notice(code, Severity.WARNING, _place(records), cause)
    cause = (
        f"{_name(records)}: the age is unknown at {failures - aged:,.0f} of {failures:,.0f} failures, and a "
        f"{family.title} shape needs {FEWEST_FAILURES} at known ages. {instead} is used."
    )
    return Notice(code, Severity.WARNING, _place(records), cause, _ways_to_ages(records, seen))


def _ways_to_ages(records: PartRecords, seen: Observations) -> str:
    ways = []
    if seen.first_lives.failures.any():
        ways.append(
            "Add `installed` events, or set `sources.events.new_at_start: true` if the parts were new when "
            "observation began."
        )
    if seen.pools.failures.any():
        ways.append("Give the events a `unit` column that tells an asset's units apart.")
        if not (seen.first_lives.failures.any() or records.model.sources.events.new_at_start):
            ways.append(
                "If the parts were new when observation began, set `sources.events.new_at_start: true`, or the life of "
                "a part that wears out comes out too long."
            )
    if seen.totals.failures.any():
        ways.append("Give a row for each life in place of totals of `failures`.")
    return " ".join(ways)


def law_chosen(records: PartRecords, reason: str) -> Notice:
    return Notice("law-chosen", Severity.INFO, _place(records), f"{_name(records)}: {reason}")


def dead_on_arrival(records: PartRecords, failures: float) -> Notice:
    return Notice(
        "failure-at-age-zero",
        Severity.WARNING,
        _place(records),
        f"{_name(records)}: failures at age 0 ({failures:,.0f}) are set aside, as a law that ages gives them no "
        "chance. The law is that of parts that work when fitted.",
        "If they did run for a while, give each its age.",
    )


def first_lives_look_new(records: PartRecords) -> Notice:
    return Notice(
        "first-lives-look-new",
        Severity.WARNING,
        "sources.events.new_at_start",
        f"{_name(records)}: the units in place when observation began lasted as new ones do, so they are taken as new.",
        "If they were, set `sources.events.new_at_start: true`. If not, add `installed` events with their dates.",
    )


def expert_apart(records: PartRecords, failures: float, expected: float) -> list[Notice]:
    if not rate_from_totals(failures, 1.0, 0.0).is_far_from(expected):
        return []
    cause = (
        f"The expert value and the records lie far apart for {_name(records)}: the expert's law expects "
        f"{expected:,.3g} failures where {failures:,.0f} were seen."
    )
    return [Notice("expert-and-records-apart", Severity.DECISION, _place(records), cause, "Check the units of both.")]


def _name(records: PartRecords) -> str:
    return f"{records.component} (level {records.level})"


def _place(records: PartRecords) -> str:
    return f"components.{records.component}"
