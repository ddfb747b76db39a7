"""Charts of past forecasts beside what followed, and of the trend in failures."""

from collections import defaultdict

import pyarrow as pa

from sojourn.report.plots import BLUE, RED, Figure, band, chart, error_bars, line, markers, thinned
from sojourn.report.shown_units import Scale
from sojourn.summary.fleet import Trend
from sojourn.summary.forecast import ForecastFigures, Hindsight
from sojourn.units import figure

_MOST_CHARTS = 6
ALL_PARTS = "All components"


def backtest_charts(forecast: ForecastFigures) -> list[Figure]:
    """Past forecasts against the failures that followed, for the components with most of them."""
    by_part: dict[str, list[Hindsight]] = defaultdict(list)
    for row in forecast["hindsight"]:
        by_part[row["component"]].append(row)
    largest = sorted(by_part, key=lambda name: -sum(row["observed"] for row in by_part[name]))
    return [_backtest_chart(name, by_part[name]) for name in largest[:_MOST_CHARTS]]


def _backtest_chart(name: str, rows: list[Hindsight]) -> Figure:
    days, expected = [row["from"][:10] for row in rows], [row["expected"] for row in rows]
    ranges = error_bars(expected, [[row["low"], row["high"]] for row in rows])
    traces = [markers("Forecast, with its range", days, expected, BLUE, "diamond-open") | {"error_y": ranges}]
    for title, held, colour in (("What followed", True, "#111827"), ("Outside the range", False, RED)):
        if matching := [row for row in rows if row["held"] == held]:
            dates = [row["from"][:10] for row in matching]
            traces.append(markers(title, dates, [row["observed"] for row in matching], colour))
    axes = {"title": "Forecast made on", "type": "date"}, {"title": "Failures", "rangemode": "tozero"}
    return chart(name, traces, *axes, f"{sum(row['held'] for row in rows)} of {len(rows)} held.", height=240)


def verdict_in_words(trend: Trend) -> str:
    verdict, cause = trend["verdict"].replace("_", " "), trend.get("explained_by")
    return f"{verdict}, as {cause} explains" if cause else verdict


def trend_charts(trends: list[Trend], cumulative: pa.Table, lives: Scale) -> list[Figure]:
    """Mean cumulative functions: of the trends that speed up first, and then of those with most failures."""
    figures: list[Figure] = []
    for trend in sorted(trends, key=lambda trend: (trend["verdict"] != "speeding_up", -trend["failures"])):
        if len(figures) < _MOST_CHARTS and (curve := _curve(cumulative, trend)).num_rows > 1:
            figures.append(_mean_cumulative(trend, thinned(curve), lives))
    return figures


def _curve(cumulative: pa.Table, trend: Trend) -> pa.Table:
    subjects = zip(cumulative["component"].to_pylist(), cumulative["clock"].to_pylist(), strict=True)
    return cumulative.filter(pa.array([pair == (trend["component"], trend["clock"]) for pair in subjects], pa.bool_()))


def _mean_cumulative(trend: Trend, curve: pa.Table, lives: Scale) -> Figure:
    times = [time * lives.factor for time in curve["time"].to_pylist()]
    colour = RED if trend["verdict"] == "speeding_up" else BLUE
    traces = band(times, curve["low"].to_pylist(), curve["high"].to_pylist(), colour)
    traces.append(line("Mean failures", times, curve["mean"].to_pylist(), colour, shape="hv"))
    clock = "Age" if trend["clock"] == "age" else "Time on record"
    axes = {"title": f"{clock} ({lives.unit})"}, {"title": "Failures of one asset", "rangemode": "tozero"}
    growth = f", β = {figure(trend['growth'])}" if trend["growth"] else ""
    note = f"{verdict_in_words(trend).capitalize()}{growth}."
    return chart(trend["component"] or ALL_PARTS, traces, *axes, note, height=240)
