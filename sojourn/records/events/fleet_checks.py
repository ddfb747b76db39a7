"""Signs in the events that the assets are not all alike, or not those of the register."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sojourn.errors import listed, quoted
from sojourn.notices import Notice, Severity
from sojourn.records.register import DAWN, DUSK, Register
from sojourn.units import MICROSECONDS

_TELLING_DAYS = 3  # The range of two dates is too often short by chance.
_BUNCHED = ((0.45, 1.8), (0.8, 4.0))  # (Of the expected range, standard deviations): a milder sign needs more proof.
_NEARLY_ALL = 0.9  # Allows for a few installations that were never written down.


def unregistered(events: pd.DataFrame, register: Register) -> Iterator[Notice]:
    if lacking := sorted(set(events["asset"].unique()) - set(register.rows["asset"])):
        yield Notice(
            "assets-not-in-register",
            Severity.WARNING,
            "inbox/assets",
            f"The register lacks assets that the events name: {listed(map(quoted, lacking))}. Each is taken to "
            "have all the model's parts throughout the observation window.",
            "Add them in inbox/assets, or correct the names.",
        )


def overlapping_counts(register: Register) -> Iterator[Notice]:
    rows = register.rows.dropna(subset="count").sort_values("from")
    earlier = rows.groupby(["asset", "component"])[["to", "count"]].shift()
    clashing = rows["asset"][
        (earlier["to"] - rows["from"] > MICROSECONDS["days"]) & (earlier["count"] != rows["count"])
    ]
    if len(clashing):
        yield Notice(
            "register-counts-overlap",
            Severity.WARNING,
            "inbox/assets",
            f"The register gives two counts of one part at one time for {listed(map(quoted, clashing.unique()))}, "
            "and the larger holds.",
            "If they are different units, give their sum in one row.",
        )


def uneven_windows(events: pd.DataFrame) -> Iterator[Notice]:
    """Whether each asset's records bunch into its own short part of the fleet's span.

    Of k dates that fall anywhere in a span, the range is a Beta(k − 1, 2) share of it. The shares' sum is set against
    its mean and variance. Assets with few dates tell nothing, and those with installations tell their own window.
    """
    told = events.loc[events["event"].isin(["installed", "removed"]), "asset"]
    rest = events[~events["asset"].isin(told)]
    days = pd.DataFrame({"asset": rest["asset"], "day": rest["time"] // int(MICROSECONDS["days"])}).drop_duplicates()
    assets = days.groupby("asset")["day"].agg(["min", "max", "size"])
    assets = assets[assets["size"] >= _TELLING_DAYS]
    dates = assets["size"]
    if len(assets) < 2 or dates.sum() < len(days) / 2:
        return
    shares = (assets["max"] - assets["min"]) / np.ptp(days["day"])
    expected = ((dates - 1) / (dates + 1)).sum()
    deviation = np.sqrt((2 * (dates - 1) / ((dates + 1) ** 2 * (dates + 2))).sum())
    ratio, shortfall = shares.sum() / expected, (expected - shares.sum()) / deviation
    if any(ratio <= most and shortfall >= least for most, least in _BUNCHED):
        yield Notice(
            "watches-uneven",
            Severity.DECISION,
            "inbox/events",
            f"One window is used for every asset, but an asset's records span only {shares.mean():.0%} of the "
            "fleet's on average. If the assets were observed at different times, the rates are too low.",
            "Give each its `from` and `to` in a register in inbox/assets.",
        )


def register_from_installations(events: pd.DataFrame, opening: int | None) -> Register | None:
    """The register that the events amount to, where they plainly list a stock in which each asset is of one kind.

    Then every asset's records begin with its installation, some from before the window, and name no other part.
    """
    firsts = _first_events(events)
    is_stock = opening is not None and (firsts["event"] == "installed").all() and (firsts["time"] < opening).any()
    kinds = firsts["component"].nunique()
    if not (is_stock and firsts["asset"].is_unique and 1 < kinds < len(firsts)):
        return None
    return Register(firsts[["asset", "component"]].assign(count=np.nan, **{"from": DAWN, "to": DUSK}))


def mixed_kinds(events: pd.DataFrame) -> Iterator[Notice]:
    """Where records nearly always begin with an installation, a part with none is probably not there."""
    firsts = _first_events(events)
    installed = firsts[firsts["event"] == "installed"]
    if len(installed) < _NEARLY_ALL * len(firsts):
        return
    holders = firsts[firsts["component"].isin(installed["component"])].groupby("component").size()
    if partial := sorted(holders.index[holders < firsts["asset"].nunique()]):
        yield Notice(
            "asset-kinds-mixed",
            Severity.DECISION,
            "inbox/events",
            f"Only some assets have an installation of {listed(partial)}, yet every asset counts as at risk for "
            "it. If the assets hold different kinds of part, the rates are too low.",
            "Say which has which in a register in inbox/assets, with the columns `asset` and `component`.",
        )


def _first_events(events: pd.DataFrame) -> pd.DataFrame:
    """The first event of each component on each asset. At one instant a failure comes before an installation."""
    ordered = events.assign(installs=events["event"] == "installed").sort_values(["time", "installs"])
    return ordered.drop_duplicates(["asset", "component"])
