"""The register and the other forms of failure records, in memory. Times at risk are counted by hand, or day by day."""

import numpy as np
import pandas as pd
import pytest
from helpers import rate, warned
from pytest import approx

from sojourn import UserError, analyse, load_model
from sojourn.records.events.fleet_checks import uneven_windows
from sojourn.records.frames import gather_frames
from sojourn.units import MICROSECONDS

WINDOW = {"from": "2024-01-01", "to": "2024-04-09"}
"""Days 0 to 99."""


def day(number):
    return pd.Timestamp("2024-01-01") + pd.Timedelta(days=number)


def summarise(events=(), assets=None, operations=None, lifetimes=None, part=None, **settings):
    """Events are (asset, component, day), then optionally the event."""
    model = {
        "time_unit": "days",
        "components": {"pump": part or {}, "valve": {"rate": 0.01}},
        "states": {"on": {"structure": {"series": ["pump", {"valve": 2}]}}, "off": {}},
        "analysis": {"draws": 0, "lives": 0, "importance": False},
        "sources": {"events": {"observed": WINDOW, **settings}, "lifetimes": {"observed": WINDOW}},
    }
    rows = [
        {"asset": asset, "component": name, "time": day(at), "event": event[0] if event else "failed"}
        for asset, name, at, *event in events
    ]
    return analyse(load_model(model), operations, lifetimes, rows, assets).summary


def seen(summary, component):
    return rate(summary, component)["failures"], approx(rate(summary, component)["exposure"])


def test_the_register_names_assets_that_never_failed_and_counts_their_parts():
    register = [{"asset": "A"}, {"asset": "B"}, {"asset": "B", "component": "valve", "count": 5}]
    register += [{"asset": "C", "component": "pump", "from": day(60)}]
    summary = summarise([("A", "pump", 10), ("B", "valve", 20)], register)
    assert (seen(summary, "pump"), seen(summary, "valve")) == ((1, 240), (1, 700))


def test_events_that_the_register_does_not_explain_are_warned_of():
    register = [{"asset": "A", "component": "pump", "to": "2024-01-20"}]
    summary = summarise([("A", "pump", 5), ("A", "pump", 50), ("A", "valve", 5), ("Z", "pump", 5)], register)
    assert seen(summary, "pump") == (2, 20 + 100)
    for text in ('lacks assets that the events name: "Z"', "does not give the asset", "outside any known time"):
        assert warned(summary, text)


def test_the_register_narrows_a_log():
    log = [
        {"asset": asset, "state": state, "start": day(start), "end": day(end)}
        for asset in "AB"
        for state, start, end in (("on", 0, 40), ("off", 40, 50), ("on", 50, 100))
    ]
    register = [{"asset": "A"}, {"asset": "B", "component": "valve", "count": 3, "from": day(30)}, {"asset": "C"}]
    summary = summarise([("A", "pump", 10), ("B", "valve", 60)], register, log)
    assert (seen(summary, "pump"), seen(summary, "valve")) == ((1, 90), (1, 2 * 90 + 3 * 60))
    assert warned(summary, 'no time at risk: "C"')


def test_a_register_alone_gives_covered_parts_their_time():
    assert seen(summarise([], {"asset": ["A", "B"]}, covers=["pump"]), "pump") == (0, 200)


@pytest.mark.parametrize("seed", range(6))
def test_any_register_agrees_with_a_count_day_by_day(seed):
    random = np.random.default_rng(seed)
    units, register = {asset: np.zeros(100) for asset in "ABC"}, []
    for asset in [*"ABC", *random.choice(list("ABC"), 5)]:
        (start, end), count = sorted(random.choice(100, 2, replace=False)), int(random.integers(1, 4))
        units[asset][start:end] = np.maximum(units[asset][start:end], count)
        last = day(end - 1).date()
        register.append({"asset": asset, "component": "pump", "count": count, "from": day(start), "to": last})
    failures = [(asset, "pump", at + 0.5) for asset in "ABC" for at in random.choice(100, 8, replace=False)]
    counted = sum(units[asset][int(at)] > 0 for asset, _, at in failures)
    assert seen(summarise(failures, register), "pump") == (counted, sum(map(sum, units.values())))


def test_mixed_kinds_that_cannot_be_settled_are_warned_of():
    stock = [("A", "pump", -9, "installed"), ("A", "valve", -9, "installed"), ("B", "pump", -9, "installed")]
    assert warned(summarise([*stock, ("B", "pump", 5)]), "Only some assets have an installation of valve")
    repairs = [("A", "pump", 5), ("A", "pump", 6, "installed"), ("B", "valve", 7), ("B", "valve", 8, "installed")]
    assert not warned(summarise(repairs), "register")


@pytest.mark.parametrize(("assets", "failures"), [(3, 10), (30, 20), (200, 400)])
def test_fleets_that_share_one_window_are_rarely_questioned(assets, failures):
    random = np.random.default_rng(0)
    alarms = 0
    for _ in range(40):
        times = (random.integers(0, 3650, failures) * MICROSECONDS["days"]).astype(int)
        events = pd.DataFrame({"asset": random.integers(0, assets, failures), "time": times, "event": "failed"})
        alarms += len(list(uneven_windows(events)))
    assert alarms <= 2


@pytest.mark.parametrize(
    "lifetimes",
    [
        {"time": [10, 30, 60], "censored": [0, 0, 1]},
        {"time": [70, 30], "failures": [2, 0]},
        {"installed": [day(0), day(-20), day(40)], "ended": [day(10), day(30), None]},
    ],
)
def test_each_form_of_lifetimes_is_taken_in_memory(lifetimes):
    assert seen(summarise(lifetimes={"component": "pump", **lifetimes}), "pump") == (2, 100)


def test_totals_are_no_ages():
    totals = {"component": "pump", "time": [100, 200, 300, 400], "failures": [3, 4, 5, 6]}
    summary = summarise(lifetimes=totals, part={"distribution": "weibull"})
    assert rate(summary, "pump")["weibull"] is None and rate(summary, "pump")["used"] == approx(18 / 1000)


def test_bad_rows_in_memory_name_their_fault():
    with pytest.raises(UserError, match="must not be before installed"):
        summarise(lifetimes={"component": "pump", "installed": [day(5)], "ended": [day(1)]})
    with pytest.raises(UserError, match="must not be before from"):
        summarise(assets={"asset": ["A"], "from": [day(5)], "to": [day(1)]})


def test_the_records_begin_with_the_registers_first_watch():
    model = {"components": {"pump": {}}, "states": {"on": {"structure": "pump"}}}
    events = pd.DataFrame({"asset": ["A"], "component": "pump", "time": [day(50)]})
    register = {"asset": ["A", "B"], "from": [day(10), None], "to": [day(60), None]}
    evidence, _ = gather_frames(load_model(model), None, None, events, register)
    assert evidence.start == day(10).value // 1000
