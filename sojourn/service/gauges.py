"""Metrics of the service itself, beside those of the projects' results."""

from collections.abc import Mapping

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from sojourn.service.watch import ProjectWatch


def service_metrics(projects: Mapping[str, ProjectWatch], is_sound: bool) -> bytes:
    registry = CollectorRegistry()
    Gauge("sojourn_service_up", "0 while the Prefect server or the worker is down.", registry=registry).set(is_sound)
    missed = Gauge(
        "sojourn_schedule_missed", "1 while a run that was due has not come.", ["project"], registry=registry
    )
    for key, watch in projects.items():
        if watch.schedule:
            missed.labels(key).set(watch.missed is not None)
    return generate_latest(registry)
