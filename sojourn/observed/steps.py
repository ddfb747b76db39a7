"""The step that reviews the fleet."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.observed import notices
from sojourn.observed.actors import rank_assets
from sojourn.observed.causes import Causes
from sojourn.observed.dated import dated_fleet
from sojourn.observed.recurrences import nelson_at_most
from sojourn.observed.series import Series, by_age, by_calendar
from sojourn.observed.tallies import dated_tally, joined_tallies, position_tally, rows_with_positions
from sojourn.observed.verdicts import judge_trends
from sojourn.observed.windows import FleetWindows
from sojourn.records.evidence import Evidence
from sojourn.summary.fleet import AssetRate, CumulativeRow, FleetFigures
from sojourn.units import iso

_MOST_ASSETS = 1000  # Keeps the summary small.
_MOST_POINTS = 300  # Of a curve. A chart shows no more.


@dataclass(frozen=True)
class FleetReview:
    figures: FleetFigures | None = None
    assets: list[AssetRate] = field(default_factory=list)
    """All of them, the worst first."""
    cumulative: list[CumulativeRow] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def review_fleet(model: Model, evidence: Evidence, rates: Rates) -> FleetReview:
    if model.is_sketch or (evidence.failures.empty and evidence.lifetimes.empty):
        return FleetReview()
    fleet = dated_fleet(model, evidence, rates)
    dated = set(evidence.present.exposure["component"].unique()) if fleet else set()
    positioned = rows_with_positions(evidence.lifetimes, dated)
    tallies, clocks = [], []
    if fleet:
        tallies.append(dated_tally(model, fleet))
        windows = FleetWindows(fleet, evidence.present)
        clocks.append([series for series in by_calendar(fleet, windows) if len(series.seen.time)])
    if len(positioned):
        tallies.append(position_tally(positioned, rates))
        if model.sources.lifetimes.cumulative:
            clocks.append([series for series in by_age(positioned) if len(series.seen.time)])
    if not tallies:
        return FleetReview()

    ranked, causes = rank_assets(joined_tallies(tallies)), Causes(model, evidence, rates, fleet)
    trends = [trend for series in clocks for trend in judge_trends(series, causes)]
    if not (ranked.assets or trends):
        return FleetReview()
    figures = FleetFigures(
        assets=ranked.assets[:_MOST_ASSETS],
        asset_count=len(ranked.assets),
        bad_actors=[asset["asset"] for asset in ranked.assets if asset["bad_actor"]],
        spread=ranked.spread,
        trends=trends,
        calendar_start=iso(fleet.origin) if fleet else None,
    )
    cumulative = [row for clock in clocks for series in clock for row in _cumulative_rows(series)]
    told = [*notices.of_trends(trends), *notices.of_bad_actors(ranked.assets)]
    return FleetReview(figures, ranked.assets, cumulative, told)


def _cumulative_rows(series: Series) -> Iterator[CumulativeRow]:
    curve = nelson_at_most(series.seen, _MOST_POINTS)
    columns = (curve.time, curve.mean, curve.standard_error, curve.low, curve.high, curve.at_risk)
    for time, mean, error, low, high, at_risk in zip(*(column.tolist() for column in columns), strict=True):
        yield {
            "component": series.component,
            "clock": series.clock,
            "time": time,
            "mean": mean,
            "standard_error": error,
            "low": low,
            "high": high,
            "at_risk": at_risk,
        }
