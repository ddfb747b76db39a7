"""Each figure, described once. Tables and sheets have a section's figures in this order."""

from sojourn.results.figures.spec import SERVICE, Course, FigureSpec, Label, Metric, Row, is_critical
from sojourn.summary import Summary
from sojourn.summary.data import FATES
from sojourn.summary.reading import firmly_rejected
from sojourn.summary.system import Interval
from sojourn.units import is_time, ratio

NEGLIGIBLE = 1e-4
"""A relative difference that doesn't show in three significant digits."""
ROUNDING = 1e-9
"""A ratio this near 1 is 1 but for rounding, as is the resilience with no impact factors."""
_LEVEL, _COMPONENT, _STATE = ("level",), ("component",), ("state",)
_RATE, _TREND = ("component", "state", "level"), ("component", "clock")


def _in_time(summary: Summary, _: Row) -> bool:
    """False for a unit of use, such as km, which has no years."""
    return is_time(summary["time_unit"])


def _in_use(summary: Summary, row: Row) -> bool:
    return not _in_time(summary, row)


def _per_year(summary: Summary, rate: float) -> float | None:
    return rate * ratio("years", summary["time_unit"]) if is_time(summary["time_unit"]) else None


def _yearly_outages_interval(summary: Summary, row: Row) -> Interval | None:
    year = _per_year(summary, 1.0)
    return [end * year for end in row["intervals"]["outages"]] if year and row.get("intervals") else None


def _downtime_per_year(summary: Summary, row: Row) -> float | None:
    if row["mean_outage"] is not None:
        return _per_year(summary, row["outages"] * row["mean_outage"])
    out_of_service = sum(state["share"] or 0.0 for state in summary["states"].values() if not state["in_service"])
    return _per_year(summary, row["unavailability"] * (1 - out_of_service))


def _is_resolved(_: Summary, row: Row) -> bool:
    """False where the availability is too near 1 for a float to tell."""
    return row["availability"] < 1 or not row["unavailability"]


def _availability_interval(summary: Summary, row: Row) -> Interval | None:
    interval = (row.get("intervals") or {}).get("availability")
    return interval if interval and max(interval) < 1 and _is_resolved(summary, row) else None


def _has_critical_rate(summary: Summary, row: Row) -> bool:
    return is_critical(summary, row) and bool(row["used"])


def _includes_idle_time(summary: Summary, row: Row) -> bool:
    life, in_service = (row[key][row["level"] - 1] for key in ("mean_life", "mean_service_life"))
    return is_critical(summary, row) and bool(life and in_service and in_service < life * (1 - NEGLIGIBLE))


def _has_impacts(summary: Summary, row: Row) -> bool:
    value = row["resilience"][row["level"] - 1] if "level" in row else row["resilience"]
    return is_critical(summary, row) and value is not None and abs(value - 1) > ROUNDING


def _backtest_coverage(_: Summary, forecast: Row) -> float | None:
    backtests = forecast["hindsight"]
    return sum(row["held"] for row in backtests) / len(backtests) if backtests else None


# The switching system and the papers' mixture stand side by side, so they share their labels.
_MEAN_LIFE = Label("Mean life{of_level}", 1, question="How long does it last?", counted_from="new")
_RISK_TIME = Label("Time to {risk} risk, τ", 2, question="How long until the risk passes {risk}?", counted_from="new")
_SD = Label("Standard deviation{of_level}", 3)
_AVAILABILITY = Label("Availability{by_renewal}", 4, lambda _, row: row["availability"] is not None)
_RENEWALS = Label("Renewals in {horizon}", 5, lambda _, row: row["availability"] is not None or row["cost"] is not None)
_COST = Label("Cost in {horizon}{by_renewal}", 6, lambda _, row: row["cost"] is not None)
_RESILIENCE = Label("Resilience", 7, _has_impacts)


# One argument a line would make this table too long to scan.
# fmt: off
def _mixture(section: str, prefix: str, shares: dict[str, str]) -> tuple[FigureSpec, ...]:
    return (
        FigureSpec(section, "mean_life", "time", SERVICE, _LEVEL, "intervals", label=_MEAN_LIFE,
            history=f"{prefix}mean_life", metric=Metric(
            "Mean life in service at a level, by the papers' mixture.", "mean_life_seconds", fixed=shares)),
        FigureSpec(section, "sd", "time", SERVICE, _LEVEL, label=_SD, history=None, metric=None),
        FigureSpec(section, "mean_in_state", "time", SERVICE, _LEVEL, history=None, metric=None),
        FigureSpec(section, "risk_time", "time", SERVICE, interval="intervals", label=_RISK_TIME,
            history=f"{prefix}risk_time", metric=Metric(
            "Time in service to the permitted risk, by the papers' mixture.", "risk_time_seconds", fixed=shares)),
        FigureSpec(section, "availability", "ratio", SERVICE, label=_AVAILABILITY, history=f"{prefix}availability",
            metric=Metric("Long-run availability, by the papers' mixture.", "availability_ratio", fixed=shares)),
        FigureSpec(section, "renewals", "number", SERVICE, label=_RENEWALS, history=None, metric=None),
        FigureSpec(section, "renewals_instant", "number", SERVICE, history=None, metric=None),
        FigureSpec(section, "cost", "money", SERVICE, label=_COST, history=f"{prefix}cost", metric=None),
        FigureSpec(section, "cost_instant", "money", SERVICE, history=None, metric=None),
        FigureSpec(section, "resilience", "ratio", SERVICE, label=_RESILIENCE, history=None, metric=None),
    )


