"""The page's charts, as Plotly figures in plain dicts."""

from collections import defaultdict
from html import escape
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sojourn.report.answers import Summary, critical, percent
from sojourn.units import figure, ratio, readable_unit, spoken

Figure = dict[str, Any]
Rows = list[dict[str, Any]]
BLUE, ORANGE, GREY, RED = "#1f5fa8", "#d9730d", "#6b7280", "#b42318"
_PALETTE = [BLUE, ORANGE, "#0f8a6d", "#8a4fbf", "#b42318", "#6b7280"]
_MARGIN = {"l": 52, "r": 18, "t": 30, "b": 48, "pad": 3, "autoexpand": False}
MOST_BARS = 20
MOST_HISTOGRAMS = 12


def _text(name: str, most: int = 24) -> str:
    """Plotly reads tags in labels, so users' names are escaped."""
    return escape(name if len(name) <= most else f"{name[: most - 1]}…", quote=False)


def _figure(title: str, traces: Rows, x: dict[str, Any], y: dict[str, Any], note: str = "", **layout: Any) -> Figure:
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
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
    }
    return {"title": title, "note": note, "data": traces, "layout": base | axes | layout}


def _line(name: str, x: list[Any], y: list[Any], colour: str, **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": {"color": colour, **style}}


def _errors(values: list[float], intervals: list[Any], factor: float = 1.0) -> dict[str, Any]:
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


def _by_row(title: str, names: list[str], traces: Rows, axis: dict[str, Any], note: str = "", step: int = 24) -> Figure:
    """One row for each name, the first on top."""
    rows = list(range(len(names)))
    y = {
        "tickvals": rows,
        "ticktext": [_text(name) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "zeroline": False,
    }
    margin = _MARGIN | {"l": 14 + 7 * min(max(map(len, names)), 24)}
    traces = [{"y": rows, "hoverinfo": "x+name", **trace} for trace in traces]
    return _figure(
        title,
        traces,
        axis,
        y | {"showgrid": traces[0]["type"] != "bar"},
        note,
        margin=margin,
        height=90 + step * len(names),
    )


def _labelled(summary: Summary, states: list[str]) -> list[str]:
    return [f"{state} {summary['states'][state]['label'] or ''}".strip() for state in states]


def _bars(name: str, values: list[Any], colour: str, **more: Any) -> dict[str, Any]:
    return {"type": "bar", "orientation": "h", "name": name, "x": values, "marker": {"color": colour}, **more}


def risk_charts(summary: Summary, curves: Rows) -> list[Figure]:
    unit, limit = summary["time_unit"], summary["permitted_risk"]
    by_curve: dict[tuple[str, int], Rows] = defaultdict(list)
    for row in curves:
        by_curve[row["state"] if row["curve"] == "state" else f"\0{row['curve']}", row["level"]].append(row)
    wholes = [
        (key, name, colour)
        for key, name, colour in (("system", "Today", BLUE), ("optimal", "Optimal", ORANGE))
        if summary[key]
    ]

    def trace(key: str, level: int, column: str, name: str, colour: str, factor: float, **style: Any) -> dict[str, Any]:
        rows = by_curve[key, level]
        return _line(name, [row["time"] * factor for row in rows], [100 * row[column] for row in rows], colour, **style)

    level, figures = summary["critical_state"], []
    lives = {
        name: life
        for name, state in summary["states"].items()
        if state["mean_life"] and (life := critical(summary, state))
    }
    if not lives:
        return []
    long = readable_unit(max(lives.values()) * 2, unit)
    time_axis, chance_axis = {"title": f"Time in service ({long})"}, {"title": "Still working (%)", "range": [0, 102]}
    if wholes:
        last = max(summary[key]["risk_time"] for key, _, _ in wholes)
        short = readable_unit(last, unit)
        factor = ratio(unit, short)
        traces = [trace(f"\0{key}", level, "risk", name, colour, factor) for key, name, colour in wholes]
        traces.append(_line("Permitted", [0, 3 * last * factor], [100 * limit] * 2, RED, dash="dash", width=1))
        marks = [
            {
                "x": summary[key]["risk_time"] * factor,
                "y": 100 * limit,
                "text": f"τ = {spoken(summary[key]['risk_time'], unit)}",
            }
            | {"font": {"color": colour}, "arrowcolor": colour, "arrowwidth": 1, "ax": side * 40, "ay": side * 34}
            for (key, _, colour), side in zip(wholes, (-1, 1), strict=False)
        ]
        axes = (
            {"title": f"Time in service ({short})", "range": [0, 2 * last * factor]},
            {"title": "Risk (%)", "range": [0, min(300 * limit, 100)]},
        )
        figures.append(_figure("Risk of falling below the critical level", traces, *axes, annotations=marks))
        traces = [
            trace(f"\0{key}", level, "reliability", name, colour, ratio(unit, long)) for key, name, colour in wholes
        ]
        others = [other for other in range(1, 7) if other != level and (f"\0{wholes[0][0]}", other) in by_curve]
        for other, colour in zip(others, _PALETTE[2:], strict=False):
            traces.append(
                trace(
                    f"\0{wholes[0][0]}",
                    other,
                    "reliability",
                    f"Level {other}",
                    colour,
                    ratio(unit, long),
                    dash="dot",
                    width=1.5,
                )
            )
        figures.append(_figure("Reliability", traces, time_axis, chance_axis))
    else:
        shown = zip(sorted(lives, key=lives.__getitem__)[:12], _PALETTE * 2, ["solid"] * 6 + ["dash"] * 6, strict=False)
        traces = [
            trace(name, level, "reliability", _text(name), colour, ratio(unit, long), dash=dash)
            for name, colour, dash in shown
        ]
        figures.append(_figure("Reliability in each state", traces, time_axis, chance_axis))
    return figures


def state_charts(summary: Summary) -> list[Figure]:
    states, unit, figures = summary["states"], summary["time_unit"], []
    names = sorted(states, key=lambda name: -(states[name]["share"] or 0))[:40] if len(states) > 40 else list(states)
    if states[names[0]]["share"] is not None and len(names) > 1:
        shares = [states[name]["share"] for name in names]
        errors = _errors(shares, [states[name]["share_interval"] for name in names], 100)
        bars = _bars("Long-run share", [100 * share for share in shares], "#7fa8d6", error_x=errors)
        figures.append(_by_row("Time shares", _labelled(summary, names), [bars], {"title": "Share of all time (%)"}))
    names = [name for name in names if states[name]["mean_life"] and critical(summary, states[name])]
    if len(names) > 1:
        lives = [critical(summary, states[name]) for name in names]
        long = readable_unit(max(lives), unit)
        bars = _bars("Mean life", [life * ratio(unit, long) for life in lives], "#7fa8d6")
        figures.append(
            _by_row(
                "Mean life if the system stayed in one state",
                _labelled(summary, names),
                [bars],
                {"title": f"Mean life ({long})"},
            )
        )
    return figures


def optimum_charts(summary: Summary) -> list[Figure]:
    advice = (summary["optimal"] or {}).get("advice") or []
    advice = sorted(advice, key=lambda row: -abs(row["hours_per_year"]))[:MOST_BARS]
    if not advice:
        return []
    advice.sort(key=lambda row: -row["hours_per_year"])
    hours = [row["hours_per_year"] for row in advice]
    bars = _bars("Hours a year", hours, BLUE) | {
        "marker": {"color": [ORANGE if value > 0 else GREY for value in hours]}
    }
    return [
        _by_row(
            "Hours to move",
            _labelled(summary, [row["state"] for row in advice]),
            [bars],
            {"title": "Fewer ← hours a year → more"},
        )
    ]


def rate_charts(summary: Summary, rates: Rows) -> list[Figure]:
    """`rates` has one row for each distinct estimate."""
    rows = [row for row in rates if row["level"] == summary["critical_state"] and row["used"]]
    shown = sorted(rows, key=lambda row: (-row["failures"], -row["used"]))[:MOST_BARS]
    if not shown:
        return []

    def points(name: str, key: str, colour: str, symbol: str, size: int, **more: Any) -> Rows:
        values = [row[key] or None for row in shown]
        marker = {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5, "color": colour}}
        return [{"type": "scatter", "mode": "markers", "name": name, "x": values, "marker": marker, **more}] * any(
            values
        )

    errors = _errors([row["mle"] for row in shown], [row["failures"] and (row["low"], row["high"]) for row in shown])
    traces = [
        *points("Records", "mle", BLUE, "circle", 7, error_x=errors),
        *points("Experts", "expert", ORANGE, "diamond-open", 10),
        *points("Used", "used", "#111827", "line-ns", 14),
    ]
    names = [
        row["component"] + (f" in {row['states'][0]}" if len(row["states"]) == 1 < len(summary["states"]) else "")
        for row in shown
    ]
    spread = [value for row in shown for key in ("low", "high", "expert", "used") if (value := row[key])]
    axis: dict[str, Any] = {"title": f"Failures per {summary['time_unit'][:-1]}"}
    axis |= {"type": "log", "dtick": 1} if max(spread) > 100 * min(spread) else {"rangemode": "tozero"}
    note = f"The {len(shown)} of {len(rows):,} with most failures, then the highest rates." * (len(rows) > len(shown))
    return [_by_row("Rates at the critical level, with 95% bounds", names, traces, axis, note)]


def importance_charts(summary: Summary) -> list[Figure]:
    figures = []
    for kind in ("component", "block"):
        rows = [row for row in summary["importance"] if row["state"] is None and row["kind"] == kind][:12]
        if len(rows) > 1:
            unit = readable_unit(rows[0]["mean_life_gain"], summary["time_unit"])
            bars = _bars("Gain", [row["mean_life_gain"] * ratio(summary["time_unit"], unit) for row in rows], "#7fa8d6")
            title = f"If one kind of {kind} failed half as often"
            figures.append(
                _by_row(title, [row["name"] for row in rows], [bars], {"title": f"Mean life gained ({unit})"})
            )
    return figures


def histogram_charts(summary: Summary, classes: Rows, tests: Rows, kind: str) -> list[Figure]:
    """For the largest samples. `tests` has one row for each sample."""
    keys = ("component", "state", "level") if kind == "lifetime" else ("from", "to")
    by_subject: dict[tuple[Any, ...], Rows] = defaultdict(list)
    for row in (row for row in classes if row["kind"] == kind):
        by_subject[tuple(row[key] for key in keys)].append(row)
    figures = []
    for test in sorted((t for t in tests if t["kind"] == kind and t["dof"]), key=lambda t: -t["size"])[
        :MOST_HISTOGRAMS
    ]:
        rows, law = by_subject[tuple(test[key] for key in keys)], test["distribution"].replace("_", " ")
        unit = summary["time_unit" if kind == "lifetime" else "sojourn_unit"]
        better = readable_unit(rows[-1]["high"] / 2, unit)
        low, high = ([row[key] * ratio(unit, better) for row in rows] for key in ("low", "high"))
        if kind == "lifetime":  # Classes of age differ in width, and each expects about as many failures.
            x: list[Any] = [f"{figure(a)}–{figure(b)}" for a, b in zip(low, high, strict=True)]
            axis = {"title": f"Age ({better})", "type": "category", "tickangle": 0, "dtick": (len(x) + 2) // 3}
        else:
            x, axis = [(a + b) / 2 for a, b in zip(low, high, strict=True)], {"title": f"Length of visit ({better})"}
        traces = [
            {
                "type": "bar",
                "name": "Observed",
                "x": x,
                "y": [row["observed"] for row in rows],
                "marker": {"color": "#a9c3e2"},
            },
            _line("Expected", x, [row["expected"] for row in rows], RED if test["verdict"] == "rejected" else BLUE),
        ]
        verdict = (
            f"{law.capitalize()} {test['verdict']}"
            if kind == "lifetime" or test["best"]
            else f"No family fits; nearest is {law}"
        )
        chance = f"= {figure(test['p_value'], 2)}" if test["p_value"] > 1e-4 else "< 0.0001"
        note = f"{verdict} (p {chance}, n = {test['size']:,})."
        counted = {"title": "Failures" if kind == "lifetime" else "Visits", "rangemode": "tozero"}
        figures.append(_figure(subject_of(test), traces, axis, counted, note, height=230, bargap=0.06))
    return figures


def subject_of(test: dict[str, Any]) -> str:
    if test["kind"] == "sojourn":
        return f"{test['from']} → {test['to']}"
    return f"{test['component']}{' in ' + test['state'] if test['state'] else ''}, level {test['level']}"


def history_charts(summary: Summary, history: pa.Table) -> list[Figure]:
    """Each figure against the date that its records reach; of several for one date, the last computed."""
    unit, figures = summary["time_unit"], []
    until = max(history["as_of"].filter(pc.equal(history["run_id"], summary["run_id"])).to_pylist(), default=None)

    def series(metric: str, **same: Any) -> Rows:
        wanted = (pc.field("metric") == metric) & (pc.field("as_of") <= until)
        for key, value in same.items():
            wanted &= pc.field(key) == value
        return list(
            {
                row["as_of"].isoformat(): row
                for row in history.filter(wanted).sort_by("computed_at").sort_by("as_of").to_pylist()
            }.values()
        )

    def traces(rows: Rows, name: str, colour: str, factor: float) -> Rows:
        days = [row["as_of"].isoformat()[:19] for row in rows]
        low, high, value = ([row[key] and row[key] * factor for row in rows] for key in ("low", "high", "value"))
        band = {"showlegend": False, "hoverinfo": "skip"}
        return [
            _line("", days, low, colour, width=0) | band,
            _line("", days, high, colour, width=0)
            | band
            | {
                "fill": "tonexty",
                "fillcolor": f"rgba({','.join(str(int(colour[k : k + 2], 16)) for k in (1, 3, 5))},0.13)",
            },
            _line(name, days, value, colour),
        ]

    dates, note = {"title": "Records up to", "type": "date"}, "The band is the 95% interval."
    title = f"Time to {percent(summary['permitted_risk'])} risk"
    for name, metric, same in (
        (title, "risk_time", {}),
        ("Mean life", "mean_life", {"level": summary["critical_state"]}),
    ):
        if len(rows := series(metric, unit=unit, **same)) > 1:
            better = readable_unit(rows[-1]["value"], unit)
            axis = {"title": better.capitalize(), "rangemode": "tozero"}
            figures.append(
                _figure(name, traces(rows, name, BLUE, ratio(unit, better)), dates, axis, note * bool(rows[-1]["low"]))
            )
    largest = sorted(summary["states"], key=lambda name: -(summary["states"][name]["share"] or 0))[:5]
    lines = [(series("share", state=name), name, colour) for name, colour in zip(largest, _PALETTE, strict=False)]
    if len(lines) > 1 and len(lines[0][0]) > 1:
        shares = [trace for rows, name, colour in lines for trace in traces(rows, _text(name), colour, 100)]
        figures.append(_figure("The largest time shares", shares, dates, {"title": "Share (%)", "rangemode": "tozero"}))
    return figures
