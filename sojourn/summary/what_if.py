"""`what_if`: the system before and after the changes of a scenario."""

from typing import NotRequired

from typing_extensions import TypedDict

from sojourn.summary.repairable import OutageComparison
from sojourn.summary.switching import SwitchingComparison
from sojourn.summary.system import ByLevel, SystemFigures


class Change(TypedDict):
    """After minus before."""

    mean_life: ByLevel
    risk_time: float | None


class Comparison(TypedDict):
    before: SystemFigures | None
    after: SystemFigures | None
    change: Change | None
    switching: NotRequired[SwitchingComparison]
    """From `sojourn.what_if` and the command. A summary has these under `switching.what_if`."""
    repairable: NotRequired[OutageComparison]
    """Where a part is repaired, before or after. A summary has these under `repairable.what_if`, if it has that."""
