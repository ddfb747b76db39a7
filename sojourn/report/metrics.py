"""Projects' latest figures for Prometheus.

Times are in seconds, whatever unit of time a project uses. A project in a unit of use, such as km, has metrics that end
in `_units` and `_per_unit` in their place, with the label `unit`.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from sojourn.model.settings import METRIC_ASSETS
from sojourn.results.alerts import Status
from sojourn.results.figures.registry import FIGURES
from sojourn.results.figures.spec import FigureSpec, Metric, read
from sojourn.summary import Summary
from sojourn.units import SECONDS, is_time

_Sample = tuple[str, Mapping[str, object], float]
"""A gauge's name, the labels other than `project`, and the value."""
_SUFFIXES = {"time": "_seconds", "rate": "_per_second", "ratio": "_ratio", "chance": "_ratio", "text": "_info"}
_SUFFIXES_IN_USE = {"time": "_units", "rate": "_per_unit"}


def _name(spec: FigureSpec, metric: Metric) -> str:
    return f"sojourn_{metric.name or spec.name + _SUFFIXES.get(spec.kind, '')}"


def _labels(spec: FigureSpec, metric: Metric) -> tuple[str, ...]:
    of_kind = {"money": ("currency",), "text": (spec.key,)}.get(spec.kind, ())
    return (*metric.fixed, *(spec.by if metric.labels is None else metric.labels), *of_kind)


_EXPORTED = [(_name(spec, spec.metric), spec, spec.metric) for spec in FIGURES if spec.metric]
_NAMES_IN_USE = {
    name: name.removesuffix(_SUFFIXES[spec.kind]) + _SUFFIXES_IN_USE[spec.kind]
    for name, spec, _ in _EXPORTED
    if spec.kind in _SUFFIXES_IN_USE
}
METRICS = {
    "sojourn_project_info": (("name", "simulated"), "Always 1; carries the project's name."),
    "sojourn_last_run_success": ((), "1 if the last run ended well, else 0."),
    "sojourn_last_run_timestamp_seconds": ((), "When the last run ended."),
    "sojourn_newest_record_timestamp_seconds": ((), "The date of the newest record."),
    **{
        name: (_labels(spec, metric), metric.help or f"{spec.key} in the summary's {spec.section}.")
        for name, spec, metric in _EXPORTED
    },
}
"""The labels and help of each gauge. Each also has the label `project`."""


def render_metrics(projects: Mapping[str, tuple[Summary | None, Status | None]]) -> bytes:
    """Prometheus's text format, from the summary and status of each project by its key."""
    registry = CollectorRegistry()
    gauges = _gauges(registry, any(summary and not is_time(summary["time_unit"]) for summary, _ in projects.values()))
    for project, (summary, status) in projects.items():
        for name, labels, value in _samples(summary, status):
            gauges[name].labels(project=project, **{key: _text(label) for key, label in labels.items()}).set(value)
    return generate_latest(registry)


def _gauges(registry: CollectorRegistry, with_uses: bool) -> dict[str, Gauge]:
    gauges = {}
    for name, (labels, text) in METRICS.items():
        gauges[name] = Gauge(name, text, ("project", *labels), registry=registry)
        if with_uses and (other := _NAMES_IN_USE.get(name)):
            help_text = f"As {name}, for a project in a unit of use."
            gauges[other] = Gauge(other, help_text, ("project", *labels, "unit"), registry=registry)
    return gauges


def _text(label: object) -> str:
    if isinstance(label, bool):
        return str(label).lower()
    return "" if label is None else str(label)


def _samples(summary: Summary | None, status: Status | None) -> Iterator[_Sample]:
    if status:
        yield "sojourn_last_run_success", {}, status["ok"]
        yield "sojourn_last_run_timestamp_seconds", {}, datetime.fromisoformat(status["time"]).timestamp()
    if not summary:
        return
    yield "sojourn_project_info", {"name": summary["name"], "simulated": summary["simulated"]}, 1
    if newest := summary["data"]["to"]:
        yield "sojourn_newest_record_timestamp_seconds", {}, datetime.fromisoformat(newest).timestamp()
    for name, spec, metric in _EXPORTED:
        yield from _of_figure(summary, name, spec, metric)


def _of_figure(summary: Summary, name: str, spec: FigureSpec, metric: Metric) -> Iterator[_Sample]:
    readings = list(read(summary, spec, when=metric.when))
    if "asset" in spec.by:  # The summary lists the worst first, but no bad actor should lose its series to another.
        readings.sort(key=lambda reading: not reading.row.get("bad_actor"))
        del readings[summary.get("metric_assets", METRIC_ASSETS) :]
    unit = spec.unit_in(summary) if spec.kind == "time" else summary["time_unit"]
    for reading in readings:
        if reading.value is None:
            continue
        known = {"currency": summary["currency"], **reading.row, **metric.fixed}
        labels = {key: known[key] for key in METRICS[name][0]}
        if name not in _NAMES_IN_USE:
            yield name, labels, 1 if spec.kind == "text" else reading.value
        elif is_time(unit):
            yield name, labels, reading.value * SECONDS[unit] if spec.kind == "time" else reading.value / SECONDS[unit]
        else:
            yield _NAMES_IN_USE[name], labels | {"unit": unit}, reading.value
