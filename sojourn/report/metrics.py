"""Projects' latest figures for Prometheus. Times are in seconds, whatever unit a project uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from sojourn.results.alerts import Status
from sojourn.summary import Summary
from sojourn.summary.data import FATES
from sojourn.summary.reading import firmly_rejected, known
from sojourn.summary.repairable import RepairableFigures
from sojourn.summary.switching import SwitchingFigures
from sojourn.units import SECONDS

METRICS = {
    "sojourn_project_info": (("name", "simulated"), "Always 1; carries the project's name."),
    "sojourn_last_run_success": ((), "1 if the last run ended well, else 0."),
    "sojourn_last_run_timestamp_seconds": ((), "When the last run ended."),
    "sojourn_newest_record_timestamp_seconds": ((), "The date of the newest record."),
    "sojourn_repairable_unavailability_ratio": ((), "Time down over time in service, with repair of parts."),
    "sojourn_repairable_availability_ratio": ((), "Time up over time in service, with repair of parts."),
    "sojourn_repairable_outages_per_second": ((), "Outages in a second of calendar time."),
    "sojourn_repairable_mean_outage_seconds": ((), "The mean length of an outage, in calendar time."),
    "sojourn_repairable_mean_time_to_outage_seconds": ((), "Mean calendar time from new to the first outage."),
    "sojourn_repairable_cost": (("currency",), "Cost over the horizon of calendar time, with repair of parts."),
    "sojourn_repairable_downtime_ratio": (("component",), "A component's share of the time down."),
    "sojourn_repairable_mean_repair_seconds": (("component",), "The mean repair time, in calendar time."),
    "sojourn_repairable_method_error_ratio": (("method",), "The method's own relative error in the outage figures."),
    "sojourn_repairable_advice_info": (("verdict",), "Always 1; carries the verdict on the repaired plant's shares."),
    "sojourn_switching_mean_life_seconds": (("level",), "Mean life at a level or better, in calendar time."),
    "sojourn_switching_mean_service_life_seconds": (("level",), "Mean life at a level or better, in time in service."),
    "sojourn_switching_risk_time_seconds": ((), "Calendar time until the risk passes the permitted level."),
    "sojourn_switching_availability_ratio": ((), "Availability by renewal of the whole system, with no part repaired."),
    "sojourn_switching_method_error_ratio": (("method",), "The method's own relative error in the mean life."),
    "sojourn_switching_advice_info": (("verdict",), "Always 1; carries the verdict: move, keep or unsure."),
    "sojourn_risk_time_seconds": (("shares",), "Time in service to the permitted risk, by the papers' mixture."),
    "sojourn_mean_life_seconds": (("shares", "level"), "Mean life in service at a level, by the papers' mixture."),
    "sojourn_availability_ratio": (("shares",), "Long-run availability, by the papers' mixture."),
    "sojourn_state_share_ratio": (("state",), "Long-run share of time in an operation state."),
    "sojourn_component_rate_per_second": (("component", "state"), "The rate used at the critical level."),
    "sojourn_rows": (("fate",), "Rows in the store."),
    "sojourn_rejected_lifetime_laws": ((), "Lifetime tests that firmly reject their law."),
    "sojourn_warnings": ((), "Warnings in the latest summary."),
}
"""Each also has the label `project`."""


@dataclass(frozen=True)
class _Sample:
    metric: str
    value: float | None
    labels: tuple[object, ...] = ()


def render_metrics(projects: Mapping[str, tuple[Summary | None, Status | None]]) -> bytes:
    """From each project's summary and status."""
    registry = CollectorRegistry()
    gauges = {
        name: Gauge(name, text, ("project", *labels), registry=registry) for name, (labels, text) in METRICS.items()
    }
    for project, (summary, status) in projects.items():
        samples = [*(_of_status(status) if status else ()), *(_of_summary(summary) if summary else ())]
        for sample in samples:
            if sample.value is not None:
                gauges[f"sojourn_{sample.metric}"].labels(project, *sample.labels).set(sample.value)
    return generate_latest(registry)


