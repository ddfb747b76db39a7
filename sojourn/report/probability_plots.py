"""Probability plots: the records' own estimate of a part's life, on the paper that makes its fitted law straight."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import gammaincinv, ndtri

from sojourn.report.plots import BLUE, GREY, ORANGE, Figure, Spec, band, chart, line, markers, thinned
from sojourn.report.shown_units import Scale
from sojourn.summary import Summary
from sojourn.summary.rates import RateRow
from sojourn.summary.system import Interval

MOST_PLOTS = 12
_B10 = 0.1
_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, 0.5, 0.9, 0.99, 0.999)
_ESTIMATORS = {"kaplan_meier": "Kaplan–Meier", "turnbull": "Turnbull"}


@dataclass(frozen=True)
class Paper:
    name: str
    height: Callable[[float], float]
    """From a probability of failure to its height on the plot's y axis."""

    def heights(self, chances: Iterable[float | None]) -> list[float | None]:
        """The y of each probability. That of 0 or 1 is infinite, and so null."""
        return [self.height(chance) if chance and 0 < chance < 1 else None for chance in chances]


def paper_of(family: str, shape: float | None = None) -> Paper:
    if family == "lognormal":
        return Paper("lognormal", lambda chance: float(ndtri(chance)))
    if family == "gamma" and shape:
        return Paper("gamma", lambda chance: math.log(max(gammaincinv(shape, chance), 1e-300)))
    return Paper("Weibull", lambda chance: math.log(-math.log1p(-chance)))


@dataclass(frozen=True)
class _Sample:
    component: str
    state: str | None
    level: int

    def rows(self, table: pa.Table) -> pa.Table:
        state = pc.field("state").is_null() if self.state is None else pc.field("state") == self.state
        sample = table.filter((pc.field("component") == self.component) & state & (pc.field("level") == self.level))
        return thinned(sample.filter(pc.field("time") > 0).sort_by("time"))

    def rates(self, summary: Summary) -> list[RateRow]:
        rows = [row for row in summary["rates"] if (row["component"], row["level"]) == (self.component, self.level)]
        return [row for row in rows if row["state"] == self.state or not self.state]


@dataclass(frozen=True)
class _B10Life:
    age: float | None
    interval: Interval | None = None
    basis: str = ""

    @classmethod
    def of(cls, rates: list[RateRow], curve: pa.Table) -> "_B10Life":
        """Where the states on one plot have different laws, it is read from the curve of their mix."""
        if rates and all(_b10(row) == _b10(rates[0]) for row in rates):
            return _b10(rates[0])
        age, earliest, latest = (_age_at_b10(curve, column) for column in ("reliability", "low", "high"))
        return cls(age, [earliest, latest] if earliest and latest else None, ", over the states on record")


def _b10(row: RateRow) -> _B10Life:
    return _B10Life(row.get("b10"), row.get("b10_interval"))


def _age_at_b10(curve: pa.Table, column: str) -> float | None:
    failed = 1 - curve[column].to_numpy()
    if not len(failed) or not failed[0] <= _B10 <= failed[-1]:
        return None
    return float(np.exp(np.interp(_B10, failed, np.log(curve["time"].to_numpy()))))


def probability_plots(summary: Summary, points: pa.Table, curves: pa.Table, lives: Scale) -> list[Figure]:
    """A probability plot for each of the samples with most points."""
    sizes = Counter(map(_Sample, *(points[name].to_pylist() for name in ("component", "state", "level"))))
    levels = len({sample.level for sample in sizes})
    figures = []
    for sample, _ in sizes.most_common(MOST_PLOTS):
        title = f"{sample.component} in {sample.state}" if sample.state else sample.component
        title += f", level {sample.level}" if levels > 1 else ""
        if plot := _plot(title, sample.rows(points), sample.rows(curves), sample.rates(summary), lives):
            figures.append(plot)
    return figures


def _plot(title: str, points: pa.Table, curve: pa.Table, rates: list[RateRow], lives: Scale) -> Figure | None:
    family = curve["family"][0].as_py() if curve.num_rows else "weibull"
    law = rates[0].get("law") if rates else None
    paper = paper_of(family, law.get("shape") if law else None)
    heights = paper.heights(points["probability"].to_pylist())
    if not (drawn := [height for height in heights if height is not None]):
        return None
    times = _times(points, lives)
    traces = _fitted(curve, family, paper, lives) if curve.num_rows else []
    for side in ("low", "high"):
        bound = paper.heights(points[side].to_pylist())
        traces.append(
            line("95% bounds of the points" if side == "low" else "", times, bound, GREY, dash="dot", width=1)
        )
    traces.append(markers(_ESTIMATORS[points["estimator"][0].as_py()], times, heights, "#111827", size=5))
    note = f"On {paper.name} paper."
    if (b10 := _B10Life.of(rates, curve)).age:
        times = [*times, b10.age * lives.factor]
        traces.append(markers("B10", times[-1:], paper.heights([_B10]), ORANGE, "diamond-open", 11))
        bounds = f" ({lives.between(b10.interval)})" if b10.interval else ""
        note += f" B10 is {lives.text(b10.age)}{bounds}{b10.basis}."
    span = [math.log10(min(times)) - 0.1, math.log10(max(times)) + 0.1]
    time_axis: Spec = {"title": f"Age ({lives.unit})", "type": "log", "range": span, "minorloglabels": "complete"}
    time_axis |= {"dtick": math.ceil((span[1] - span[0]) / 5)} if span[1] - span[0] > 2 else {"nticks": 5}
    return chart(title, traces, time_axis, _chance_axis(paper, drawn), note, hovermode=False)


def _times(rows: pa.Table, lives: Scale) -> list[float]:
    return [time * lives.factor for time in rows["time"].to_pylist()]


def _fitted(curve: pa.Table, family: str, paper: Paper, lives: Scale) -> list[Spec]:
    times = _times(curve, lives)
    middle, low, high = (
        paper.heights(None if chance is None else 1 - chance for chance in curve[column].to_pylist())
        for column in ("reliability", "high", "low")
    )
    name = "Weibull" if family == "weibull" else family
    return [*band(times, low, high, BLUE), line(f"Fitted {name} law", times, middle, BLUE)]


def _chance_axis(paper: Paper, drawn: list[float]) -> Spec:
    low, high = min(*drawn, paper.height(_B10 / 2)), max(*drawn, paper.height(2 * _B10))
    margin = 0.12 * (high - low)
    return {
        "title": "Failed (%)",
        "tickvals": paper.heights(_TICKS),
        "ticktext": [f"{100 * tick:g}" for tick in _TICKS],
        "range": [low - margin, high + margin],
        "zeroline": False,
    }
