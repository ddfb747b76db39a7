"""Charts of risk and reliability over time."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Literal

from sojourn.report.plots import BLUE, GREY, ORANGE, PALETTE, RED, Figure, Spec, chart, label, line
from sojourn.report.shown_units import Scale
from sojourn.results.figures.registry import ROUNDING
from sojourn.results.figures.spec import CALENDAR, SERVICE, TimeBase
from sojourn.summary import Summary
from sojourn.summary.curves import CurvePoint
from sojourn.summary.reading import critical_life, known

_Column = Literal["risk", "reliability", "impact_coefficient"]
_CHANCE_AXIS = {"title": "Still working (%)", "range": [0, 102]}


@dataclass(frozen=True)
class _Whole:
    """One curve of the whole system."""

    curve: str
    name: str
    time_base: TimeBase
    colour: str
    dash: str
    risk_time: float

    def trace(self, times: list[float], values: list[float]) -> Spec:
        return line(f"{self.name} ({self.time_base})", times, values, self.colour, dash=self.dash)


class _Curves:
    def __init__(self, points: list[CurvePoint], scale: Scale) -> None:
        self.scale = scale
        self._points: dict[tuple[str, str | None, int], list[CurvePoint]] = defaultdict(list)
        for point in points:
            self._points[point["curve"], point["state"], point["level"]].append(point)

    def levels(self, curve: str) -> list[int]:
        return [level for name, _, level in self._points if name == curve]

    def end(self, curve: str) -> float:
        return max(points[-1]["time"] for (name, _, _), points in self._points.items() if name == curve)

    def xy(self, column: _Column, curve: str, level: int, state: str | None = None) -> tuple[list[float], list[float]]:
        """Times in the unit that is shown, and percentages."""
        points = [point for point in self._points.get((curve, state, level), []) if point[column] is not None]
        factor = self.scale.factor
        return [point["time"] * factor for point in points], [100 * known(point[column]) for point in points]


def risk_charts(summary: Summary, points: list[CurvePoint], scale: Scale) -> list[Figure]:
    lives = {name: life for name, state in summary["states"].items() if (life := critical_life(summary, state))}
    if not lives:
        return []
    curves, wholes = _Curves(points, scale), _wholes(summary)
    if not wholes:
        return [_reliability_by_state(summary, curves, sorted(lives, key=lives.__getitem__))]
    return [_risk(summary, curves, wholes), _reliability(summary, curves, wholes), *_impact(summary, curves)]


def _wholes(summary: Summary) -> list[_Whole]:
    """The whole system's curves to draw: the one that leads, and one to compare it with."""
    wholes = []
    if switching := summary.get("switching"):
        wholes.append(_Whole("switching", "Real switching", CALENDAR, BLUE, "solid", known(switching["risk_time"])))
    if today := summary["system"]:
        wholes.append(_Whole("system", "Papers' mixture", SERVICE, GREY, "dash", known(today["risk_time"])))
    if best := summary["optimal"]:
        wholes.append(_Whole("optimal", "Papers' optimum", SERVICE, ORANGE, "dash", known(best["risk_time"])))
    return wholes[:2]


def _risk(summary: Summary, curves: _Curves, wholes: list[_Whole]) -> Figure:
    level, limit, first = summary["critical_state"], summary["permitted_risk"], wholes[0]
    risk_time = first.risk_time * curves.scale.factor
    traces = [whole.trace(*curves.xy("risk", whole.curve, level)) for whole in wholes]
    traces.append(line("Permitted", [0, 3 * risk_time], [100 * limit] * 2, RED, dash="dot", width=1))
    mark: Spec = {
        "x": risk_time,
        "y": 100 * limit,
        "text": f"τ = {curves.scale.text(first.risk_time)}",
        "font": {"color": first.colour},
        "arrowcolor": first.colour,
        "arrowwidth": 1,
        "ax": -40,
        "ay": -34,
    }
    time_axis = {"title": f"Time ({curves.scale.unit})", "range": [0, 2.5 * risk_time]}
    risk_axis = {"title": "Risk (%)", "range": [0, min(300 * limit, 100)]}
    return chart("Risk of falling below the critical level", traces, time_axis, risk_axis, annotations=[mark])


def _reliability(summary: Summary, curves: _Curves, wholes: list[_Whole]) -> Figure:
    """Each at the critical level, and the first at the other levels too."""
    critical, first = summary["critical_state"], wholes[0]
    end = curves.end(first.curve)
    traces = [whole.trace(*curves.xy("reliability", whole.curve, critical)) for whole in wholes]
    others = [level for level in curves.levels(first.curve) if level != critical]
    for level, colour in zip(others, PALETTE[2:], strict=False):
        times, chances = curves.xy("reliability", first.curve, level)
        traces.append(line(f"{first.name}, level {level}", times, chances, colour, dash="dot", width=1.5))
    time_axis = {"title": f"Time ({curves.scale.unit})", "range": [0, end * curves.scale.factor]}
    return chart("Reliability", traces, time_axis, _CHANCE_AXIS, "" if len(traces) > 1 else f"{traces[0]['name']}.")


def _impact(summary: Summary, curves: _Curves) -> list[Figure]:
    switching = summary.get("switching")
    if not switching or all(abs((value or 1) - 1) < ROUNDING for value in switching["impact_coefficient"]):
        return []
    traces = [
        line(f"Level {level}", *curves.xy("impact_coefficient", "switching", level), colour)
        for level, colour in zip(curves.levels("switching"), PALETTE, strict=False)
    ]
    note = "The ageing intensity, as a percentage of what it would be without the impact factors."
    axes = {"title": f"Calendar time ({curves.scale.unit})"}, {"title": "Impact coefficient (%)", "rangemode": "tozero"}
    return [chart("Impact of the operation on ageing", traces, *axes, note)]


def _reliability_by_state(summary: Summary, curves: _Curves, states: list[str]) -> Figure:
    """As many states as there are looks for a line."""
    traces = []
    for state, (dash, colour) in zip(states, product(("solid", "dash"), PALETTE), strict=False):
        times, chances = curves.xy("reliability", "state", summary["critical_state"], state)
        traces.append(line(label(state), times, chances, colour, dash=dash))
    return chart("Reliability in each state", traces, {"title": f"Time in service ({curves.scale.unit})"}, _CHANCE_AXIS)
