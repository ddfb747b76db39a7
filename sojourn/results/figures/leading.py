"""The figures that lead wherever a summary is shown, each with its label, interval, unit and time base.

The labelled figures of a section make a `FigureSet`, and `leading_figures` picks the set that leads.
"""

from dataclasses import dataclass, replace
from typing import cast

from sojourn.results.figures.registry import NEGLIGIBLE, figures_of
from sojourn.results.figures.spec import CALENDAR, SERVICE, FigureSpec, Kind, Row, TimeBase, is_critical, read
from sojourn.summary import Summary
from sojourn.summary.repairable import OutageFigures, OutageIntervals
from sojourn.summary.run import LeadingFigure, LeadingFigures
from sojourn.summary.switching import SwitchingLife
from sojourn.summary.system import Interval, Intervals, PointFigures
from sojourn.units import figure, singular

LEADING_SECTIONS = ("repairable", "switching", "system")
"""The first that a summary has leads."""
WHY_THEY_DIFFER = (
    "The papers' mixture takes each life to be spent in one state, while the real system carries its wear from state "
    "to state, so the papers' figures are for comparison and are no advice."
)
_MIXTURE_ALONE = "These are the papers' figures, which take each life to be spent in one state and can be far off."
_SHARES_ALONE = " Only the time shares are known, so visits are taken to be short."
WITHOUT_REPAIR = (
    "For comparison, the life with no repair of parts: failed parts stay failed until the whole system is renewed. "
    "No advice rests on it."
)


@dataclass(frozen=True)
class Figure:
    """One value as the pages show it. `FigureSpec` and `Label` describe the fields."""

    key: str
    label: str
    value: float | None
    unit: str
    time_base: TimeBase
    kind: Kind
    interval: Interval | None = None
    level: int | None = None
    """Set where it is not the critical level."""
    question: str = ""
    counted_from: str = ""
    is_downtime: bool = False


@dataclass(frozen=True)
class FigureSet:
    section: str
    """Of the summary. Figures of different sections are never compared as if one had become the other."""
    title: str
    time_base: TimeBase
    figures: list[Figure]
    method: str = ""
    """A sentence on how the figures were found, and how far off that alone may leave them."""

    @property
    def known(self) -> list[Figure]:
        return [estimate for estimate in self.figures if estimate.value is not None]

    @property
    def headlines(self) -> list[Figure]:
        return [estimate for estimate in self.known if estimate.question]

    def find(self, key: str, level: int | None = None) -> Figure | None:
        return next((estimate for estimate in self.figures if estimate.key == key and estimate.level == level), None)

    def stored(self) -> LeadingFigures:
        """The headline figures as JSON holds them."""
        figures = [{key: getattr(lead, key) for key in LeadingFigure.__annotations__} for lead in self.headlines]
        return LeadingFigures(section=self.section, figures=cast(list[LeadingFigure], figures))


def leading_figures(summary: Summary) -> FigureSet | None:
    """The outages where parts are repaired, and else the life."""
    if repairable := summary.get("repairable"):
        return outage_figures(summary, repairable, repairable["intervals"])
    return life_figures(summary)


def life_figures(summary: Summary) -> FigureSet | None:
    """With no repair of parts. The papers' mixture is used only where there is nothing else."""
    if switching := summary.get("switching"):
        found = switching_figures(summary, switching, switching["intervals"])
        return replace(found, method=found.method + _SHARES_ALONE) if switching["sojourns_assumed_short"] else found
    if system := summary["system"]:
        return replace(mixture_figures(summary, system, system["intervals"]), method=_MIXTURE_ALONE)
    return None


def outage_figures(summary: Summary, found: OutageFigures, intervals: OutageIntervals | None = None) -> FigureSet:
    figures = _labelled(summary, "repairable", {**found, "intervals": intervals})
    return FigureSet("repairable", "With repair", CALENDAR, figures, _repair_method_in_words(found))


