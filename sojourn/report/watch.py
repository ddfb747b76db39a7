"""What to watch now, and how earlier forecasts did, in plain words."""

from sojourn.errors import listed
from sojourn.report.answer import Answer
from sojourn.report.phrases import asset_name, chance
from sojourn.summary import Summary
from sojourn.summary.fleet import FleetFigures
from sojourn.summary.forecast import ForecastFigures
from sojourn.units import figure, spoken

_QUESTION = "What should we watch now?"
_MOST_NAMED = 3
_NEAR_CERTAIN = 0.99  # Two digits would round a higher risk to 100%, which only an asset that is down has.
_CAUSES: dict[str | None, str] = {"ageing": ", as new parts age", "use": ", with heavier use"}


def what_to_watch(summary: Summary) -> Answer:
    forecast, fleet = summary.get("forecast"), summary.get("fleet")
    findings = [*_rising(fleet), *_bad_actors(fleet)] if fleet else []
    if forecast:
        findings = [*_down(forecast), *_at_risk(summary, forecast), *_failures(summary, forecast), *findings]
    if not findings:
        return Answer(_QUESTION, "No forecast", ["It needs dated records that tell how each asset stands."])
    return Answer(_QUESTION, findings[0].headline, [detail for finding in findings for detail in finding.details])


def forecast_span(summary: Summary, forecast: ForecastFigures) -> str:
    return spoken(forecast["horizon"], summary["time_unit"])


def _down(forecast: ForecastFigures) -> list[Answer]:
    names = [asset_name(row["asset"]) for row in forecast["assets"] if row["down"]]
    if not names:
        return []
    if len(names) == 1:
        return [Answer(_QUESTION, f"Down: {names[0]}", [])]
    if len(names) == len(forecast["assets"]) < forecast["asset_count"]:
        headline = f"{len(names):,} assets or more are down"
        return [Answer(_QUESTION, headline, [f"Down: {_some_of(names, forecast)}."])]
    return [Answer(_QUESTION, f"{len(names):,} assets are down", [f"Down: {listed(names, _MOST_NAMED)}."])]


def _at_risk(summary: Summary, forecast: ForecastFigures) -> list[Answer]:
    risks = {asset_name(row["asset"]): row["risk"] for row in forecast["assets"] if row["risk"] and not row["down"]}
    if not risks:
        return []
    span, names = forecast_span(summary, forecast), list(risks)
    shown = [_rough_chance(risk) for risk in risks.values()]
    if (alike := shown.count(shown[0])) >= min(_MOST_NAMED, len(names)):
        detail = f"Risk of an outage within {span}: {shown[0]} for {_some_of(names[:alike], forecast)}."
        return [Answer(_QUESTION, f"Outage risk: {shown[0]}", [detail])]
    highest = ", ".join(f"{name} {risk}" for name, risk in zip(names[:_MOST_NAMED], shown, strict=False))
    headline = f"{names[0]} is most at risk" if alike == 1 else f"Outage risk: up to {shown[0]}"
    return [Answer(_QUESTION, headline, [f"Risk of an outage within {span}: {highest}."])]


def _some_of(names: list[str], forecast: ForecastFigures) -> str:
    """The summary lists only so many assets, so the rest can't always be counted."""
    if len(names) > _MOST_NAMED and len(forecast["assets"]) < forecast["asset_count"]:
        return f"{', '.join(names[:_MOST_NAMED])} and others"
    return listed(names, _MOST_NAMED)


def _rough_chance(risk: float) -> str:
    return f"over {_NEAR_CERTAIN:.0%}" if risk > _NEAR_CERTAIN else chance(float(f"{risk:.2g}"))


def _failures(summary: Summary, forecast: ForecastFigures) -> list[Answer]:
    if not forecast["failures"]:
        return []
    most, total = forecast["failures"][0], figure(sum(row["expected"] for row in forecast["failures"]))
    detail, spread = (
        f"Expect {total} failures in {forecast_span(summary, forecast)}",
        "{low:,} to {high:,}".format(**most),
    )
    if len(forecast["failures"]) > 1:
        detail += f", most of {most['component']}: {figure(most['expected'])}"
    return [Answer(_QUESTION, f"{total} failures to expect", [f"{detail} ({spread})."])]


def _bad_actors(fleet: FleetFigures) -> list[Answer]:
    if not (names := fleet["bad_actors"]):
        return []
    headline = f"{names[0]} fails too often" if len(names) == 1 else f"{len(names):,} assets fail too often"
    return [Answer(_QUESTION, headline, [f"Clearly worse than the fleet: {listed(names, _MOST_NAMED)}."])]


def _rising(fleet: FleetFigures) -> list[Answer]:
    rising = [trend for trend in fleet["trends"] if trend["verdict"] == "speeding_up"]
    if not rising:
        return []
    parts = list(dict.fromkeys(trend["component"] for trend in rising if trend["component"]))
    which = f" of {listed(parts, _MOST_NAMED)}" if parts else ""
    causes = {trend.get("explained_by") for trend in rising}
    why = _CAUSES.get(causes.pop(), "") if len(causes) == 1 else ""
    return [Answer(_QUESTION, "Failures are speeding up", [f"Failures{which} are speeding up{why}."])]


def track_record(summary: Summary) -> list[str]:
    if not (forecast := summary.get("forecast")):
        return []
    if not (past := forecast["hindsight"]):
        return ["No past forecast has been checked yet."]
    return [f"{sum(row['held'] for row in past):,} of {len(past):,} past forecasts held, where 95% should."]
