"""Projects' latest figures for Prometheus.

Times are in seconds, whatever unit of time a project uses. A project in a unit of use, such as km, has metrics that end
in `_units` and `_per_unit` in their place, with the label `unit`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from sojourn.model.settings import METRIC_ASSETS
from sojourn.results.alerts import Status
from sojourn.summary import Summary
from sojourn.summary.data import FATES
from sojourn.summary.fleet import FleetFigures
from sojourn.summary.forecast import ForecastFigures
from sojourn.summary.reading import firmly_rejected, share_held
from sojourn.summary.repairable import RepairableFigures
from sojourn.summary.switching import SwitchingFigures
from sojourn.units import SECONDS, is_time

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
    "sojourn_component_b10_seconds": (("component", "state"), "The age by which one part in ten has failed."),
    "sojourn_forecast_horizon_seconds": ((), "The length of the forecast."),
    "sojourn_forecast_failures": (("component", "figure"), "Failures within the horizon: expected, low and high."),
    "sojourn_forecast_assets": ((), "Assets in the forecast."),
    "sojourn_forecast_asset_risk_ratio": (("asset",), "Risk of an outage within the horizon, for those most at risk."),
    "sojourn_hindsight_forecasts": ((), "Past forecasts that were held against what followed."),
    "sojourn_hindsight_held_ratio": ((), "The share of past forecasts whose range held."),
    "sojourn_fleet_bad_actors": ((), "Assets that fail clearly more than the fleet."),
    "sojourn_fleet_asset_rate_ratio": (("asset", "bad_actor"), "Failure rate over an average asset's, for the worst."),
    "sojourn_trend_growth": (("component", "clock"), "Crow-AMSAA's beta. With no component, for all together."),
    "sojourn_trend_laplace": (("component", "clock"), "The Laplace statistic, positive where failures speed up."),
    "sojourn_trend_info": (("component", "clock", "verdict"), "Always 1; carries the verdict on the trend."),
    "sojourn_rows": (("fate",), "Rows in the store."),
    "sojourn_rejected_lifetime_laws": ((), "Lifetime tests that firmly reject their law."),
    "sojourn_warnings": ((), "Warnings in the latest summary."),
}
"""Each also has the label `project`."""


@dataclass(frozen=True)
class _Sample:
    metric: str
    value: float | None
    """In the project's `time_unit`, whatever the metric is called."""
    labels: tuple[object, ...] = ()


def _is_length(metric: str) -> bool:
    return metric.endswith("_seconds") and not metric.endswith("_timestamp_seconds")


def _name_for_use(metric: str) -> str | None:
    """None for a metric that has no unit of time in it."""
    if _is_length(metric):
        return f"{metric.removesuffix('_seconds')}_units"
    return f"{metric.removesuffix('_per_second')}_per_unit" if metric.endswith("_per_second") else None


def _restated(sample: _Sample, unit: str) -> _Sample:
    if sample.value is None or not (name := _name_for_use(sample.metric)):
        return sample
    if not is_time(unit):
        return _Sample(name, sample.value, (*sample.labels, unit))
    value = sample.value * SECONDS[unit] if _is_length(sample.metric) else sample.value / SECONDS[unit]
    return replace(sample, value=value)


def _gauges(registry: CollectorRegistry, with_uses: bool) -> dict[str, Gauge]:
    gauges = {}
    for name, (labels, text) in METRICS.items():
        gauges[name] = Gauge(name, text, ("project", *labels), registry=registry)
        if with_uses and (other := _name_for_use(name)):
            help_text = f"As {name}, for a project in a unit of use."
            gauges[other] = Gauge(other, help_text, ("project", *labels, "unit"), registry=registry)
    return gauges


def render_metrics(projects: Mapping[str, tuple[Summary | None, Status | None]]) -> bytes:
    """From each project's summary and status."""
    registry = CollectorRegistry()
    gauges = _gauges(registry, any(summary and not is_time(summary["time_unit"]) for summary, _ in projects.values()))
    for project, (summary, status) in projects.items():
        samples = list(_of_status(status)) if status else []
        if summary:
            samples += [_restated(sample, summary["time_unit"]) for sample in _of_summary(summary)]
        for sample in samples:
            if sample.value is not None:
                gauges[f"sojourn_{sample.metric}"].labels(project, *sample.labels).set(sample.value)
    return generate_latest(registry)


def _of_status(status: Status) -> Iterator[_Sample]:
    yield _Sample("last_run_success", status["ok"])
    yield _Sample("last_run_timestamp_seconds", datetime.fromisoformat(status["time"]).timestamp())