def switching_figures(summary: Summary, life: SwitchingLife, intervals: Intervals | None = None) -> FigureSet:
    # The time in service is shown as a part of the mean life, with no interval of its own.
    shown = intervals and {**intervals, "mean_service_life": None}
    figures, today = _labelled(summary, "switching", {**life, "intervals": shown}), summary.get("switching")
    if today and today["start"] == "failure":
        figures = [replace(found, counted_from="a failure") if found.counted_from else found for found in figures]
        label, question = "Mean time from one failure to the next", "How long from one failure to the next?"
        figures[0] = replace(figures[0], label=label, question=question, counted_from="")
    title = "No repair of parts" if summary.get("repairable") else "Real switching"
    return FigureSet("switching", title, CALENDAR, figures, _life_method_in_words(life))


def mixture_figures(summary: Summary, point: PointFigures, intervals: Intervals | None = None) -> FigureSet:
    """Where the model gives no renewal time, the renewals and cost are those of instant renewal."""
    row = {**point, "intervals": intervals}
    if point["renewals"] is None:
        row |= {"renewals": point["renewals_instant"], "cost": point["cost_instant"]}
    return FigureSet("system", "Papers' mixture", SERVICE, _labelled(summary, "system", row))


def _labelled(summary: Summary, section: str, row: Row) -> list[Figure]:
    """The section's figures that have a label, read from `row`. They go by `place`, and the critical level first."""
    placed = []
    for spec in figures_of(section):
        if not (label := spec.label):
            continue
        unit = "" if spec.kind == "frequency" else spec.unit_in(summary)
        for reading in read(summary, spec, row, label.when):
            fields = _label_fields(summary, spec, reading.row)
            text = label.text.format_map(fields)
            found = Figure(spec.key, text, reading.value, unit, spec.time_base, spec.kind, reading.interval)
            found = replace(found, is_downtime=spec.is_downtime)
            if is_critical(summary, reading.row):
                found = replace(found, question=label.question.format_map(fields), counted_from=label.counted_from)
            else:
                found = replace(found, level=reading.row["level"])
            placed.append((label.place, found))
    return [found for _, found in sorted(placed, key=lambda pair: (pair[0], pair[1].level is not None))]


def _label_fields(summary: Summary, spec: FigureSpec, row: Row) -> dict[str, str]:
    return {
        "horizon": horizon_in_words(summary),
        "singular_unit": singular(summary["time_unit"]),
        "risk": f"{figure(100 * summary['permitted_risk'])}%",
        "or_pfd": ", PFDavg" if summary.get("tested_components") else "",
        "by_renewal": " by renewal of the whole system" if summary.get("repairable") else "",
        "of_level": f", level {row['level']} or better" if "level" in row and len(row[spec.key]) > 1 else "",
    }


def horizon_in_words(summary: Summary) -> str:
    unit = summary["time_unit"]
    return f"1 {singular(unit)}" if summary["horizon"] == 1 else f"{summary['horizon']:g} {unit}"


def _repair_method_in_words(found: OutageFigures) -> str:
    how = {
        "exact": "from each part's own failures and repairs",
        "chain": "by solving the chain of states and failed parts",
        "simulation": "by simulating failures and repairs",
        "importance sampling": "by a simulation that is weighted towards rare outages",
        "approximation": "from a simpler plant, as no method solves this one",
    }[found["method"]]
    if (error := found["relative_error"]) is None:
        return f"Found {how}. The method's own error is not known."
    which = " for the least sure of these figures" if error > NEGLIGIBLE else ""
    return f"Found {how}. The method's own error is within {figure(100 * max(error, NEGLIGIBLE), 2)}%{which}."


def _life_method_in_words(life: SwitchingLife) -> str:
    how = {
        "averaged": "by averaging each part's wear over the states",
        "chain": "by solving the chain of states and failed parts",
        "simulation": f"by simulating {life['lives']:,} lives",
    }[life["method"]]
    on_life, on_risk = (
        f"{figure(100 * max(error, NEGLIGIBLE), 2)}%" for error in (life["relative_error"], life["risk_time_error"])
    )
    if on_life == on_risk:
        return f"Found {how}. The method's own error is within {on_life}."
    return f"Found {how}. The method's own error is within {on_life} for the mean life and {on_risk} for τ."