FIGURES = (
    FigureSpec("repairable", "unavailability", "chance", SERVICE, interval="intervals",
        label=Label("Unavailability{or_pfd}", 1, question="How much of the time is it down?"),
        course=Course("Unavailability", f"Share of the {SERVICE}"),
        metric=Metric("Time down over time in service, with repair of parts.")),
    FigureSpec("repairable", "availability", "ratio", SERVICE, interval=_availability_interval,
        label=Label("Availability", 6, _is_resolved), history_when=_is_resolved,
        metric=Metric("Time up over time in service, with repair of parts.")),
    FigureSpec("repairable", "downtime_per_year", "time", derive=_downtime_per_year, is_downtime=True,
        label=Label("Time down in a year", 2, _in_time), metric=None),
    FigureSpec("repairable", "outages", "rate", interval="intervals", unit="per {singular_unit}", bound_columns=False,
        label=Label("Outages per {singular_unit}", 3, _in_use, "How often does it go down?"), history_when=_in_use,
        metric=Metric("Outages in a second of calendar time.")),
    FigureSpec("repairable", "outages_per_year", "frequency", interval=_yearly_outages_interval,
        derive=lambda summary, row: _per_year(summary, row["outages"]),
        course=Course("Outages", "In a calendar year"),
        label=Label("Outages a year", 3, _in_time, "How often does it go down?"), metric=None),
    FigureSpec("repairable", "mean_outage", "time", is_downtime=True, label=Label("Mean length of an outage", 4),
        metric=Metric("The mean length of an outage, in calendar time.")),
    FigureSpec("repairable", "mean_time_to_outage", "time", interval="intervals",
        label=Label("Mean time from new to the first outage", 5),
        metric=Metric("Mean calendar time from new to the first outage.")),
    FigureSpec("repairable", "cost", "money", label=Label("Cost in {horizon}", 7, _COST.when),
        metric=Metric("Cost over the horizon of calendar time, with repair of parts.")),
    FigureSpec("repairable", "method", "text", history=None, metric=None),
    FigureSpec("repairable", "relative_error", "ratio", history=None, metric=Metric(
        "The method's own relative error in the outage figures.", "repairable_method_error_ratio", ("method",))),
    FigureSpec("repairable.downtime", "share", "ratio", by=_COMPONENT, history="downtime_share",
        metric=Metric("A component's share of the time down.", "repairable_downtime_ratio")),
    FigureSpec("repairable.repairs", "mean", "time", by=_COMPONENT, interval="beside", history="mean_repair",
        metric=Metric("The mean repair time, in calendar time.", "repairable_mean_repair_seconds")),
    FigureSpec("repairable.advice", "verdict", "text", history=None,
        metric=Metric("Always 1; carries the verdict on the repaired plant's shares.", "repairable_advice_info")),

    FigureSpec("switching", "mean_life", "time", by=_LEVEL, interval="intervals", label=_MEAN_LIFE,
        course=Course("Mean life"), metric=Metric("Mean life at a level or better, in calendar time.")),
    FigureSpec("switching", "mean_service_life", "time", SERVICE, _LEVEL, "intervals", bound_columns=False,
        label=Label("Of that, time in service", 1, _includes_idle_time),
        metric=Metric("Mean life at a level or better, in time in service.")),
    FigureSpec("switching", "sd", "time", by=_LEVEL, label=_SD, history=None, metric=None),
    FigureSpec("switching", "resilience", "ratio", by=_LEVEL, label=_RESILIENCE, history=None, metric=None),
    FigureSpec("switching", "impact_coefficient", "ratio", by=_LEVEL, history=None, metric=None),
    FigureSpec("switching", "risk_time", "time", interval="intervals", label=_RISK_TIME,
        course=Course("Time to {risk} risk"),
        metric=Metric("Calendar time until the risk passes the permitted level.")),
    FigureSpec("switching", "availability", "ratio", label=_AVAILABILITY,
        metric=Metric("Availability by renewal of the whole system, with no part repaired.")),
    FigureSpec("switching", "renewals", "number", label=_RENEWALS, metric=None),
    FigureSpec("switching", "cost", "money", label=_COST, metric=None),
    FigureSpec("switching", "method", "text", history=None, metric=None),
    FigureSpec("switching", "relative_error", "ratio", history=None, metric=Metric(
        "The method's own relative error in the mean life.", "switching_method_error_ratio", ("method",))),
    FigureSpec("switching.advice", "verdict", "text", history=None,
        metric=Metric("Always 1; carries the verdict: move, keep or unsure.", "switching_advice_info")),

    FigureSpec("forecast", "horizon", "time", metric=Metric("The length of the forecast.")),
    *(FigureSpec("forecast.failures", key, "number", by=_COMPONENT, interval="low_high", unit="failures",
        history="forecast_failures" if key == "expected" else None, metric=Metric(
        "Failures within the horizon: expected, low and high.", "forecast_failures", fixed={"figure": key}))
        for key in ("expected", "low", "high")),
    FigureSpec("forecast", "asset_count", "number", history=None,
        metric=Metric("Assets in the forecast.", "forecast_assets")),
    FigureSpec("forecast.assets", "risk", "chance", by=("asset",), history=None,
        metric=Metric("Risk of an outage within the horizon, for those most at risk.", "forecast_asset_risk_ratio")),
    FigureSpec("forecast", "highest_risk", "chance", metric=None,
        derive=lambda _, row: row["assets"][0]["risk"] if row["assets"] else None),
    FigureSpec("forecast", "backtests", "number", derive=lambda _, row: len(row["hindsight"]), history=None,
        metric=Metric("Past forecasts that were held against what followed.", "hindsight_forecasts")),
    FigureSpec("forecast", "backtest_coverage", "ratio", derive=_backtest_coverage, history="hindsight_held",
        metric=Metric("The share of past forecasts whose range held.", "hindsight_held_ratio")),

    FigureSpec("fleet", "bad_actors", "number", derive=lambda _, row: len(row["bad_actors"]), unit="assets",
        history="bad_actors", metric=Metric("Assets that fail clearly more than the fleet.")),
    FigureSpec("fleet.assets", "ratio", "ratio", by=("asset",), interval="beside", history=None, metric=Metric(
        "Failure rate over an average asset's, for the worst.", "fleet_asset_rate_ratio", ("asset", "bad_actor"))),
    FigureSpec("fleet.trends", "growth", "number", by=_TREND, interval="beside", history=None,
        metric=Metric("Crow-AMSAA's beta. With no component, for all together.", "trend_growth")),
    FigureSpec("fleet.trends", "laplace", "number", by=_TREND, history=None,
        metric=Metric("The Laplace statistic, positive where failures speed up.", "trend_laplace")),
    FigureSpec("fleet.trends", "verdict", "text", by=_TREND, history=None,
        metric=Metric("Always 1; carries the verdict on the trend.", "trend_info")),

    *_mixture("system", "", {"shares": "today"}),
    *_mixture("optimal", "optimal_", {"shares": "optimal"}),

    FigureSpec("states.*", "share", "ratio", by=_STATE, interval="beside", history="share",
        metric=Metric("Long-run share of time in an operation state.", "state_share_ratio")),
    FigureSpec("states.*", "mean_sojourn", "time", by=_STATE, unit="{sojourn_unit}", history="mean_sojourn",
        metric=None),
    FigureSpec("rates", "used", "rate", SERVICE, _RATE, "low_high",
        history="rate", history_when=lambda _, row: row["exposure"],
        metric=Metric("The rate used at the critical level.", "component_rate_per_second", ("component", "state"),
            when=_has_critical_rate)),
    FigureSpec("rates", "b10", "time", SERVICE, _RATE, "beside", history=None,
        metric=Metric("The age by which one part in ten has failed.", "component_b10_seconds", ("component", "state"),
            when=_has_critical_rate)),

    *(FigureSpec("data", fate, "number", unit="rows", history=f"rows_{fate}",
        metric=Metric("Rows in the store.", "rows", fixed={"fate": fate})) for fate in FATES),
    FigureSpec("", "rejected_lifetime_laws", "number", derive=lambda summary, _: len(firmly_rejected(summary)),
        history=None, metric=Metric("Lifetime tests that firmly reject their law.")),
    FigureSpec("", "warnings", "number", derive=lambda summary, _: len(summary["warnings"]), history=None,
        metric=Metric("Warnings in the latest summary.")),
)
# fmt: on


def figures_of(section: str) -> list[FigureSpec]:
    """Those that stand directly in the section. Its main figure comes first."""
    return [spec for spec in FIGURES if spec.section == section]
