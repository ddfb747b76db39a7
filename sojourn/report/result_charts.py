"""Charts of what was computed: time shares, advice and importance."""

from sojourn.report.plots import BLUE, GREY, MOST_BARS, ORANGE, Figure, bar_trace, by_row, error_bars
from sojourn.report.shown_units import Scale
from sojourn.results.figures.spec import CALENDAR, SERVICE, TimeBase
from sojourn.summary import Summary
from sojourn.summary.reading import critical_life, known, share_advice

_MOST_STATES = 40
_MOST_GAINS = 12


def _labelled(summary: Summary, states: list[str]) -> list[str]:
    return [f"{state} {summary['states'][state]['label'] or ''}".strip() for state in states]


def state_charts(summary: Summary, scale: Scale) -> list[Figure]:
    states, names = summary["states"], list(summary["states"])
    if len(names) > _MOST_STATES:
        names = sorted(names, key=lambda name: -(states[name]["share"] or 0))[:_MOST_STATES]
    figures = []
    if len(names) > 1 and states[names[0]]["share"] is not None:
        figures.append(_shares(summary, names))
    lives = {name: life for name in names if (life := critical_life(summary, states[name]))}
    if len(lives) > 1:
        figures.append(_lives(summary, lives, scale))
    return figures


def _shares(summary: Summary, names: list[str]) -> Figure:
    states = [summary["states"][name] for name in names]
    shares = [known(state["share"]) for state in states]
    errors = error_bars(shares, [state["share_interval"] for state in states], 100)
    bars = bar_trace("Long-run share", [100 * share for share in shares], "#7fa8d6", error_x=errors)
    return by_row("Time shares", _labelled(summary, names), [bars], {"title": "Share of all time (%)"})


def _lives(summary: Summary, lives: dict[str, float], scale: Scale) -> Figure:
    bars = bar_trace("Mean life", [life * scale.factor for life in lives.values()], "#7fa8d6")
    title = "Mean life if the system stayed in one state"
    if summary.get("repairable"):
        title += ", with no repair of parts"
    return by_row(title, _labelled(summary, list(lives)), [bars], {"title": f"Mean life ({scale.unit} in service)"})


def advice_charts(summary: Summary) -> list[Figure]:
    advice = share_advice(summary)
    if not advice or advice["verdict"] != "move" or advice["moves"][0]["hours_per_year"] is None:
        return []
    moves = sorted(advice["moves"], key=lambda row: -abs(row["hours_per_year"] or 0))[:MOST_BARS]
    moves.sort(key=lambda row: -(row["hours_per_year"] or 0))
    hours = [row["hours_per_year"] or 0 for row in moves]
    colours = [ORANGE if value > 0 else GREY for value in hours]
    bars = bar_trace("Hours a year", hours, BLUE) | {"marker": {"color": colours}}
    states = _labelled(summary, [row["state"] for row in moves])
    return [by_row("Hours to move", states, [bars], {"title": "Hours a calendar year"})]


def downtime_charts(summary: Summary) -> list[Figure]:
    repairable = summary.get("repairable")
    rows = repairable["downtime"][:MOST_BARS] if repairable else []
    if len(rows) < 2:
        return []
    bars = bar_trace("Share", [100 * row["share"] for row in rows], "#7fa8d6")
    names = [row["component"] for row in rows]
    return [by_row("Which parts cause the time down", names, [bars], {"title": "Share of the time down (%)"})]


def importance_charts(summary: Summary, scale: Scale) -> list[Figure]:
    switching = summary.get("switching")
    gains = {row["name"]: row["mean_life_gain"] for row in switching["importance"]} if switching else {}
    return _gain_charts(scale, "If one kind of component failed half as often", gains, CALENDAR)


def papers_importance_charts(summary: Summary, scale: Scale) -> list[Figure]:
    figures = []
    for kind in ("component", "block"):
        rows = [row for row in summary["importance"] if row["state"] is None and row["kind"] == kind]
        title = f"By the papers' mixture: if one kind of {kind} failed half as often"
        figures += _gain_charts(scale, title, {row["name"]: row["mean_life_gain"] for row in rows}, SERVICE)
    return figures


def _gain_charts(scale: Scale, title: str, gains: dict[str, float], base: TimeBase) -> list[Figure]:
    """`gains` has the largest first. One bar alone makes no chart."""
    names = list(gains)[:_MOST_GAINS]
    if len(names) < 2:
        return []
    bars = bar_trace("Gain", [gains[name] * scale.factor for name in names], "#7fa8d6")
    return [by_row(title, names, [bars], {"title": f"Mean life gained ({scale.unit})"}, f"In {base}.")]
