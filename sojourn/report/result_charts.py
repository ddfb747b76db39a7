"""Charts of what was computed: risk, time shares, the optimum and importance."""

from collections import defaultdict
from typing import Any

from sojourn.report.answers import Summary, critical
from sojourn.report.plots import (
    BLUE,
    GREY,
    MOST_BARS,
    ORANGE,
    PALETTE,
    RED,
    Figure,
    Rows,
    bar_trace,
    by_row,
    chart,
    error_bars,
    label,
    line,
)
from sojourn.units import ratio, readable_unit, spoken


def _labelled(summary: Summary, states: list[str]) -> list[str]:
    return [f"{state} {summary['states'][state]['label'] or ''}".strip() for state in states]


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
        return line(name, [row["time"] * factor for row in rows], [100 * row[column] for row in rows], colour, **style)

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
        traces.append(line("Permitted", [0, 3 * last * factor], [100 * limit] * 2, RED, dash="dash", width=1))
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
        figures.append(chart("Risk of falling below the critical level", traces, *axes, annotations=marks))
        traces = [
            trace(f"\0{key}", level, "reliability", name, colour, ratio(unit, long)) for key, name, colour in wholes
        ]
        others = [other for other in range(1, 7) if other != level and (f"\0{wholes[0][0]}", other) in by_curve]
        for other, colour in zip(others, PALETTE[2:], strict=False):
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
        figures.append(chart("Reliability", traces, time_axis, chance_axis))
    else:
        shown = zip(sorted(lives, key=lives.__getitem__)[:12], PALETTE * 2, ["solid"] * 6 + ["dash"] * 6, strict=False)
        traces = [
            trace(name, level, "reliability", label(name), colour, ratio(unit, long), dash=dash)
            for name, colour, dash in shown
        ]
        figures.append(chart("Reliability in each state", traces, time_axis, chance_axis))
    return figures


def state_charts(summary: Summary) -> list[Figure]:
    states, unit, figures = summary["states"], summary["time_unit"], []
    names = sorted(states, key=lambda name: -(states[name]["share"] or 0))[:40] if len(states) > 40 else list(states)
    if states[names[0]]["share"] is not None and len(names) > 1:
        shares = [states[name]["share"] for name in names]
        errors = error_bars(shares, [states[name]["share_interval"] for name in names], 100)
        bars = bar_trace("Long-run share", [100 * share for share in shares], "#7fa8d6", error_x=errors)
        figures.append(by_row("Time shares", _labelled(summary, names), [bars], {"title": "Share of all time (%)"}))
    names = [name for name in names if states[name]["mean_life"] and critical(summary, states[name])]
    if len(names) > 1:
        lives = [critical(summary, states[name]) for name in names]
        long = readable_unit(max(lives), unit)
        bars = bar_trace("Mean life", [life * ratio(unit, long) for life in lives], "#7fa8d6")
        figures.append(
            by_row(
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
    bars = bar_trace("Hours a year", hours, BLUE) | {
        "marker": {"color": [ORANGE if value > 0 else GREY for value in hours]}
    }
    return [
        by_row(
            "Hours to move",
            _labelled(summary, [row["state"] for row in advice]),
            [bars],
            {"title": "Hours a year"},
        )
    ]


def importance_charts(summary: Summary) -> list[Figure]:
    figures = []
    for kind in ("component", "block"):
        rows = [row for row in summary["importance"] if row["state"] is None and row["kind"] == kind][:12]
        if len(rows) > 1:
            unit = readable_unit(rows[0]["mean_life_gain"], summary["time_unit"])
            bars = bar_trace(
                "Gain", [row["mean_life_gain"] * ratio(summary["time_unit"], unit) for row in rows], "#7fa8d6"
            )
            title = f"If one kind of {kind} failed half as often"
            figures.append(
                by_row(title, [row["name"] for row in rows], [bars], {"title": f"Mean life gained ({unit})"})
            )
    return figures
