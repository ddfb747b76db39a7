"""The sections of system.yaml that steer runs and say nothing about the system."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from sojourn.errors import quoted
from sojourn.model.exchange import Addresses
from sojourn.model.fields import Keyword, Length, OpenShare, Positive, Section, Span, Timezone

METRIC_ASSETS = 20


def _cron(text: str) -> str:
    """Only its outline. Prefect has the last word, in `check`, `serve` and `deploy`."""
    if not (5 <= len(text.split()) <= 7 or text.strip().startswith("@")):
        raise ValueError(f'{quoted(text)} is not a cron schedule, which has five fields. "0 6 * * *" is daily at 6.')
    return text


def _web_address(text: str) -> str:
    if not (re.match(r"(?i)https?://[^/]", text) or text.startswith("${")):
        raise ValueError("a webhook must start with http:// or https:// and name a host, or be a variable: ${NAME}.")
    return text


class Schedule(Section):
    cron: Annotated[str, AfterValidator(_cron)] = "0 6 * * *"
    timezone: Timezone = "UTC"
    grace: Span = "15 minutes"
    time_limit: Span = "6 hours"


class Alerts(Section):
    risk_time_below: Positive | None = None
    mean_life_below: Positive | None = None
    unavailability_above: OpenShare | None = None
    outages_above: Positive | None = None
    risk_above: OpenShare | None = None
    """An asset's risk of an outage within the forecast's horizon."""
    stale_after: Span | None = None
    quarantine_surge: Annotated[int, Field(ge=1)] = 20
    webhook: Annotated[str, AfterValidator(_web_address)] | None = None
    notify: Addresses = []


class Forecasting(Section):
    horizon: Length = "30 days"
    """0 for no forecast."""
    metric_assets: Annotated[int, Field(ge=0, le=1000)] = METRIC_ASSETS
    """The most assets that get a series of their own in each Prometheus metric."""


def _method_family(name: object) -> object:
    """The summary's names of methods are taken too."""
    return {"exact": "analytic", "averaged": "analytic"}.get(name, name) if isinstance(name, str) else name


class Analysis(Section):
    method: Annotated[Literal["auto", "analytic", "chain", "simulation"], BeforeValidator(_method_family), Keyword] = (
        "auto"
    )
    seed: Annotated[int, Field(ge=0)] = 0
    draws: Annotated[int, Field(ge=0, le=1_000_000)] = 1000
    lives: Annotated[int, Field(ge=0, le=10_000_000)] | None = None
    importance: bool = True
    effort: Positive = 1.0
    precision: OpenShare = 0.1
    dask: str | None = None
