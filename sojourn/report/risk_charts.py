"""Charts of risk and reliability over time."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Literal

from sojourn.report.plots import BLUE, ORANGE, PALETTE, RED, Figure, Spec, chart, label, line
from sojourn.summary import Summary
from sojourn.summary.curves import CurvePoint
from sojourn.summary.reading import critical_life, known
from sojourn.units import ratio, readable_unit, spoken

_CHANCE_AXIS = {"title": "Still working (%)", "range": [0, 102]}


@dataclass(frozen=True)
class _Mix:
    """The whole system under one set of time shares."""

    curve: str
    name: str
    colour: str
    risk_time: float


class _Curves:
    def __init__(self, summary: Summary, points: list[CurvePoint]) -> None:
        self.unit = summary["time_unit"]
        self._points: dict[tuple[str, str | None, int], list[CurvePoint]] = defaultdict(list)
        for point in points:
            self._points[point["curve"], point["state"], point["level"]].append(point)

    def levels(self, curve: str) -> list[int]:
        return [level for name, _, level in self._points if name == curve]

    def xy(
        self, column: Literal["risk", "reliability"], unit: str, curve: str, level: int, state: str | None = None
    ) -> tuple[list[float], list[float]]:
        """Times in `unit`, and percentages."""
        points, factor = self._points.get((curve, state, level), []), ratio(self.unit, unit)
        return [point["time"] * factor for point in points], [100 * point[column] for point in points]


def risk_charts(summary: Summary, points: list[CurvePoint]) -> list[Figure]:
    lives = {name: life for name, state in summary["states"].items() if (life := critical_life(summary, state))}
    if not lives:
        return []
    curves, unit = _Curves(summary, points), readable_unit(max(lives.values()) * 2, summary["time_unit"])
    mixes = []
    if today := summary["system"]:
        mixes.append(_Mix("system", "Today", BLUE, known(today["risk_time"])))
    if best := summary["optimal"]:
        mixes.append(_Mix("optimal", "Optimal", ORANGE, known(best["risk_time"])))
    if not mixes:
        return [_reliability_by_state(summary, curves, sorted(lives, key=lives.__getitem__), unit)]
    return [_risk(summary, curves, mixes), _reliability(summary, curves, mixes, unit)]


def _risk(summary: Summary, curves: _Curves, mixes: list[_Mix]) -> Figure:
    level, limit = summary["critical_state"], summary["permitted_risk"]
    last = max(mix.risk_time for mix in mixes)
    unit = readable_unit(last, curves.unit)
    factor = ratio(curves.unit, unit)
    traces = [line(mix.name, *curves.xy("risk", unit, mix.curve, level), mix.colour) for mix in mixes]
    traces.append(line("Permitted", [0, 3 * last * factor], [100 * limit] * 2, RED, dash="dash", width=1))
    marks: list[Spec] = [
        {
            "x": mix.risk_time * factor,
            "y": 100 * limit,
            "text": f"τ = {spoken(mix.risk_time, curves.unit)}",
            "font": {"color": mix.colour},
            "arrowcolor": mix.colour,
            "arrowwidth": 1,
            "ax": side * 40,
            "ay": side * 34,
        }
        for mix, side in zip(mixes, (-1, 1), strict=False)
    ]
    time_axis = {"title": f"Time in service ({unit})", "range": [0, 2 * last * factor]}
    risk_axis = {"title": "Risk (%)", "range": [0, min(300 * limit, 100)]}
    return chart("Risk of falling below the critical level", traces, time_axis, risk_axis, annotations=marks)


def _reliability(summary: Summary, curves: _Curves, mixes: list[_Mix], unit: str) -> Figure:
    """Each mix at the critical level, and the first at the other levels too."""
    critical, first = summary["critical_state"], mixes[0].curve
    traces = [line(mix.name, *curves.xy("reliability", unit, mix.curve, critical), mix.colour) for mix in mixes]
    others = [level for level in curves.levels(first) if level != critical]
    for level, colour in zip(others, PALETTE[2:], strict=False):
        times, chances = curves.xy("reliability", unit, first, level)
        traces.append(line(f"Level {level}", times, chances, colour, dash="dot", width=1.5))
    return chart("Reliability", traces, {"title": f"Time in service ({unit})"}, _CHANCE_AXIS)


def _reliability_by_state(summary: Summary, curves: _Curves, states: list[str], unit: str) -> Figure:
    """As many states as there are looks for a line."""
    traces = []
    for state, (dash, colour) in zip(states, product(("solid", "dash"), PALETTE), strict=False):
        times, chances = curves.xy("reliability", unit, "state", summary["critical_state"], state)
        traces.append(line(label(state), times, chances, colour, dash=dash))
    return chart("Reliability in each state", traces, {"title": f"Time in service ({unit})"}, _CHANCE_AXIS)
