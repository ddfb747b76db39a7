"""Charts of each figure against the date that its records reach."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from sojourn.report.phrases import percent
from sojourn.report.plots import BLUE, GREY, PALETTE, Figure, Spec, band, chart, label, line
from sojourn.report.shown_units import Scale, ShownUnits
from sojourn.results.figures.registry import figures_of
from sojourn.results.figures.spec import CALENDAR, SERVICE, Course, FigureSpec
from sojourn.summary import Summary
from sojourn.summary.history import HistoryRow

_DATE_AXIS = {"title": "Records up to", "type": "date"}
_MOST_STATES = 5


def history_charts(summary: Summary, history: pa.Table, units: ShownUnits) -> list[Figure]:
    run_dates = history["as_of"].filter(pc.equal(history["run_id"], summary["run_id"]))
    past = history.filter(pc.field("as_of") <= max(run_dates.to_pylist(), default=None))
    figures = [*_outage_charts(summary, past, units), *_life_charts(summary, past, units.lives)]
    return figures + _share_charts(summary, past)


def _outage_charts(summary: Summary, history: pa.Table, units: ShownUnits) -> Iterator[Figure]:
    for spec in figures_of("repairable") if summary.get("repairable") else ():
        if spec.course and len(rows := _series_of(spec, summary, history)) > 1:
            title, note = _title(spec.course, summary), "The band is the 95% interval." if rows[-1]["high"] else ""
            scale = units.of_time(spec.is_downtime) if spec.kind == "time" else Scale(spec.course.axis)
            y = {"title": scale.unit.capitalize(), "rangemode": "tozero", "tickformat": ".2~g"}
            yield chart(title, _line_with_band(rows, title, BLUE, scale.factor), _DATE_AXIS, y, note)


def _life_charts(summary: Summary, history: pa.Table, lives: Scale) -> Iterator[Figure]:
    """Each time under switching, beside the same by the papers' mixture."""
    basis = ", with no repair of parts" if summary.get("repairable") else ""
    of_mixture = {spec.key: _series_of(spec, summary, history) for spec in figures_of("system") if spec.history}
    for spec in figures_of("switching"):
        if spec.course:
            switching, mixture = _series_of(spec, summary, history), of_mixture.get(spec.key, [])
            if max(len(switching), len(mixture)) > 1:
                yield _time_chart(_title(spec.course, summary) + basis, switching, mixture, lives)


def _title(course: Course, summary: Summary) -> str:
    return course.title.format(risk=percent(summary["permitted_risk"]))


def _series_of(spec: FigureSpec, summary: Summary, history: pa.Table) -> list[HistoryRow]:
    """At the critical level. Times that an earlier model gave in another unit are left out."""
    wanted: dict[str, object] = {"metric": spec.history_name}
    if "level" in spec.by:
        wanted["level"] = summary["critical_state"]
    if spec.kind == "time":
        wanted["unit"] = summary["time_unit"]
    return _series(history, **wanted)


def _series(history: pa.Table, **wanted: object) -> list[HistoryRow]:
    """The history's rows with the wanted column values, by date. Of several for one date, the last computed."""
    for column, value in wanted.items():
        history = history.filter(pc.field(column) == value)
    rows = history.sort_by("computed_at").sort_by("as_of").to_pylist()
    return list({row["as_of"]: row for row in rows}.values())


def _time_chart(title: str, switching: list[HistoryRow], mixture: list[HistoryRow], lives: Scale) -> Figure:
    """Two lines that never join. A history begun by release 1 has the mixture alone for its early dates."""
    factor, traces, note = lives.factor, [], ""
    if switching:
        traces += _line_with_band(switching, f"Real switching ({CALENDAR})", BLUE, factor)
        note = "The band is the 95% interval." if switching[-1]["low"] else ""
    else:
        note = f"By the papers' mixture, in {SERVICE}."
    values = [row["value"] * factor for row in mixture]
    traces.append(line(f"Papers' mixture ({SERVICE})", _days(mixture), values, GREY, dash="dash", width=1.5))
    return chart(title, traces, _DATE_AXIS, {"title": lives.unit.capitalize(), "rangemode": "tozero"}, note)


def _days(rows: list[HistoryRow]) -> list[str]:
    return [row["as_of"].isoformat()[:19] for row in rows]


def _share_charts(summary: Summary, history: pa.Table) -> list[Figure]:
    states = summary["states"]
    largest = sorted(states, key=lambda name: -(states[name]["share"] or 0))[:_MOST_STATES]
    series = {name: _series(history, metric="share", state=name) for name in largest}
    if len(largest) < 2 or len(series[largest[0]]) < 2:
        return []
    traces = []
    for name, colour in zip(largest, PALETTE, strict=False):
        traces += _line_with_band(series[name], label(name), colour, 100)
    return [chart("The largest time shares", traces, _DATE_AXIS, {"title": "Share (%)", "rangemode": "tozero"})]


def _line_with_band(rows: list[HistoryRow], name: str, colour: str, factor: float) -> list[Spec]:
    days = _days(rows)
    lows = [row["low"] and row["low"] * factor for row in rows]
    highs = [row["high"] and row["high"] * factor for row in rows]
    return [
        *band(days, lows, highs, colour),
        line(name, days, [row["value"] * factor for row in rows], colour)
        | {"mode": "lines" if len(rows) > 1 else "markers"},
    ]
