"""The pieces of the page's charts: Plotly figures as plain dicts, in one style."""

from html import escape, unescape
from typing import Any

Figure = dict[str, Any]
Rows = list[dict[str, Any]]
BLUE, ORANGE, GREY, RED = "#1f5fa8", "#d9730d", "#6b7280", "#b42318"
PALETTE = [BLUE, ORANGE, "#0f8a6d", "#8a4fbf", "#b42318", "#6b7280"]
_MARGIN = {"l": 52, "r": 18, "t": 8, "b": 48, "pad": 3, "autoexpand": False}
_MARKS = {"bar": "■", "circle": "●", "diamond-open": "◇", "line-ns": "|", "solid": "━", "dash": "╍", "dot": "┅"}
MOST_BARS = 20


def label(name: str, most: int = 24) -> str:
    """Plotly reads tags in labels, so users' names are escaped."""
    return escape(name if len(name) <= most else f"{name[: most - 1]}…", quote=False)


def chart(title: str, traces: Rows, x: dict[str, Any], y: dict[str, Any], note: str = "", **layout: Any) -> Figure:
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


def _legend_entry(trace: dict[str, Any]) -> dict[str, Any]:
    look = trace.get("marker") or trace["line"]
    kind = "bar" if trace["type"] == "bar" else look.get("symbol") or look.get("dash", "solid")
    return {"name": unescape(trace["name"]), "colour": look["color"], "mark": _MARKS[kind]}


def line(name: str, x: list[Any], y: list[Any], colour: str, **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": {"color": colour, **style}}


def error_bars(values: list[float], intervals: list[Any], factor: float = 1.0) -> dict[str, Any]:
    sides = [
        [
            max((1 if side else -1) * (pair[side] - v), 0) * factor if pair else None
            for v, pair in zip(values, intervals, strict=True)
        ]
        for side in (0, 1)
    ]
    return {
        "type": "data",
        "arrayminus": sides[0],
        "array": sides[1],
        "thickness": 1.2,
        "width": 3,
        "color": "#374151",
        "visible": any(intervals),
    }


def by_row(title: str, names: list[str], traces: Rows, axis: dict[str, Any], note: str = "", step: int = 24) -> Figure:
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


def bar_trace(name: str, values: list[Any], colour: str, **more: Any) -> dict[str, Any]:
    return {"type": "bar", "orientation": "h", "name": name, "x": values, "marker": {"color": colour}, **more}
