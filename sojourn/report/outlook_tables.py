"""The tables of the forecast, its backtests and the trends."""

from sojourn.report.outlook_charts import ALL_PARTS, verdict_in_words
from sojourn.report.phrases import p_value
from sojourn.report.text_table import EMPTY, TextTable
from sojourn.summary.fleet import Trend
from sojourn.summary.forecast import ForecastFigures
from sojourn.units import figure


def failures_table(forecast: ForecastFigures) -> TextTable:
    rows = [
        [row["component"], figure(row["expected"]), f"{row['low']:,} to {row['high']:,}", f"{row['high']:,}"]
        for row in forecast["failures"]
    ]
    return TextTable(["Component", "Failures to expect", "95% range", "Spares to hold"], rows)


def backtest_table(forecast: ForecastFigures) -> TextTable:
    """A row for each past forecast and component, the latest first."""
    rows = [
        [
            row["from"][:10],
            row["component"],
            figure(row["expected"]),
            f"{row['low']:,} to {row['high']:,}",
            f"{row['observed']:,}",
            "held" if row["held"] else "missed",
        ]
        for row in sorted(forecast["hindsight"], key=lambda row: row["from"], reverse=True)
    ]
    return TextTable(["Made on", "Component", "Expected", "95% range", "What followed", "Verdict"], rows)


def trend_table(trends: list[Trend]) -> TextTable:
    rows = [
        [
            trend["component"] or ALL_PARTS,
            verdict_in_words(trend),
            trend["clock"],
            f"{trend['failures']:,}",
            figure(trend["laplace"]),
            p_value(trend["p_value"]),
            figure(trend["growth"]),
            " to ".join(map(figure, trend["growth_interval"])) if trend["growth_interval"] else EMPTY,
        ]
        for trend in trends
    ]
    header = ["Component", "Verdict", "Clock", "Failures", "Laplace", "p", "Crow-AMSAA β", "95% interval"]
    return TextTable(header, rows)
