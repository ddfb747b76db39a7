"""What keeps memory bounded must leave the figures as they are."""

import numpy as np
import pandas as pd
from helpers import PUMP, assert_holds, fates, figures, rate, run
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import sojourn
from sojourn.observed.recurrences import Recurrences, nelson, nelson_at_most
from sojourn.records.events import joining as events
from sojourn.records.lifetimes import condensing
from sojourn.records.log.batches import in_memory
from sojourn.records.log.exposure import read_clock
from sojourn.records.register import DAWN


def test_condensed_lifetimes_keep_their_failures_and_time_at_risk(tmp_path, monkeypatch):
    monkeypatch.setattr(condensing, "MOST_ROWS", 1000)
    lives = 100 * np.random.default_rng(0).weibull(6, 30_000)
    rows = pd.DataFrame({"component": "pump", "time": np.minimum(lives, 110), "failed": (lives < 110) * 1})
    model = PUMP.replace("rate: [0.01]", "distribution: weibull")
    summary = run(tmp_path, model, lifetimes=rows.to_csv(index=False))
    pump, fit = rate(summary, "pump"), sojourn.fit_weibull(rows["time"], rows["failed"])
    assert "lifetimes-condensed" in [notice["code"] for notice in summary["notices"]]
    assert (fates(summary)[0], pump["failures"]) == (30_000, rows["failed"].sum())
    assert pump["exposure"] == approx(rows["time"].sum(), rel=1e-12)
    assert (pump["law"]["shape"], pump["law"]["scale"]) == approx((fit.shape, fit.scale), rel=1e-3)


def test_a_fleet_that_is_joined_in_slices_has_the_same_figures(monkeypatch):
    random, start = np.random.default_rng(0), np.datetime64("2024-01-01T00:00")
    log = pd.DataFrame(
        [
            (f"A{asset}", ["run", "idle", "test"][step % 3], start + 600 * step)
            for asset in range(9)
            for step in range(60)
        ],
        columns=["asset", "state", "start"],
    )
    failures = {
        "asset": [f"A{asset}" for asset in random.integers(8, size=200)],
        "component": "pump",
        "event": "failed",
    }
    failures["time"] = start + random.integers(1, 35_000, 200)
    model = sojourn.model.load.parse_model(PUMP + "forecast: {horizon: 0}")

    def found():
        summary = sojourn.analyse(model, log, events=failures).summary
        return {**figures(summary), "data": summary["data"], "trends": summary["fleet"]["trends"]}

    whole = found()
    monkeypatch.setattr(events, "_MOST_CELLS", 500)
    assert_holds(whole, found(), rel=1e-9)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, 2), st.integers(0, 2), st.integers(0, 3)), min_size=1),
    st.data(),
)
def test_the_clock_agrees_with_counting_instants(steps, data):
    """Each step is an asset, a state, the gap before a visit and its length."""
    visits, clocks, state_at = [], [0, 0], {}
    for asset, state, gap, length in steps:
        start = clocks[asset] + gap
        clocks[asset] = start + length
        visits.append((np.uint64(asset), start, clocks[asset], state))
        state_at |= {(asset, instant): state for instant in range(start, clocks[asset])}
    frame, cut = (
        pd.DataFrame(visits, columns=["asset", "start", "end", "state"]),
        data.draw(st.integers(0, len(visits))),
    )
    batches = [in_memory(part.sort_values("asset", kind="stable")) for part in (frame[:cut], frame[cut:])]
    points = [(asset, moment) for moment in range(-1, max(clocks) + 2) for asset in range(3)]
    clock = read_clock(
        np.array([one[0] for one in points], np.uint64), np.array([one[1] for one in points]), batches, 3
    )
    for at, (asset, moment) in enumerate(points):
        ends = [[time + 1 for time in range(moment) if state_at.get((asset, time)) == state] for state in range(3)]
        assert clock.elapsed[at].tolist() == list(map(len, ends))
        assert clock.last_in[at].tolist() == [max(own, default=DAWN) for own in ends]
        assert clock.after[at] == state_at.get((asset, moment), -1)


def test_a_thinned_mean_cumulative_function_lies_on_the_whole_one():
    random = np.random.default_rng(0)
    start, asset = random.uniform(0, 50, 20), random.integers(20, size=500)
    seen = Recurrences(start, start + 60, asset, (start[asset] + random.uniform(1, 59, 500)).round(1))
    whole, thinned = nelson(seen), nelson_at_most(seen, 12)
    assert len(thinned.time) == 12
    for name, values in vars(thinned).items():
        assert values == approx(getattr(whole, name)[np.isin(whole.time, thinned.time)])
