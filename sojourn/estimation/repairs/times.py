"""The repair time of each component in use, from experts, records or both.

An expert counts as w = `expert_weight` repairs: the mean is (w·expert + time under repair) / (w + repairs ended).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sojourn.arrays import Array
from sojourn.confidence import TAILS
from sojourn.distributions.repair_time import AT_ONCE, RepairTime
from sojourn.errors import quoted
from sojourn.estimation.repairs.records import RecordedRepairs, fit_repairs, without_waiting
from sojourn.estimation.repairs.unmodelled import repairs_left_out, states_that_are_repairs
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import Evidence
from sojourn.summary.repairable import RepairRow
from sojourn.summary.system import Interval
from sojourn.units import spoken

_FARTHEST_DRAW = 1e3
"""Times the estimate. Less than one repair's worth of evidence would draw means beyond any number."""
_FEWEST_TO_DISAGREE = 5
"""Fewer repairs can't tell their own spread."""
_TELLING_GAP, _DECIDING_GAP = 1 / 3, 0.2
"""Relative, from the records' mean: that of the expert's which is told, and that of the mean used which matters."""
_NO_REPAIRS = (
    "has no mean repair time, and no finished repair of it is on record. Write `repair: {mean: 8 hours}` with your own "
    "figure, or give the end of each repair: a `restored` column in the events, an `installed` event after each "
    "failure, or a `fails_on` state in the log."
)

_TELLING_ERRORS = 3  # Standard errors of the records' mean. Chance seldom gives as many, even among many parts.


@dataclass(frozen=True)
class RepairEstimate:
    time: RepairTime
    source: str
    repairs: int
    """Finished, on record."""
    worth: float = math.inf
    """How many exponential repairs would tell the mean as well."""

    @property
    def is_unsure(self) -> bool:
        return self.worth < math.inf and self.time.mean > 0

    @property
    def is_recorded(self) -> bool:
        return self.source in ("records", "blended")

    def draw(self, size: int, random: np.random.Generator) -> Array:
        """An expert's value is the mean of its draws, so that a sum over many parts rests on the same times."""
        if not self.is_unsure:
            return np.full(size, self.time.mean)
        if not self.is_recorded:  # The inverse gamma law of one repair would reach 40 times it.
            variance = math.log1p(1 / self.worth)
            return self.time.mean * random.lognormal(-variance / 2, math.sqrt(variance), size)
        return self._mean_at(random.gamma(self.worth, size=size))

    @property
    def interval(self) -> Interval | None:
        from scipy.special import gammaincinv

        if not self.is_unsure or not self.is_recorded:
            return None
        low, high = self._mean_at(gammaincinv(self.worth, TAILS[::-1])).tolist()
        return [low, high]

    def _mean_at(self, gammas: Array) -> Array:
        return self.time.mean / np.maximum(gammas / self.worth, 1 / _FARTHEST_DRAW)


@dataclass(frozen=True)
class RepairTimes:
    estimates: dict[str, RepairEstimate] = field(default_factory=dict)
    """For every component in use. Empty where the model repairs none."""
    left_out: list[str] = field(default_factory=list)
    """Redundant parts that the records show being repaired, in a model that repairs none."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def times(self) -> dict[str, RepairTime]:
        return {name: estimate.time for name, estimate in self.estimates.items()}

    @property
    def rests_on_records(self) -> bool:
        return any(estimate.is_recorded for estimate in self.estimates.values())

    @property
    def rows(self) -> list[RepairRow]:
        return [
            RepairRow(
                component=name,
                family=estimate.time.family,
                mean=estimate.time.mean,
                sd=estimate.time.sd,
                source=estimate.source,
                repairs=estimate.repairs,
                mean_interval=estimate.interval,
            )
            for name, estimate in self.estimates.items()
        ]

    def draw(self, size: int, random: np.random.Generator) -> dict[str, Array]:
        """Each component's mean, from its posterior."""
        return {name: estimate.draw(size, random) for name, estimate in self.estimates.items()}


