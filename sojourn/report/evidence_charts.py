"""Charts of what the figures rest on: rates, fitted laws and the history."""

from collections import Counter, defaultdict
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sojourn.report.answers import Summary, percent
from sojourn.report.plots import (
    BLUE,
    MOST_BARS,
    ORANGE,
    PALETTE,
    RED,
    Figure,
    Rows,
    by_row,
    chart,
    error_bars,
    label,
    line,
)
from sojourn.units import figure, ratio, readable_unit

MOST_HISTOGRAMS = 12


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

    errors = error_bars([row["mle"] for row in shown], [row["failures"] and (row["low"], row["high"]) for row in shown])
    traces = [
        *points("Records, with 95% bounds", "mle", BLUE, "circle", 7, error_x=errors),
        *points("Experts", "expert", ORANGE, "diamond-open", 10),
        *points("Used", "used", "#111827", "line-ns", 14),
    ]
    rows_of = Counter(row["component"] for row in rows)
    names = [row["component"] + f" in {', '.join(row['states'])}" * (rows_of[row["component"]] > 1) for row in shown]
    spread = [value for row in shown for key in ("low", "high", "expert", "used") if (value := row[key])]
    axis: dict[str, Any] = {"title": f"Failures per {summary['time_unit'][:-1]}"}
    axis |= {"type": "log", "dtick": 1} if max(spread) > 100 * min(spread) else {"rangemode": "tozero"}
    note = f"The {len(shown)} of {len(rows):,} with most failures, then the highest rates." * (len(rows) > len(shown))
    return [by_row("Rates at the critical level", names, traces, axis, note)]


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
            line("Expected", x, [row["expected"] for row in rows], RED if test["verdict"] == "rejected" else BLUE),
        ]
        verdict = (
            f"{law.capitalize()} {test['verdict']}"
            if kind == "lifetime" or test["best"]
            else f"No family fits; nearest is {law}"
        )
        chance = f"= {figure(test['p_value'], 2)}" if test["p_value"] > 1e-4 else "< 0.0001"
        note = f"{verdict} (p {chance}, n = {test['size']:,})."
        counted = {"title": "Failures" if kind == "lifetime" else "Visits", "rangemode": "tozero"}
        figures.append(chart(subject_of(test), traces, axis, counted, note, height=210, bargap=0.06))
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
        band = {"hoverinfo": "skip"}
        return [
            line("", days, low, colour, width=0) | band,
            line("", days, high, colour, width=0)
            | band
            | {
                "fill": "tonexty",
                "fillcolor": f"rgba({','.join(str(int(colour[k : k + 2], 16)) for k in (1, 3, 5))},0.13)",
            },
            line(name, days, value, colour),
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
                chart(name, traces(rows, name, BLUE, ratio(unit, better)), dates, axis, note * bool(rows[-1]["low"]))
            )
    largest = sorted(summary["states"], key=lambda name: -(summary["states"][name]["share"] or 0))[:5]
    lines = [(series("share", state=name), name, colour) for name, colour in zip(largest, PALETTE, strict=False)]
    if len(lines) > 1 and len(lines[0][0]) > 1:
        shares = [trace for rows, name, colour in lines for trace in traces(rows, label(name), colour, 100)]
        figures.append(chart("The largest time shares", shares, dates, {"title": "Share (%)", "rangemode": "tozero"}))
    return figures
