"""Whether past forecasts missed more often than 95% ranges may."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import bdtrc

from sojourn.confidence import TAIL
from sojourn.errors import listed
from sojourn.notices import Notice, Severity
from sojourn.summary.forecast import Hindsight

_FALSE_ALARMS = 0.02
"""Shared among the components."""


@dataclass(frozen=True)
class _Misses:
    forecasts: int
    above: int
    below: int

    @classmethod
    def of(cls, rows: Sequence[Hindsight]) -> "_Misses":
        above = sum(row["observed"] > row["high"] for row in rows)
        return cls(len(rows), above, below=sum(row["observed"] < row["low"] for row in rows))

    @property
    def chance(self) -> float:
        """Of so many misses, or of so many on one side, from a model that is right."""
        in_all = bdtrc(self.above + self.below - 1, self.forecasts, 2 * TAIL)
        one_sided = bdtrc(max(self.above, self.below) - 1, self.forecasts, TAIL)
        return float(min(in_all, 2 * one_sided))


def miss_notices(rows: Sequence[Hindsight]) -> list[Notice]:
    """One for the components that miss in each direction, or else one where only all of them together show it."""
    names = list(dict.fromkeys(row["component"] for row in rows))
    by_direction: dict[str, list[str]] = {}
    for name in names:
        misses = _Misses.of([row for row in rows if row["component"] == name])
        if misses.chance < _FALSE_ALARMS / len(names):
            by_direction.setdefault(_direction(misses), []).append(name)
    groups = list(by_direction.values())
    if not groups and rows and _Misses.of(rows).chance < _FALSE_ALARMS / len(names):
        groups = [list(dict.fromkeys(row["component"] for row in rows if not row["held"]))]
    return [_notice(group, _Misses.of([row for row in rows if row["component"] in group])) for group in groups]


def _direction(misses: _Misses) -> str:
    if misses.above and misses.below:
        return "too narrow"
    return "too low" if misses.above else "too high"


_REMEDIES = {
    "too low": "Plan for more failures. Look for ageing, a rising trend, or an expert value that is too low.",
    "too high": "Look for failures that are no longer recorded, a falling trend, or an expert value that is too high.",
    "too narrow": "Allow for wider ranges. Failures may come in bursts, or the use of the plant may vary.",
}


def _notice(components: list[str], misses: _Misses) -> Notice:
    cause = (
        f"Past forecasts for {listed(components, 5)} were {_direction(misses)}: of {misses.forecasts} ranges, the "
        f"failures lay above {misses.above} and below {misses.below}, where 1 miss in 20 is expected."
    )
    return Notice("forecast-keeps-missing", Severity.DECISION, "forecast", cause, _REMEDIES[_direction(misses)])