def estimate_repairs(model: Model, evidence: Evidence) -> RepairTimes:
    if not model.is_repaired:
        left_out = repairs_left_out(model, evidence.repairs)
        return RepairTimes(left_out=left_out.components, notices=left_out.notices)
    notices = list(states_that_are_repairs(model, evidence))
    repairs = without_waiting(model, evidence.repairs, notices)
    rows, estimates = repairs.groupby("component").indices, {}
    lengths, finished = repairs["length"].to_numpy(float), repairs["finished"].to_numpy(bool)
    for name in model.parts_in_use:
        of_part = rows.get(name, np.empty(0, int))
        records = fit_repairs(lengths[of_part], finished[of_part])
        estimates[name] = _estimate(model, name, records)
        notices += _oddities(model, name, records, estimates[name])
    return RepairTimes(estimates, notices=notices)


def _estimate(model: Model, name: str, records: RecordedRepairs) -> RepairEstimate:
    stated, weight = model.components[name].repair, model.expert_weight
    if stated is None:
        return RepairEstimate(assumed_time(model), "assumed", records.finished, weight or 1.0)
    sd = None if stated.sd is None else model.length(stated.sd)
    expert = None if stated.mean is None else RepairTime(model.length(stated.mean), sd)
    blends = model.estimator == "blended" and weight > 0
    if expert and (model.estimator == "expert" or not (records.finished or (blends and records.time))):
        return RepairEstimate(expert, "expert", records.finished, weight or 1.0)
    if expert and blends:
        count = weight + records.finished
        mean = (weight * expert.mean + records.time) / count
        worth = count**2 / (weight + records.finished * records.spread)
        return RepairEstimate(_with_mean(expert, mean), "blended", records.finished, worth)
    if not records.finished:
        raise model.error(("components", name, "repair"), f"{quoted(name)} {_NO_REPAIRS}")
    time = records.law if sd is None else _with_mean(expert or RepairTime(records.law.mean, sd), records.law.mean)
    worth = records.finished / records.spread if records.spread else math.inf
    return RepairEstimate(time, "records", records.finished, worth)


def assumed_time(model: Model) -> RepairTime:
    """For a part with no `repair`, in a plant that has some."""
    if not model.renewal or not model.renewal.mean:
        return AT_ONCE
    return RepairTime(model.renewal.mean, model.renewal.sd or None)


def _with_mean(time: RepairTime, mean: float) -> RepairTime:
    """The family stays, and so does the sd in proportion to the mean."""
    return time.scaled(mean / time.mean) if time.mean else RepairTime(mean, time.sd)


def _oddities(model: Model, name: str, records: RecordedRepairs, estimate: RepairEstimate) -> Iterator[Notice]:
    stated, place = model.components[name].repair, f"components.{name}.repair"
    if estimate.source == "records" and not estimate.time.mean:
        cause = f"Every repair of {quoted(name)} on record ends as it begins, so its repairs are taken to need no time."
        remedy = f"If the records only lack the hour, give {place}.mean and `estimator: expert`."
        yield Notice("repairs-take-no-time", Severity.DECISION, place, cause, remedy)
    if stated is None or stated.mean is None or estimate.source == "records" or records.finished < _FEWEST_TO_DISAGREE:
        return
    expert, seen = model.length(stated.mean), records.law.mean
    gap = abs(expert - seen) / max(expert, seen, 1e-300)
    if gap > max(_TELLING_GAP, _TELLING_ERRORS * math.sqrt(records.spread / records.finished)):
        cause = (
            f"{place} gives a mean of {spoken(expert, model.time_unit)}, but the {records.finished:,} repairs on "
            f"record took {spoken(seen, model.time_unit)}. {spoken(estimate.time.mean, model.time_unit)} is used."
        )
        severity = Severity.DECISION if abs(estimate.time.mean - seen) > _DECIDING_GAP * seen else Severity.WARNING
        yield Notice("repairs-disagree", severity, place, cause, "Check the mean and its unit, or write `repair: {}`.")
