"""The pieces of the page's charts: Plotly figures as plain dicts, in one style."""

from collections.abc import Sequence
from html import escape, unescape
from typing import Any, TypedDict

import pyarrow as pa

from sojourn.summary.system import Interval

Spec = dict[str, Any]
"""A trace, an axis or a layout, as Plotly reads it."""
BLUE, ORANGE, GREY, RED = "#1f5fa8", "#d9730d", "#6b7280", "#b42318"
PALETTE = [BLUE, ORANGE, "#0f8a6d", "#8a4fbf", "#b42318", "#6b7280"]
_MARGIN = {"l": 52, "r": 18, "t": 8, "b": 48, "pad": 3, "autoexpand": False}
_MARKS = {"bar": "■", "circle": "●", "diamond-open": "◇", "line-ns": "|", "solid": "━", "dash": "╍", "dot": "┅"}
MOST_BARS = 20
_MOST_POINTS = 150


class LegendEntry(TypedDict):
    name: str
    colour: str
    mark: str


class Figure(TypedDict):
    title: str
    note: str
    legend: list[LegendEntry]
    data: list[Spec]
    layout: Spec


def label(name: str, most: int = 24) -> str:
    """Plotly reads tags in labels, so users' names are escaped."""
    return escape(name if len(name) <= most else f"{name[: most - 1]}…", quote=False)


def chart(title: str, traces: list[Spec], x: Spec, y: Spec, note: str = "", **layout: object) -> Figure:
    axes = {
        name: {
            "gridcolor": "#e8eaee",
            "zerolinecolor": "#c9ced6",
            "exponentformat": "e",
            "fixedrange": True,
        }
        | axis
        | {"title": {"text": axis.get("title", ""), "standoff": 8}}
        for name, axis in (("xaxis", x), ("yaxis", y))
    }
    base = {
        "height": 300,
        "margin": _MARGIN,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2937"},
        "showlegend": False,
    }
    # The page draws the legend itself, as Plotly's can't wrap on a phone without covering the chart.
    legend = [_legend_entry(trace) for trace in traces if trace["name"]]
    return {
        "title": title,
        "note": note,
        "legend": legend if len(legend) > 1 else [],
        "data": traces,
        "layout": base | axes | layout,
    }


def _legend_entry(trace: Spec) -> LegendEntry:
    look = trace.get("marker") or trace["line"]
    kind = "bar" if trace["type"] == "bar" else look.get("symbol") or look.get("dash", "solid")
    return {"name": unescape(trace["name"]), "colour": look["color"], "mark": _MARKS[kind]}


def line(name: str, x: Sequence[object], y: Sequence[object], colour: str, **style: object) -> Spec:
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": {"color": colour, **style}}


def markers(
    name: str, x: Sequence[object], y: Sequence[object], colour: str, symbol: str = "circle", size: int = 7
) -> Spec:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}


def band(x: Sequence[object], lows: Sequence[object], highs: Sequence[object], colour: str) -> list[Spec]:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    fill = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.13)"}
    return [
        line("", x, lows, colour, width=0) | {"hoverinfo": "skip"},
        line("", x, highs, colour, width=0) | {"hoverinfo": "skip"} | fill,
    ]


def thinned(rows: pa.Table) -> pa.Table:
    """At most `_MOST_POINTS` evenly spaced rows, the first and the last among them."""
    if rows.num_rows <= _MOST_POINTS:
        return rows
    return rows.take([point * (rows.num_rows - 1) // (_MOST_POINTS - 1) for point in range(_MOST_POINTS)])


def error_bars(values: Sequence[float | None], intervals: Sequence[Interval | None], factor: float = 1.0) -> Spec:
    below: list[float | None] = []
    above: list[float | None] = []
    for value, interval in zip(values, intervals, strict=True):
        if interval and value is not None:
            low, high = interval
            below.append(max(value - low, 0) * factor)
            above.append(max(high - value, 0) * factor)
        else:
            below.append(None)
            above.append(None)
    return {
        "type": "data",
        "arrayminus": below,
        "array": above,
        "thickness": 1.2,
        "width": 3,
        "color": "#374151",
        "visible": any(intervals),
    }


def by_row(title: str, names: list[str], traces: list[Spec], axis: Spec, note: str = "", step: int = 24) -> Figure:
    """One row for each name, the first on top."""
    rows = list(range(len(names)))
    y = {
        "tickvals": rows,
        "ticktext": [label(name) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "zeroline": False,
    }
    margin = _MARGIN | {"l": 14 + 7 * min(max(map(len, names)), 24)}
    traces = [{"y": rows, "hoverinfo": "x+name", **trace} for trace in traces]
    return chart(
        title,
        traces,
        axis,
        y | {"showgrid": traces[0]["type"] != "bar"},
        note,
        margin=margin,
        height=68 + step * len(names),
    )


def bar_trace(name: str, values: Sequence[object], colour: str, **more: object) -> Spec:
    return {"type": "bar", "orientation": "h", "name": name, "x": values, "marker": {"color": colour}, **more}
