"""Projects' latest figures for Prometheus. Times are in seconds, whatever unit a project uses."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from sojourn.report.answers import Summary
from sojourn.units import SECONDS

METRICS = {
    "sojourn_project_info": (("name", "simulated"), "Always 1; carries the project's name."),
    "sojourn_last_run_success": ((), "1 if the last run ended well, else 0."),
    "sojourn_last_run_timestamp_seconds": ((), "When the last run ended."),
    "sojourn_newest_record_timestamp_seconds": ((), "The date of the newest record."),
    "sojourn_risk_time_seconds": (("shares",), "Time until the risk passes the permitted level."),
    "sojourn_mean_life_seconds": (("shares", "level"), "Mean life at a level or better."),
    "sojourn_availability_ratio": (("shares",), "Long-run availability."),
    "sojourn_state_share_ratio": (("state",), "Long-run share of time in an operation state."),
    "sojourn_component_rate_per_second": (("component", "state"), "The rate used at the critical level."),
    "sojourn_rows": (("fate",), "Rows in the store."),
    "sojourn_rejected_lifetime_laws": ((), "Lifetime tests that firmly reject their law."),
    "sojourn_warnings": ((), "Warnings in the latest summary."),
}
"""Each also has the label `project`."""


def render_metrics(projects: Mapping[str, tuple[Summary | None, dict[str, Any] | None]]) -> bytes:
    """From each project's summary and status."""
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(name, text, ("project", *labels), registry=registry) for name, (labels, text) in METRICS.items()
    }
    for project, (summary, status) in projects.items():
        for name, value, *labels in _samples(summary, status):
            if value is not None:
                gauges[f"sojourn_{name}"].labels(project, *labels).set(value)
    return generate_latest(registry)


def _samples(summary: Summary | None, status: dict[str, Any] | None) -> Iterator[tuple[Any, ...]]:
    if status:
        yield "last_run_success", status["ok"]
        yield "last_run_timestamp_seconds", datetime.fromisoformat(status["time"]).timestamp()
    if not summary:
        return
    seconds, data = SECONDS[summary["time_unit"]], summary["data"]
    yield "project_info", 1, summary["name"], str(summary["simulated"]).lower()
    yield "newest_record_timestamp_seconds", data["to"] and datetime.fromisoformat(data["to"]).timestamp()
    for shares, figures in (("today", summary["system"]), ("optimal", summary["optimal"])):
        if figures:
            yield "risk_time_seconds", figures["risk_time"] * seconds, shares
            yield "availability_ratio", figures["availability"], shares
            for level, mean in enumerate(figures["mean_life"], 1):
                yield "mean_life_seconds", mean and mean * seconds, shares, level
    for name, state in summary["states"].items():
        yield "state_share_ratio", state["share"], name
    for rate in (rate for rate in summary["rates"] if rate["level"] == summary["critical_state"] and rate["used"]):
        yield "component_rate_per_second", rate["used"] / seconds, rate["component"], rate["state"]
    for fate in ("accepted", "duplicates", "ignored", "quarantined"):
        yield "rows", data[fate], fate
    yield (
        "rejected_lifetime_laws",
        sum(test.get("firm", False) for test in summary["tests"]),
    )
    yield "warnings", len(summary["warnings"])
