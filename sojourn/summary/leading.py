"""The figures that lead wherever a summary is shown, each with its label, interval, unit and time base.

A section of the summary becomes a `FigureSet` by one function here, and `leading_figures` picks the set that leads.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final, Literal

from sojourn.summary import Summary
from sojourn.summary.repairable import OutageFigures, OutageIntervals
from sojourn.summary.run import LeadingFigure, LeadingFigures
from sojourn.summary.switching import SwitchingFigures, SwitchingLife
from sojourn.summary.system import ByLevel, Interval, Intervals, PointFigures
from sojourn.units import figure, is_time, ratio, singular

TimeBase = Literal["calendar time", "time in service"]
CALENDAR: Final = "calendar time"
SERVICE: Final = "time in service"
WHY_THEY_DIFFER = (
    "The papers' mixture takes each life to be spent in one state, while the real system carries its wear from state "
    "to state, so the papers' figures are for comparison and are no advice."
)
_MIXTURE_ALONE = "These are the papers' figures, which take each life to be spent in one state and can be far off."
WITHOUT_REPAIR = (
    "For comparison, the life with no repair of parts: failed parts stay failed until the whole system is renewed. "
    "No advice rests on it."
)
_EXACT = 1e-4
"""A relative error that is too small to show in any figure."""


@dataclass(frozen=True)
class Figure:
    key: str
    """As in its section of the summary, unless it is restated for a year."""
    label: str
    value: float | None
    unit: str
    """A unit of time, a currency, or empty."""
    time_base: TimeBase
    kind: Literal["time", "ratio", "amount", "chance", "frequency"] = "time"
    """A chance may be tiny, and a frequency is for a year."""
    interval: Interval | None = None
    level: int | None = None
    """Set where it is not the critical level."""
    question: str = ""
    """The one that it answers on the first screen. Only headline figures have one."""
    counted_from: str = ""
    """For a time whose label doesn't say when it starts."""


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
    def headlines(self) -> list[Figure]:
        return [one for one in self.figures if one.question and one.value is not None]

    def find(self, key: str, level: int | None = None) -> Figure | None:
        return next((one for one in self.figures if one.key == key and one.level == level), None)

    def stored(self) -> LeadingFigures:
        """The headline figures as JSON holds them."""
        figures = [
            LeadingFigure(
                key=one.key,
                label=one.label,
                value=one.value,
                interval=one.interval,
                unit=one.unit,
                time_base=one.time_base,
            )
            for one in self.headlines
        ]
        return LeadingFigures(section=self.section, figures=figures)


def leading_figures(summary: Summary) -> FigureSet | None:
    """The outages where parts are repaired, and else the life."""
    if repairable := summary.get("repairable"):
        return outage_figures(summary, repairable, repairable["intervals"])
    return life_figures(summary)


def life_figures(summary: Summary) -> FigureSet | None:
    """With no repair of parts. The papers' mixture stands in only where there is nothing else."""
    if switching := summary.get("switching"):
        return _todays_switching(summary, switching)
    if system := summary["system"]:
        return replace(mixture_figures(summary, system, system["intervals"]), method=_MIXTURE_ALONE)
    return None


def _todays_switching(summary: Summary, switching: SwitchingFigures) -> FigureSet:
    found = switching_figures(summary, switching, switching["intervals"])
    figures = [*found.figures, *_resilience(switching["resilience"][summary["critical_state"] - 1], CALENDAR)]
    method = found.method
    if switching["sojourns_assumed_short"]:
        method += " Only the time shares are known, so visits are taken to be short."
    return replace(found, figures=figures, method=method)