def _of_status(status: Status) -> Iterator[_Sample]:
    yield _Sample("last_run_success", status["ok"])
    yield _Sample("last_run_timestamp_seconds", datetime.fromisoformat(status["time"]).timestamp())


def _of_outages(repairable: RepairableFigures, seconds: float, currency: str | None) -> Iterator[_Sample]:
    length, first = repairable["mean_outage"], repairable["mean_time_to_outage"]
    yield _Sample("repairable_unavailability_ratio", repairable["unavailability"])
    yield _Sample("repairable_availability_ratio", repairable["availability"])
    yield _Sample("repairable_outages_per_second", repairable["outages"] / seconds)
    yield _Sample("repairable_mean_outage_seconds", length and length * seconds)
    yield _Sample("repairable_mean_time_to_outage_seconds", first and first * seconds)
    yield _Sample("repairable_cost", repairable["cost"], (currency or "",))
    yield _Sample("repairable_method_error_ratio", repairable["relative_error"], (repairable["method"],))
    for row in repairable["downtime"]:
        yield _Sample("repairable_downtime_ratio", row["share"], (row["component"],))
    for repair in repairable["repairs"]:
        yield _Sample("repairable_mean_repair_seconds", repair["mean"] * seconds, (repair["component"],))
    if advice := repairable["advice"]:
        yield _Sample("repairable_advice_info", 1, (advice["verdict"],))


def _of_switching(switching: SwitchingFigures, seconds: float) -> Iterator[_Sample]:
    for level, mean in enumerate(switching["mean_life"], 1):
        yield _Sample("switching_mean_life_seconds", mean and mean * seconds, (level,))
    for level, mean in enumerate(switching["mean_service_life"], 1):
        yield _Sample("switching_mean_service_life_seconds", mean and mean * seconds, (level,))
    yield _Sample("switching_risk_time_seconds", switching["risk_time"] and switching["risk_time"] * seconds)
    yield _Sample("switching_availability_ratio", switching["availability"])
    yield _Sample("switching_method_error_ratio", switching["relative_error"], (switching["method"],))
    if advice := switching["advice"]:
        yield _Sample("switching_advice_info", 1, (advice["verdict"],))


def _of_summary(summary: Summary) -> Iterator[_Sample]:
    seconds, data = SECONDS[summary["time_unit"]], summary["data"]
    yield _Sample("project_info", 1, (summary["name"], str(summary["simulated"]).lower()))
    if newest := data["to"]:
        yield _Sample("newest_record_timestamp_seconds", datetime.fromisoformat(newest).timestamp())
    if repairable := summary.get("repairable"):
        yield from _of_outages(repairable, seconds, summary["currency"])
    if switching := summary.get("switching"):
        yield from _of_switching(switching, seconds)
    for shares, figures in (("today", summary["system"]), ("optimal", summary["optimal"])):
        if figures:
            yield _Sample("risk_time_seconds", known(figures["risk_time"]) * seconds, (shares,))
            yield _Sample("availability_ratio", figures["availability"], (shares,))
            for level, mean in enumerate(figures["mean_life"], 1):
                yield _Sample("mean_life_seconds", mean and mean * seconds, (shares, level))
    for name, state in summary["states"].items():
        yield _Sample("state_share_ratio", state["share"], (name,))
    for rate in summary["rates"]:
        if rate["level"] == summary["critical_state"] and rate["used"]:
            yield _Sample("component_rate_per_second", rate["used"] / seconds, (rate["component"], rate["state"]))
    for fate in FATES:
        yield _Sample("rows", data[fate], (fate,))
    yield _Sample("rejected_lifetime_laws", len(firmly_rejected(summary)))
    yield _Sample("warnings", len(summary["warnings"]))