def _of_outages(repairable: RepairableFigures, currency: str | None) -> Iterator[_Sample]:
    yield _Sample("repairable_unavailability_ratio", repairable["unavailability"])
    yield _Sample("repairable_availability_ratio", repairable["availability"])
    yield _Sample("repairable_outages_per_second", repairable["outages"])
    yield _Sample("repairable_mean_outage_seconds", repairable["mean_outage"])
    yield _Sample("repairable_mean_time_to_outage_seconds", repairable["mean_time_to_outage"])
    yield _Sample("repairable_cost", repairable["cost"], (currency or "",))
    yield _Sample("repairable_method_error_ratio", repairable["relative_error"], (repairable["method"],))
    for row in repairable["downtime"]:
        yield _Sample("repairable_downtime_ratio", row["share"], (row["component"],))
    for repair in repairable["repairs"]:
        yield _Sample("repairable_mean_repair_seconds", repair["mean"], (repair["component"],))
    if advice := repairable["advice"]:
        yield _Sample("repairable_advice_info", 1, (advice["verdict"],))


def _of_switching(switching: SwitchingFigures) -> Iterator[_Sample]:
    for level, mean in enumerate(switching["mean_life"], 1):
        yield _Sample("switching_mean_life_seconds", mean, (level,))
    for level, mean in enumerate(switching["mean_service_life"], 1):
        yield _Sample("switching_mean_service_life_seconds", mean, (level,))
    yield _Sample("switching_risk_time_seconds", switching["risk_time"])
    yield _Sample("switching_availability_ratio", switching["availability"])
    yield _Sample("switching_method_error_ratio", switching["relative_error"], (switching["method"],))
    if advice := switching["advice"]:
        yield _Sample("switching_advice_info", 1, (advice["verdict"],))


def _of_forecast(forecast: ForecastFigures, most_assets: int) -> Iterator[_Sample]:
    yield _Sample("forecast_horizon_seconds", forecast["horizon"])
    yield _Sample("forecast_assets", forecast["asset_count"])
    for row in forecast["failures"]:
        for name in ("expected", "low", "high"):
            yield _Sample("forecast_failures", row[name], (row["component"], name))
    for asset in forecast["assets"][:most_assets]:
        yield _Sample("forecast_asset_risk_ratio", asset["risk"], (asset["asset"],))
    yield _Sample("hindsight_forecasts", len(forecast["hindsight"]))
    yield _Sample("hindsight_held_ratio", share_held(forecast))


def _of_fleet(fleet: FleetFigures, most_assets: int) -> Iterator[_Sample]:
    yield _Sample("fleet_bad_actors", len(fleet["bad_actors"]))
    for asset in sorted(fleet["assets"], key=lambda asset: not asset["bad_actor"])[:most_assets]:
        yield _Sample("fleet_asset_rate_ratio", asset["ratio"], (asset["asset"], str(asset["bad_actor"]).lower()))
    for trend in fleet["trends"]:
        labels = trend["component"] or "", trend["clock"]
        yield _Sample("trend_growth", trend["growth"], labels)
        yield _Sample("trend_laplace", trend["laplace"], labels)
        yield _Sample("trend_info", 1, (*labels, trend["verdict"]))


def _of_summary(summary: Summary) -> Iterator[_Sample]:
    data, most_assets = summary["data"], summary.get("metric_assets", METRIC_ASSETS)
    yield _Sample("project_info", 1, (summary["name"], str(summary["simulated"]).lower()))
    if newest := data["to"]:
        yield _Sample("newest_record_timestamp_seconds", datetime.fromisoformat(newest).timestamp())
    if repairable := summary.get("repairable"):
        yield from _of_outages(repairable, summary["currency"])
    if switching := summary.get("switching"):
        yield from _of_switching(switching)
    if forecast := summary.get("forecast"):
        yield from _of_forecast(forecast, most_assets)
    if fleet := summary.get("fleet"):
        yield from _of_fleet(fleet, most_assets)
    for shares, figures in (("today", summary["system"]), ("optimal", summary["optimal"])):
        if figures:
            yield _Sample("risk_time_seconds", figures["risk_time"], (shares,))
            yield _Sample("availability_ratio", figures["availability"], (shares,))
            for level, mean in enumerate(figures["mean_life"], 1):
                yield _Sample("mean_life_seconds", mean, (shares, level))
    for name, state in summary["states"].items():
        yield _Sample("state_share_ratio", state["share"], (name,))
    for rate in summary["rates"]:
        if rate["level"] == summary["critical_state"] and rate["used"]:
            yield _Sample("component_rate_per_second", rate["used"], (rate["component"], rate["state"]))
            yield _Sample("component_b10_seconds", rate.get("b10"), (rate["component"], rate["state"]))
    for fate in FATES:
        yield _Sample("rows", data[fate], (fate,))
    yield _Sample("rejected_lifetime_laws", len(firmly_rejected(summary)))
    yield _Sample("warnings", len(summary["warnings"]))