def outage_figures(summary: Summary, found: OutageFigures, intervals: OutageIntervals | None = None) -> FigureSet:
    unit, unavailability = summary["time_unit"], found["unavailability"]
    figures = [
        Figure(
            "unavailability",
            "Unavailability, PFDavg" if summary.get("tested_components") else "Unavailability",
            unavailability,
            "",
            SERVICE,
            "chance",
            intervals["unavailability"] if intervals else None,
            question="How much of the time is it down?",
        ),
        *_outage_frequency(summary, found, intervals),
        Figure("mean_outage", "Mean length of an outage", found["mean_outage"], unit, CALENDAR),
        Figure(
            "mean_time_to_outage",
            "Mean time from new to the first outage",
            found["mean_time_to_outage"],
            unit,
            CALENDAR,
            interval=intervals["mean_time_to_outage"] if intervals else None,
        ),
    ]
    if found["availability"] < 1 or not unavailability:  # Else it is too near 1 for a float to tell.
        bounds = intervals["availability"] if intervals and max(intervals["availability"]) < 1 else None
        figures.append(Figure("availability", "Availability", found["availability"], "", SERVICE, "ratio", bounds))
    if found["cost"] is not None:
        label = f"Cost in {horizon_in_words(summary)}"
        figures.append(Figure("cost", label, found["cost"], summary["currency"] or "", CALENDAR, "amount"))
    return FigureSet("repairable", "With repair", CALENDAR, figures, _repair_method_in_words(found))


def _outage_frequency(summary: Summary, found: OutageFigures, intervals: OutageIntervals | None) -> list[Figure]:
    """For a year, or in a unit of use, which has no years, for one of it."""
    unit, question = summary["time_unit"], "How often does it go down?"
    bounds = intervals["outages"] if intervals else None
    if not is_time(unit):
        each = f"per {singular(unit)}"
        return [
            Figure("outages", f"Outages {each}", found["outages"], each, CALENDAR, "amount", bounds, None, question)
        ]
    year = ratio("years", unit)
    yearly_bounds = [end * year for end in bounds] if bounds else None
    outages = found["outages"] * year
    return [
        Figure("downtime_per_year", "Time down in a year", _share_down(summary, found) * year, unit, CALENDAR),
        Figure("outages_per_year", "Outages a year", outages, "", CALENDAR, "frequency", yearly_bounds, None, question),
    ]


def _share_down(summary: Summary, found: OutageFigures) -> float:
    """Of calendar time."""
    if found["mean_outage"] is not None:
        return found["outages"] * found["mean_outage"]
    out_of_service = sum(state["share"] or 0.0 for state in summary["states"].values() if not state["in_service"])
    return found["unavailability"] * (1 - out_of_service)


def _repair_method_in_words(found: OutageFigures) -> str:
    how = {
        "exact": "from each part's own failures and repairs",
        "chain": "by solving the chain of states and failed parts",
        "simulation": "by simulating failures and repairs",
        "importance sampling": "by a simulation that is weighted towards rare outages",
    }[found["method"]]
    if (error := found["relative_error"]) is None:
        return f"Found {how}. The method's own error is not known."
    which = " for the least sure of these figures" if error > _EXACT else ""
    return f"Found {how}. The method's own error is within {figure(100 * max(error, _EXACT), 2)}%{which}."


def switching_title(summary: Summary) -> str:
    return "No repair of parts" if summary.get("repairable") else "Real switching"


def switching_figures(summary: Summary, life: SwitchingLife, intervals: Intervals | None = None) -> FigureSet:
    today = summary.get("switching")
    from_failure = bool(today and today["start"] == "failure")
    lives = list(_mean_lives(summary, life["mean_life"], intervals, CALENDAR))
    risk_time = _risk_time(summary, life["risk_time"], intervals, CALENDAR)
    if from_failure:
        risk_time = replace(risk_time, counted_from="a failure")
        label, question = "Mean time from one failure to the next", "How long from one failure to the next?"
        lives[0] = replace(lives[0], label=label, question=question, counted_from="")
    in_service = life["mean_service_life"][summary["critical_state"] - 1]
    if in_service and lives[0].value and in_service < lives[0].value * (1 - _EXACT):
        lives.insert(1, Figure("mean_service_life", "Of that, time in service", in_service, lives[0].unit, SERVICE))
    figures = [
        *lives,
        risk_time,
        *_by_level(summary, "sd", "Standard deviation", life["sd"], CALENDAR),
        *_renewals(summary, life["availability"], life["renewals"], life["cost"], CALENDAR),
    ]
    return FigureSet("switching", switching_title(summary), CALENDAR, figures, _method_in_words(life))


