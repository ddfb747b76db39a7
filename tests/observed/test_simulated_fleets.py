"""Simulated fleets, in which it is known which assets are worse and whether failures speed up."""

import numpy as np
import pandas as pd
import pytest
from observed.reviewed_fleets import (
    DAYS,
    at_random,
    codes,
    dates,
    failures,
    in_clusters,
    plant,
    register,
    renewals,
    review,
)
from pytest import approx

AGEING = plant(components={"pump": {"distribution": "weibull"}}, sources={"events": {"new_at_start": True}})
TWO_STATES = plant(states={"light": {"structure": "pump"}, "heavy": {"structure": "pump"}})


@pytest.fixture
def random():
    return np.random.default_rng(5)


def worked(random, heavy_shares):
    """A log of ten-day cycles, with a row of `heavy_shares` for each asset. Heavy work fails ten times as often."""
    asset, cycle = (values.ravel() for values in np.indices(heavy_shares.shape))
    start = np.column_stack([cycle * 10, (cycle + heavy_shares.ravel()) * 10]).ravel()
    length = np.column_stack([heavy_shares.ravel(), 1 - heavy_shares.ravel()]).ravel() * 10
    heavy, asset = np.tile([True, False], len(cycle)), asset.repeat(2)
    log = {"asset": [f"A{number}" for number in asset], "state": np.where(heavy, "heavy", "light")}
    visit = np.repeat(np.arange(len(start)), random.poisson(length * np.where(heavy, 0.2, 0.02)))
    events = failures(asset[visit], start[visit] + length[visit] * random.random(len(visit)))
    return {"operations": pd.DataFrame({**log, "start": dates(start), "end": dates(start + length)}), "events": events}


def test_only_the_bad_assets_among_ten_thousand_are_named(random):
    means = np.append([40.0, 40.0], np.full(9998, 2.0))
    found = review(plant(), events=failures(*at_random(random, means)), assets=register(np.zeros(10_000)))
    assert sorted(found.figures["bad_actors"]) == ["A0", "A1"]
    assert all(one["ratio_interval"][0] > 5 for one in found.assets[:2])
    assert (len(found.figures["assets"]), len(found.assets), len(found.cumulative)) == (1000, 10_000, 600)
    assert codes(found) == ["bad-actors"] and "A1 (" in found.notices[0].message


def test_an_asset_that_is_only_worked_harder_is_not_blamed(random):
    shares = np.full((8, 100), 0.1)
    shares[0] = 0.9
    found = review(TWO_STATES, **worked(random, shares))
    busy = next(one for one in found.assets if one["asset"] == "A0")
    assert busy["expected"] == approx(DAYS * (0.9 * 0.2 + 0.1 * 0.02), rel=0.15)
    assert codes(found) == []


def test_the_older_assets_of_a_fleet_with_ageing_parts_are_not_blamed(random):
    starts = np.append(np.zeros(10), np.full(990, 920.0))
    found = review(AGEING, events=failures(*renewals(random, starts, 4, 150)), assets=register(starts))
    assert found.figures["bad_actors"] == []


def test_clusters_on_like_assets_raise_no_alarm(random):
    events = failures(*in_clusters(random, *at_random(random, np.full(200, 3.0)), mean_size=5))
    assert codes(review(plant(), events=events, assets=register(np.zeros(200)))) == []


def test_a_growing_fleet_is_steady(random):
    starts = np.linspace(0, 900, 100)
    events = failures(*at_random(random, (DAYS - starts) / 50, starts))
    found = review(plant(), events=events, assets=register(starts))
    assert found.figures["trends"][0]["verdict"] == "steady"
    assert found.cumulative[-1]["mean"] == approx(DAYS / 50, rel=0.15)


def test_the_component_that_speeds_up_is_named_with_its_growth(random):
    model = plant(components={"pump": {}, "seal": {}}, states={"run": {"structure": {"series": ["pump", "seal"]}}})
    means = np.full(30, 10.0)
    events = pd.concat([failures(*at_random(random, means)), failures(*at_random(random, means, growth=2), "seal")])
    found = review(model, events=events, assets=register(np.zeros(30)))
    _, pump, seal = found.figures["trends"]
    assert (pump["verdict"], seal["verdict"]) == ("steady", "speeding_up")
    assert seal["growth_interval"][0] < 2 < seal["growth_interval"][1]
    assert [(one.severity, one.place) for one in found.notices] == [("decision", "components.seal")]


def test_the_rise_of_new_ageing_parts_is_expected(random):
    starts = np.zeros(300)
    found = review(AGEING, events=failures(*renewals(random, starts, 3, 800)), assets=register(starts))
    assert codes(found) == ["failures-rise-with-age"]


def test_an_ageing_law_does_not_hide_a_true_rise(random):
    events = failures(*at_random(random, np.full(30, 20.0), growth=2))
    assert codes(review(AGEING, events=events, assets=register(np.zeros(30)))) == ["failures-speeding-up"]


def test_a_rise_that_heavier_use_explains_is_called_so(random):
    shares = np.tile(np.linspace(0.1, 0.9, 100), (5, 1))
    assert codes(review(TWO_STATES, **worked(random, shares))) == ["failures-rise-with-use"]


def test_units_that_are_added_to_an_asset_are_no_trend(random):
    listed = {"asset": "A0", "component": "pump", "count": [1, 5], "from": dates([0, 500]), "to": dates([499, 999])}
    days = np.append(random.uniform(0, 500, 40), random.uniform(500, DAYS, 200))
    found = review(plant(), events=failures([0] * 240, days), assets=listed)
    assert [(trend["failures"], trend["verdict"]) for trend in found.figures["trends"]] == [(240, "steady")] * 2


def test_lives_by_dates_count_once_and_need_a_post(random):
    ends = np.cumsum(random.exponential(50, (4, 10)), axis=1)
    starts = np.column_stack([np.zeros(4), ends[:, :-1]])
    lives = {"component": "pump", "installed": dates(starts.ravel()), "ended": dates(ends.ravel())}
    found = review(plant(), lifetimes={**lives, "post": np.repeat(list("abcd"), 10)})
    assert [one["failures"] for one in found.assets] == [10] * 4
    assert found.figures["trends"][0]["failures"] == 40
    assert review(plant(), lifetimes=lives).figures is None
