"""What the records show of each cell: one component, in one state, at one level."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.inspections import inspected_rate
from sojourn.estimation.lives.lifetimes import Rate, Sample, observation_case, rate_from_totals, sample_of
from sojourn.model.schema import DEFAULT
from sojourn.notices import Notice, Severity

_FIRST_RENEWAL_CASE = 4  # Of the papers' six. From it on, failed parts are replaced.


@dataclass(frozen=True)
class Records:
    key: Key
    rate: Rate
    case: int
    aged: Sample
    """The rows whose ages are known, which alone can test a law's shape."""
    inferred: float = 0.0
    """The failures whose state was only inferred from their day."""
    calendar_exposure: float = 0.0
    """The part of the exposure that is calendar time, whatever the states were."""
    information_lost: float = 0.0
    """The failures less their effective number, which is lower where ages are known only between inspections."""


@dataclass(frozen=True)
class Cells:
    records: dict[Key, Records]
    notices: list[Notice]


def describe(key: Key) -> str:
    where = f" in {key.state}" if key.named_state else ""
    return f"{key.component}{where} (level {key.level})"


def place_of(components: Iterable[str]) -> str:
    """The narrowest key of system.yaml that holds them all."""
    first, *others = set(components)
    return "components" if others else f"components.{first}"


def with_calendar(lifetimes: pd.DataFrame, logged: bool) -> pd.DataFrame:
    """Marks the rows with no state whose time ran on through all states: all with no log, and else those from dates."""
    from_dates = _from_events(lifetimes) | lifetimes.get("calendar", pd.Series(False, lifetimes.index)).eq(True)
    return lifetimes.assign(calendar=(lifetimes["state"] == "") & (from_dates | (not logged)))


def gather_cells(lifetimes: pd.DataFrame) -> Cells:
    """`lifetimes` has been through `with_calendar`."""
    found: dict[Key, Records] = {}
    notices = []
    whole = sample_of(lifetimes)
    known, calendar, share, by_day = (
        lifetimes[name].to_numpy() for name in ("aged", "calendar", "failure_share", "dated_by_day")
    )
    positions = pd.factorize(lifetimes["post"].mask(lifetimes["post"] == ""))[0]
    failures, exposures = whole.count * whole.failed * share, whole.count * (whole.time - whole.entry)
    unfinished = _unfinished_lives(lifetimes, exposures)
    for (name, state, level), rows in sorted(lifetimes.groupby(["component", "state", "level"]).indices.items()):
        key, exposure = Key(name, state or DEFAULT, int(level)), float(exposures[rows].sum())
        if exposure <= 0:
            cause = f"The records of {describe(key)} have no time at risk, so they are not used."
            notices.append(Notice("no-time-at-risk", Severity.WARNING, "inbox/lifetimes", cause))
            continue
        # A position's time at risk adds up to its window at level 1 alone, so that level names the case.
        sample = whole.take(rows)
        case, lowest = observation_case(sample, positions[rows]), found.get(key._replace(level=1))
        failures_are_whole = (share[rows][whole.failed[rows]] == 1).all()
        rate = rate_from_totals(float(failures[rows].sum()), exposure, float(unfinished[rows].sum()))
        effective = rate.failures
        if sample.between.any():
            inspected = inspected_rate(sample, rate.failures, float(unfinished[rows].sum()))
            rate, effective = inspected.rate, inspected.effective_failures
        if rate.high == np.inf:
            notices.append(_never_seen_working(key))
        found[key] = Records(
            key=key,
            rate=rate,
            case=lowest.case if lowest and case >= _FIRST_RENEWAL_CASE else case,
            aged=whole.take(rows[known[rows] & failures_are_whole]),
            inferred=float((failures[rows] * by_day[rows]).sum()),
            calendar_exposure=float(exposures[rows][calendar[rows]].sum()) * (rate.exposure / exposure),
            information_lost=rate.failures - effective,
        )
    return Cells(found, notices)


def _never_seen_working(key: Key) -> Notice:
    return Notice(
        "all-failed-before-inspection",
        Severity.DECISION,
        "inbox/lifetimes",
        f"Every part of {describe(key)} had failed by its first inspection, so the records set no upper limit to the "
        "rate. Its 50% lower bound stands in for it, and the true lives may be far shorter.",
        "Add the parts that were found working, or inspect sooner.",
    )


def _from_events(lifetimes: pd.DataFrame) -> pd.Series:
    return (lifetimes["life"] >= 0) | (lifetimes["pool"] >= 0)


def _unfinished_lives(lifetimes: pd.DataFrame, exposures: Array) -> Array:
    """For each row, the failures that the pessimistic estimate adds.

    A censored row of a table adds its parts. A position in the events adds one a unit, shared among the states.
    """
    from_events, failed, life = _from_events(lifetimes), lifetimes["failed"], lifetimes["life"]
    added = np.where(from_events | failed, 0.0, lifetimes["count"])
    ended = (life >= 0) & life.isin(life[failed])
    running = (from_events & ~failed & ~ended).to_numpy() & (exposures > 0)
    rows = lifetimes.loc[running, ["component", "level", "post", "count"]].assign(exposure=exposures[running])
    positions = rows.groupby(["component", "level", "post"])
    added[running] = positions["count"].transform("max") * rows["exposure"] / positions["exposure"].transform("sum")
    return added