def mixture_figures(summary: Summary, point: PointFigures, intervals: Intervals | None = None) -> FigureSet:
    """Where the model gives no renewal time, the instant figures stand in."""
    timed = point["renewals"] is not None
    renewals = point["renewals"] if timed else point["renewals_instant"]
    cost = point["cost"] if timed else point["cost_instant"]
    figures = [
        *_mean_lives(summary, point["mean_life"], intervals, SERVICE),
        _risk_time(summary, point["risk_time"], intervals, SERVICE),
        *_by_level(summary, "sd", "Standard deviation", point["sd"], SERVICE),
        *_renewals(summary, point["availability"], renewals, cost, SERVICE),
        *_resilience(point["resilience"], SERVICE),
    ]
    return FigureSet("system", "Papers' mixture", SERVICE, figures)


def _by_level(
    summary: Summary,
    key: str,
    name: str,
    values: ByLevel,
    base: TimeBase,
    intervals: list[Interval | None] | None = None,
) -> Iterator[Figure]:
    """The critical level first."""
    critical = summary["critical_state"]
    for level in sorted(range(1, len(values) + 1), key=lambda level: level != critical):
        yield Figure(
            key,
            f"{name}, level {level} or better" if len(values) > 1 else name,
            values[level - 1],
            summary["time_unit"],
            base,
            interval=intervals[level - 1] if intervals else None,
            level=None if level == critical else level,
        )


def _mean_lives(summary: Summary, lives: ByLevel, intervals: Intervals | None, base: TimeBase) -> list[Figure]:
    bounds = intervals["mean_life"] if intervals else None
    critical, *others = _by_level(summary, "mean_life", "Mean life", lives, base, bounds)
    return [replace(critical, question="How long does it last?", counted_from="new"), *others]


def _risk_time(summary: Summary, value: float | None, intervals: Intervals | None, base: TimeBase) -> Figure:
    risk = f"{figure(100 * summary['permitted_risk'])}%"
    return Figure(
        "risk_time",
        f"Time to {risk} risk, τ",
        value,
        summary["time_unit"],
        base,
        interval=intervals["risk_time"] if intervals else None,
        question=f"How long until the risk passes {risk}?",
        counted_from="new",
    )


def horizon_in_words(summary: Summary) -> str:
    unit = summary["time_unit"]
    return f"1 {singular(unit)}" if summary["horizon"] == 1 else f"{summary['horizon']:g} {unit}"


def _renewals(
    summary: Summary, availability: float | None, renewals: float | None, cost: float | None, base: TimeBase
) -> Iterator[Figure]:
    horizon, currency = horizon_in_words(summary), summary["currency"]
    basis = " by renewal of the whole system" if summary.get("repairable") else ""
    if availability is not None:
        yield Figure("availability", f"Availability{basis}", availability, "", base, "ratio")
    if availability is not None or cost is not None:
        yield Figure("renewals", f"Renewals in {horizon}", renewals, "", base, "amount")
    if cost is not None:
        yield Figure("cost", f"Cost in {horizon}{basis}", cost, currency or "", base, "amount")


def _resilience(value: float | None, base: TimeBase) -> Iterator[Figure]:
    if value is not None and abs(value - 1) > 1e-9:
        yield Figure("resilience", "Resilience", value, "", base, "ratio")


def _method_in_words(life: SwitchingLife) -> str:
    how = {
        "averaged": "by averaging each part's wear over the states",
        "chain": "by solving the chain of states and failed parts",
        "simulation": f"by simulating {life['lives']:,} lives",
    }[life["method"]]
    on_life, on_risk = (
        f"{figure(100 * max(error, _EXACT), 2)}%" for error in (life["relative_error"], life["risk_time_error"])
    )
    if on_life == on_risk:
        return f"Found {how}. The method's own error is within {on_life}."
    return f"Found {how}. The method's own error is within {on_life} for the mean life and {on_risk} for τ."
