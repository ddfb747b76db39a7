"""The keys that tell of the run and of its model."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict


class LeadingFigure(TypedDict):
    key: str
    """As in its section of the summary. A figure by level is that of the critical level.

    `outages_per_year` is `outages` for a calendar year.
    """
    label: str
    value: float | None
    interval: list[float] | None
    """[low, high], at 95%."""
    unit: str
    time_base: str
    """`calendar time` or `time in service`."""


class LeadingFigures(TypedDict):
    section: str
    """Of the summary: `repairable`, else `switching`, or `system` where there is nothing else."""
    figures: list[LeadingFigure]


class Previous(TypedDict):
    """The main figures of the run before, or with no such run, of the newest earlier entry of the history.

    `mean_life` and `risk_time` are those of the papers' mixture.
    """

    run_id: str | None
    kind: NotRequired[Literal["run", "backfill"]]
    as_of: NotRequired[str]
    """The date that its records reach."""
    computed_at: str
    time_unit: str
    model_sha256: str
    accepted: int
    quarantined: int
    mean_life: list[float | None] | None
    risk_time: float | None
    shares: dict[str, float | None]
    leading: NotRequired[LeadingFigures | None]
    """The figures that it led with."""


class RunKeys(TypedDict):
    """`sojourn.analyse` is no run of a project, so it has a null `run_id` and none of the others."""

    run_id: str | None
    computed_at: NotRequired[str]
    as_of: NotRequired[str | None]
    """The moment after which records were left out, if one was asked for."""
    fingerprint: NotRequired[str]
    """Equal for two runs that must give the same results."""
    model_sha256: NotRequired[str]
    previous: NotRequired[Previous | None]


class ModelKeys(TypedDict):
    name: str
    simulated: bool
    """Whether the records are simulated."""
    time_unit: str
    sojourn_unit: str
    """The unit of sojourn times. All other times are in `time_unit`."""
    critical_state: int
    """The level r: the system counts as failed once it falls below it."""
    permitted_risk: float
    horizon: float
    """The time θ that renewals and costs are counted over."""
    mission_time: NotRequired[float | None]
    currency: str | None
    """Null for a model without costs."""
    tested_components: NotRequired[list[str]]
    """Those with a test interval, whose failures stay hidden until a test."""
    metric_assets: NotRequired[int]
    """The most assets that get a series of their own in each Prometheus metric."""
