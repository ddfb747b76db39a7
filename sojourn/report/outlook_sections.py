"""The sections on the plant as it stands: the forecast, the fleet, its timeline and its trend."""

import pyarrow as pa

from sojourn.report import outlook_charts, outlook_tables
from sojourn.report.fleet_data import fleet_data
from sojourn.report.section import Section
from sojourn.report.shown_units import ShownUnits
from sojourn.report.watch import forecast_span, track_record
from sojourn.results.asset_records import AssetRecords
from sojourn.results.timeline import STEPS
from sojourn.summary import Summary
from sojourn.units import iso, spoken

_RISK_METHODS = {
    "series": "Risks are worked out from each part's age and the asset's state.",
    "simulation": "Risks are simulated from each asset's state and the ages of its parts.",
    "long run": "Risks are an average asset's, scaled by the failures that each asset expects.",
}


def outlook_sections(
    summary: Summary, tables: dict[str, pa.Table], records: AssetRecords, units: ShownUnits
) -> list[Section]:
    return [*_forecast(summary), *_fleet(summary, records, units), *_timeline(records), *_trend(summary, tables, units)]


def _forecast(summary: Summary) -> list[Section]:
    if not (forecast := summary.get("forecast")):
        return []
    values: dict[str, object] = {
        "forecast_span": forecast_span(summary, forecast),
        "failures_table": outlook_tables.failures_table(forecast),
        "backtest_table": outlook_tables.backtest_table(forecast),
        "track_record": track_record(summary),
        "risk_method": _RISK_METHODS.get(forecast["method"] or "", ""),
    }
    return [Section("forecast", "Forecast", True, {"backtest": outlook_charts.backtest_charts(forecast)}, values)]


def _fleet(summary: Summary, records: AssetRecords, units: ShownUnits) -> list[Section]:
    if not records.timeline and not records.risks and not records.rates:
        return []
    values: dict[str, object] = {"fleet": fleet_data(summary, records, units.lives), "records": records}
    return [Section("fleet", "Fleet", shown=True, values=values)]


def _timeline(records: AssetRecords) -> list[Section]:
    if not (timeline := records.timeline):
        return []
    values: dict[str, object] = {
        "timeline": timeline,
        "timeline_dates": f"{iso(timeline.start)[:10]} to {iso(timeline.end)[:10]}",
        "timeline_step": spoken((timeline.end - timeline.start) / STEPS / 1e6, "seconds"),
    }
    return [Section("timeline", "Timeline", shown=True, values=values)]


def _trend(summary: Summary, tables: dict[str, pa.Table], units: ShownUnits) -> list[Section]:
    fleet = summary.get("fleet")
    if not fleet or not (trends := fleet["trends"]):
        return []
    if len({trend["component"] for trend in trends} - {None}) == 1:  # All together would repeat it.
        trends = [trend for trend in trends if trend["component"]]
    charts = outlook_charts.trend_charts(trends, tables["mean_cumulative"], units.lives)
    return [Section("trend", "Trend", True, {"trend": charts}, {"trend_table": outlook_tables.trend_table(trends)})]
