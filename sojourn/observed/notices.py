"""What the review of the fleet tells in words."""

from collections.abc import Iterator

from sojourn.errors import listed
from sojourn.estimation.lives.cells import place_of
from sojourn.notices import Notice, Severity
from sojourn.summary.fleet import AssetRate, Trend

_MOST_NAMED = 5


def of_bad_actors(assets: list[AssetRate]) -> Iterator[Notice]:
    named = [
        f"{asset['asset']} ({asset['failures']:,} failures, {asset['expected']:,.1f} expected)"
        for asset in assets
        if asset["bad_actor"]
    ]
    if named:
        yield Notice(
            "bad-actors",
            Severity.WARNING,
            "inbox",
            "Failures are clearly more frequent than for an average asset with the same parts, states and time at "
            f"risk on {len(named):,} of {len(assets):,} assets: {listed(named, _MOST_NAMED)}.",
            "Look for a cause on each. The other figures flatter them: only the forecast, and only for parts that "
            "don't age, uses an asset's own record.",
        )


def of_trends(trends: list[Trend]) -> Iterator[Notice]:
    rising = [trend for trend in trends if trend["verdict"] == "speeding_up"]
    if found := [trend for trend in rising if not trend["explained_by"]]:
        yield Notice(
            "failures-speeding-up",
            Severity.DECISION,
            _place(found),
            f"Failures are speeding up for {_subjects(found)}. The rates average over all the records, so the figures "
            "are probably too hopeful for today.",
            "Look for a change in the plant, or in how failures are recorded. If parts wear out, give them "
            "`distribution: weibull`, and set sources.events.new_at_start if they were new when the records began.",
        )
    if found := [trend for trend in rising if trend["explained_by"] == "ageing"]:
        cause = f"Failures are rising for {_subjects(found)}, as the fitted laws expect of new parts that age."
        yield Notice("failures-rise-with-age", Severity.INFO, _place(found), cause)
    if found := [trend for trend in rising if trend["explained_by"] == "use"]:
        yield Notice(
            "failures-rise-with-use",
            Severity.WARNING,
            _place(found),
            f"Failures are rising for {_subjects(found)}, as far as the heavier use in the log explains.",
            "The time shares average over the whole log. If the heavier use will last, try its shares in a what-if.",
        )


def _place(trends: list[Trend]) -> str:
    names = [trend["component"] for trend in trends if trend["component"]]
    return place_of(names) if names else "components"


def _subjects(trends: list[Trend]) -> str:
    parts = [trend for trend in trends if trend["component"]] or trends
    return listed(map(_subject, sorted(parts, key=lambda trend: trend["p_value"] or 0.0)), _MOST_NAMED)


def _subject(trend: Trend) -> str:
    growth = f", Crow-AMSAA β {trend['growth']:.2f}" if trend["growth"] else ""
    return f"{trend['component'] or 'all components together'} ({trend['failures']:,} failures{growth})"
