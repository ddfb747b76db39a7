"""Which alerts a run raises. Each is raised once, when its condition begins."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from sojourn.model.settings import Alerts
from sojourn.units import figure, span_microseconds, spoken

Memory = dict[str, Any]
"""What the alerts keep from run to run, as JSON holds it."""
Condition = tuple[str, str, str]
"""Kind, subject and message."""


def review(limits: Alerts, summary: dict[str, Any], memory: Memory, now: datetime) -> tuple[list[Condition], Memory]:
    """The new alerts after a good run, and the memory for the next."""
    holding = list(_conditions(limits, summary, now))
    raised = [condition for condition in holding if list(condition[:2]) not in memory.get("active", [])]
    quarantined = summary["data"]["quarantined"]
    if (more := quarantined - memory.get("quarantined", 0)) >= limits.quarantine_surge:
        raised.append(("quarantine_surge", "", f"{more:,} more rows are in quarantine, {quarantined:,} in all."))
    bounds = {}
    for rate in (rate for rate in summary["rates"] if rate["high"] is not None):
        subject = _subject(rate["component"], None if rate["pooled"] else rate["state"], rate["level"])
        if (key := f"{subject} 1/{summary['time_unit']}") in bounds:
            continue
        # The tightest bound since the last alert, so that a slow rise is caught as well as a jump.
        earlier = memory.get("bounds", {}).get(key, rate["high"])
        bounds[key] = rate["high"] if rate["mle"] > earlier else min(earlier, rate["high"])
        if rate["mle"] > earlier:
            text = f"The rate of {subject} is {figure(rate['mle'])}, above its earlier upper bound of {figure(earlier)}"
            raised.append(("rate_rise", subject, f"{text} per {summary['time_unit'][:-1]}."))
    return raised, {
        "active": [list(condition[:2]) for condition in holding],
        "quarantined": quarantined,
        "bounds": bounds,
    }


def review_failure(message: str, memory: Memory) -> tuple[list[Condition], Memory]:
    active = memory.get("active", [])
    if ["run_failed", ""] in active:
        return [], memory
    return [("run_failed", "", f"The run failed: {message}")], {**memory, "active": [*active, ["run_failed", ""]]}


def _subject(component: str, state: str | None, level: int) -> str:
    return f"{component}{f' in {state}' if state else ''} (level {level})"


def _conditions(limits: Alerts, summary: dict[str, Any], now: datetime) -> Iterator[Condition]:
    system, unit = summary["system"], summary["time_unit"]
    if system:
        for kind, words, value, limit in (
            ("risk_time_low", "The time to the permitted risk", system["risk_time"], limits.risk_time_below),
            (
                "mean_life_low",
                "The mean life",
                system["mean_life"][summary["critical_state"] - 1],
                limits.mean_life_below,
            ),
        ):
            if limit and value < limit:
                yield kind, "", f"{words} is {spoken(value, unit)}, under the limit of {spoken(limit, unit)}."
    verdicts: dict[str, bool] = {}
    for test in summary["tests"]:  # A transition's best fit comes first.
        if test["kind"] == "lifetime":
            subject = f"the {test['distribution']} law for {_subject(test['component'], test['state'], test['level'])}"
        else:
            subject = f"every sojourn law for {test['from']} → {test['to']}"
        verdicts.setdefault(subject, test.get("firm", test["verdict"] == "rejected"))
    for subject in (subject for subject, rejected in verdicts.items() if rejected):
        yield "model_rejected", subject, f"The records now reject {subject}."
    if limits.stale_after:
        newest = summary["data"]["to"] or summary["data"]["received"]
        if not newest or (now - datetime.fromisoformat(newest)).total_seconds() * 1e6 > span_microseconds(
            limits.stale_after
        ):
            found = (
                f"The newest record is from {newest[:10]}, over {limits.stale_after} ago."
                if newest
                else "There are no records."
            )
            yield "stale_data", "", found
