"""The conditions of alerts on the forecast and the fleet."""

from collections.abc import Iterator

from sojourn.errors import listed
from sojourn.results.condition import Condition
from sojourn.summary import Summary
from sojourn.summary.forecast import AssetRisk, ForecastFigures
from sojourn.units import figure, spoken

_MOST_NAMED = 3
_RISK_HIGH, _BAD_ACTOR = "asset_risk_high", "bad_actor"
_OF_MANY = {
    _RISK_HIGH: "are over the limit on the risk of an outage",
    _BAD_ACTOR: "fail clearly more often than the fleet",
}


def fleet_conditions(risk_above: float | None, summary: Summary, active: list[list[str]]) -> Iterator[Condition]:
    """`active` has the keys of those that held after the last run."""
    forecast = summary.get("forecast")
    if risk_above and forecast:
        yield from _assets_at_risk(risk_above, forecast, summary["time_unit"], active)
    elif risk_above:
        text = "The limit on the assets' risk can't be judged, as this run has no forecast."
        yield Condition("risk_unknown", f"{text} It needs dated records, and a `forecast.horizon` above 0.")
    yield from _bad_actors(summary)
    yield from _rising_failures(summary)
    for notice in summary.get("notices", []):
        if notice["code"] == "forecast-keeps-missing":
            yield Condition("forecast_keeps_missing", notice["message"])


def gathered(raised: list[Condition]) -> list[Condition]:
    """Where more than a few assets begin the same condition at once, one alert stands for them all."""
    for kind, words in _OF_MANY.items():
        assets = [_named(condition.subject) for condition in raised if condition.kind == kind]
        if len(assets) > _MOST_NAMED:
            together = Condition(kind, f"{len(assets):,} assets newly {words}: {listed(assets, _MOST_NAMED)}.")
            raised = [*(condition for condition in raised if condition.kind != kind), together]
    return raised


def _named(asset: str) -> str:
    return asset or "The asset"


def _assets_at_risk(limit: float, forecast: ForecastFigures, unit: str, active: list[list[str]]) -> Iterator[Condition]:
    over = {row["asset"]: row for row in forecast["assets"] if (row["risk"] or 0.0) > limit}
    for asset, row in over.items():
        yield Condition(_RISK_HIGH, _risk_in_words(row, spoken(forecast["horizon"], unit), limit), asset)
    if len(over) == len(forecast["assets"]) < forecast["asset_count"]:  # Those past the list's end may be over it yet.
        yield from (Condition(kind, "", asset) for kind, asset in active if kind == _RISK_HIGH and asset not in over)


def _risk_in_words(row: AssetRisk, span: str, limit: float) -> str:
    if row["down"]:
        return f"{_named(row['asset'])} is down."
    risk = f"{figure(100 * (row['risk'] or 0.0))}% of an outage within {span}"
    return f"{_named(row['asset'])} has a risk of {risk}, over the limit of {figure(100 * limit)}%."


def _bad_actors(summary: Summary) -> Iterator[Condition]:
    if not (fleet := summary.get("fleet")):
        return
    rows = {row["asset"]: row for row in fleet["assets"]}
    for asset in fleet["bad_actors"]:
        text = f"{_named(asset)} fails clearly more often than the fleet"
        if row := rows.get(asset):
            text += f": {row['failures']:,} failures, where an average asset would have {figure(row['expected'])}"
        yield Condition(_BAD_ACTOR, f"{text}.", asset)


def _rising_failures(summary: Summary) -> Iterator[Condition]:
    """A rise that the fitted laws expect of new parts that age is no news."""
    fleet = summary.get("fleet")
    rising = {
        trend["component"] or "": trend
        for trend in (fleet["trends"] if fleet else ())
        if trend["verdict"] == "speeding_up" and trend.get("explained_by") != "ageing"
    }
    for component, trend in rising.items():
        cause = ", as far as heavier use explains" if trend.get("explained_by") else ""
        text = f"Failures of {component or 'all components together'} are speeding up{cause}."
        yield Condition("failures_speeding_up", text, component)
