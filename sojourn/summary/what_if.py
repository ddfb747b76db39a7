"""`what_if`: the system before and after the changes of a scenario."""

from typing_extensions import TypedDict

from sojourn.summary.system import ByLevel, SystemFigures


class Change(TypedDict):
    """After minus before."""

    mean_life: ByLevel
    risk_time: float | None


class Comparison(TypedDict):
    before: SystemFigures | None
    after: SystemFigures | None
    change: Change | None
