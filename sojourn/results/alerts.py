"""Which alerts a run raises. Each is raised once, when its condition begins."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from pydantic import Field, FiniteFloat
from typing_extensions import TypedDict

from sojourn.model.settings import Alerts
from sojourn.results.condition import Condition
from sojourn.results.figures.leading import life_figures
from sojourn.results.fleet_alerts import fleet_conditions, gathered
from sojourn.summary import Summary
from sojourn.units import figure, is_time, ratio, singular, span_microseconds, spoken

_RUN_FAILED = "run_failed"


class Status(TypedDict):
    """How the last run ended, as status.json holds it."""

    time: str
    ok: bool
    error: str | None


class Memory(TypedDict, total=False):
    """What the alerts keep from run to run, as JSON holds it."""

    active: list[Annotated[list[str], Field(min_length=2, max_length=2)]]
    """The kind and subject of each condition that holds."""
    quarantined: int
    bounds: dict[str, FiniteFloat]
    """For each rate, its tightest upper bound since its last alert."""


@dataclass(frozen=True)
class Review:
    raised: list[Condition]
    memory: Memory
    """For the next run."""


def review(limits: Alerts, summary: Summary, memory: Memory, now: datetime) -> Review:
    """The alerts that a successful run raises, given what the last review remembered."""
    holding = [
        *_outages(limits, summary),
        *_short_lives(limits, summary),
        *_rejected_laws(summary),
        *_stale_data(limits, summary, now),
        *fleet_conditions(limits.risk_above, summary, memory.get("active", [])),
    ]
    known = {tuple(key) for key in memory.get("active", [])}
    raised = gathered([condition for condition in holding if tuple(condition.key) not in known])
    quarantined = summary["data"]["quarantined"]
    if (more := quarantined - memory.get("quarantined", 0)) >= limits.quarantine_surge:
        raised.append(Condition("quarantine_surge", f"{more:,} more rows are in quarantine, {quarantined:,} in all."))
    rises, bounds = _risen_rates(summary, memory.get("bounds", {}))
    active = [condition.key for condition in holding]
    return Review(raised + rises, Memory(active=active, quarantined=quarantined, bounds=bounds))


def review_condition(condition: Condition, memory: Memory) -> Review:
    """Raises a condition found outside a successful run, unless it is active. It holds until the next such run."""
    active = memory.get("active", [])
    if condition.key in active:
        return Review([], memory)
    return Review([condition], {**memory, "active": [*active, condition.key]})


def review_failure(message: str, memory: Memory, disk_fault: str = "") -> Review:
    """Once while runs keep failing. A fault of the disk is news even then, and takes the place of any earlier one."""
    failed = Condition(_RUN_FAILED, f"The run failed: {message}", disk_fault)
    if disk_fault:
        active = [key for key in memory.get("active", []) if key[0] != _RUN_FAILED or key[1] in ("", disk_fault)]
        memory = {**memory, "active": active}
    return review_condition(failed, memory)


def _subject(component: str, state: str | None, level: int) -> str:
    return f"{component}{f' in {state}' if state else ''} (level {level})"


def _risen_rates(summary: Summary, earlier_bounds: dict[str, float]) -> tuple[list[Condition], dict[str, float]]:
    """Rates above their earlier upper bound, and the bounds to keep. These only tighten, to catch a slow rise too."""
    unit, rises, bounds = summary["time_unit"], [], {}
    for rate in summary["rates"]:
        estimate, high = rate["mle"], rate["high"]
        subject = _subject(rate["component"], None if rate["pooled"] else rate["state"], rate["level"])
        key = f"{subject} 1/{unit}"
        if estimate is None or high is None or key in bounds:
            continue
        earlier = earlier_bounds.get(key, high)
        if estimate > earlier:
            text = f"The rate of {subject} is {figure(estimate)}, above its earlier upper bound of {figure(earlier)}"
            rises.append(Condition("rate_rise", f"{text} per {singular(unit)}.", subject))
            bounds[key] = high
        else:
            bounds[key] = min(earlier, high)
    return rises, bounds


def _outages(limits: Alerts, summary: Summary) -> Iterator[Condition]:
    if not (repairable := summary.get("repairable")):
        if limits.unavailability_above or limits.outages_above:
            text = "The limits on unavailability and outages can't be judged, as this run has no figures with repair."
            yield Condition("outages_unknown", f"{text} Give the parts a `repair`, or see the run's notes.")
        return
    down, unit = repairable["unavailability"], summary["time_unit"]
    if (limit := limits.unavailability_above) and down > limit:
        name = "unavailability (PFDavg)" if summary.get("tested_components") else "unavailability"
        text = f"The {name} is {figure(down)} of the time in service, over the limit of {figure(limit)}."
        yield Condition("unavailability_high", text)
    if not (limit := limits.outages_above):
        return
    if not is_time(unit):
        yield Condition("outages_unknown", f"The limit on outages in a year can't be judged for a model in {unit}.")
    elif (outages := repairable["outages"] * ratio("years", unit)) > limit:
        text = f"There are {figure(outages)} outages a calendar year, over the limit of {figure(limit)}."
        yield Condition("outages_high", text)


def _short_lives(limits: Alerts, summary: Summary) -> Iterator[Condition]:
    if not (leading := life_figures(summary)):
        return
    for kind, words, estimate, limit in (
        ("risk_time_low", "The time to the permitted risk", leading.find("risk_time"), limits.risk_time_below),
        ("mean_life_low", "The mean life", leading.find("mean_life"), limits.mean_life_below),
    ):
        if limit and estimate and estimate.value is not None and estimate.value < limit:
            found = spoken(estimate.value, estimate.unit)
            if is_time(estimate.unit):
                found += f" of {estimate.time_base}"
            if summary.get("repairable"):
                found += " with no repair of parts"
            yield Condition(kind, f"{words} is {found}, under the limit of {spoken(limit, estimate.unit)}.")


def _rejected_laws(summary: Summary) -> Iterator[Condition]:
    rejected: dict[str, bool] = {}
    for test in summary["tests"]:
        if test["kind"] == "lifetime":
            part = _subject(test["component"], test["state"], test["level"])
            rejected.setdefault(
                f"the {test['distribution']} law for {part}", test.get("firm", test["verdict"] == "rejected")
            )
        else:  # A transition's best fit comes first.
            rejected.setdefault(f"every sojourn law for {test['from']} → {test['to']}", test["verdict"] == "rejected")
    for subject in filter(rejected.get, rejected):
        yield Condition("model_rejected", f"The records now reject {subject}.", subject)


def _stale_data(limits: Alerts, summary: Summary, now: datetime) -> Iterator[Condition]:
    if not limits.stale_after:
        return
    newest = summary["data"]["to"] or summary["data"]["received"]
    if not newest:
        yield Condition("stale_data", "There are no records.")
    elif (now - datetime.fromisoformat(newest)).total_seconds() * 1e6 > span_microseconds(limits.stale_after):
        yield Condition("stale_data", f"The newest record is from {newest[:10]}, over {limits.stale_after} ago.")
