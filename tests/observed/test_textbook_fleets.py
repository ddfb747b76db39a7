"""The mean cumulative function, the trend tests and the gamma-Poisson fit, against printed answers and closed forms."""

import numpy as np
import pandas as pd
import pytest
from helpers import field_data
from observed.reviewed_fleets import DAYS, dates, failures, plant, register, review
from pytest import approx

import sojourn
from sojourn.observed.recurrences import Recurrences
from sojourn.observed.trend import laplace_test

PUMP_HOURS = [94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5]
PUMP_FAILURES = [5, 1, 5, 14, 3, 19, 1, 1, 4, 22]


def test_the_ten_pumps_match_the_nimble_manual():
    law = sojourn.fit_gamma_poisson(PUMP_FAILURES, PUMP_HOURS)
    assert (law.shape, law.rate) == approx((0.823, 1.261), abs=1e-3)
    assert law.shrunk([22], [10.5]) == approx([(0.823 + 22) / (1.261 + 10.5)], rel=1e-3)


def test_totals_by_post_give_the_spread_in_the_models_unit():
    totals = {"component": "pump", "post": list("abcdefghij"), "time": PUMP_HOURS, "failures": PUMP_FAILURES}
    fleet = sojourn.analyse(sojourn.load_model(plant()), lifetimes=totals).summary["fleet"]
    assert fleet["spread"] == approx({"shape": 0.823, "rate": 1.261}, abs=1e-3)
    assert fleet["assets"][0]["rate"] == approx((0.823 + 22) / (1.261 + 10.5), rel=1e-3)
    assert (fleet["bad_actors"], fleet["asset_count"], fleet["trends"]) == (["j"], 10, [])


def test_records_with_no_assets_or_dates_have_no_review():
    assert review(plant(), lifetimes={"component": "pump", "time": [10, 20], "failures": [1, 9]}).figures is None


def test_the_valve_seats_match_r_survival():
    seats = pd.read_csv(field_data("textbook-lifetimes") / "valveSeat.csv")
    curve = sojourn.mean_cumulative(seats["id"], seats["time"], seats["status"])
    at = np.searchsorted(curve.time, [377, 653])
    assert curve.mean[at] == approx([0.659, 1.543], abs=5e-4)
    assert curve.standard_error[at] == approx([0.132, 0.312], abs=5e-4)

    rows = seats.assign(component="pump", post=seats["id"].astype(str), failed=seats["status"])
    model = plant(sources={"lifetimes": {"cumulative": True}})
    found = review(model, lifetimes=rows[["component", "post", "time", "failed"]])
    last = found.cumulative[-1]
    assert (last["clock"], last["time"], found.figures["trends"][0]["failures"]) == ("age", 653, 48)
    assert (last["mean"], last["standard_error"]) == approx((1.543, 0.312), abs=5e-4)


def test_the_curve_steps_at_a_posts_own_ages():
    lives = {"component": "pump", "post": list("aaabb"), "time": [0.1, 0.3, 1.0, 0.3, 0.3], "failed": [1, 1, 0, 1, 0]}
    found = review(plant(sources={"lifetimes": {"cumulative": True}}), lifetimes=lives)
    assert [(row["time"], row["mean"]) for row in found.cumulative if row["component"]] == [(0.1, 0.5), (0.3, 1.5)]


def test_the_robust_variance_is_lawless_and_nadeaus_sum_with_late_entry_and_ties():
    random = np.random.default_rng(1)
    entry, end = random.integers(0, 10, 12), random.integers(10, 25, 12)
    asset = random.integers(0, 12, 70)
    time = random.integers(entry[asset], end[asset] + 1)
    everyone = np.append(asset, range(12))
    curve = sojourn.mean_cumulative(everyone, np.append(time, end), np.arange(82) < 70, entry[everyone])
    residuals, errors = np.zeros(12), []
    for moment in np.unique(time):
        watched, failed = (entry <= moment) & (moment <= end), np.bincount(asset[time == moment], minlength=12)
        residuals += watched * (failed - failed.sum() / watched.sum()) / watched.sum()
        errors.append(np.linalg.norm(residuals))
    assert curve.standard_error == approx(errors)


def test_one_asset_gives_the_closed_forms():
    days = np.array([210, 430, 560, 700, 790, 880, 930, 985])
    trend = review(plant(), events=failures([0] * 8, days), assets=register([0])).figures["trends"][0]
    growth, factor = 8 / np.log(DAYS / days).sum(), np.exp(1.96 / np.sqrt(8))
    assert trend["laplace"] == approx((days.mean() - DAYS / 2) / (DAYS / np.sqrt(12 * 8)))
    assert trend["growth"] == approx(growth)
    assert trend["growth_interval"] == approx([growth / factor, growth * factor], rel=1e-4)


def test_a_failure_that_ends_the_watch_is_not_tested():
    times = np.arange(1.0, 8)
    assert laplace_test(Recurrences(np.zeros(1), times[-1:], np.zeros(7, int), times)).statistic == approx(0)


def test_assets_that_nothing_names_are_at_risk_too():
    observed = {"from": "2020-01-01", "to": str(dates([DAYS])[0])}
    found = review(plant(sources={"events": {"assets": 10, "observed": observed}}), events=failures([0, 1], [5, 9]))
    assert (found.cumulative[-1]["mean"], found.cumulative[-1]["at_risk"]) == (approx(0.2), 10)
    assert [one["expected"] for one in found.assets] == approx([0.2] * 10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sojourn.fit_gamma_poisson([1, 2], [1, 2, 3]), "lists of one length"),
        (lambda: sojourn.fit_gamma_poisson([1, -2], [1, 2]), "failures must be .* -2.0 at position 1"),
        (lambda: sojourn.fit_gamma_poisson([1, 2], [0, 2]), "exposure must be above 0"),
        (lambda: sojourn.mean_cumulative(["a"], [1, 2]), "one name for each time"),
        (lambda: sojourn.mean_cumulative(["a", None], [1, 2]), "missing at position 1"),
        (lambda: sojourn.mean_cumulative(["a"], [-1]), "time must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(sojourn.UserError, match=message):
        call()


def test_no_failures_give_an_empty_curve_and_no_spread():
    assert len(sojourn.mean_cumulative(["a", "b"], [1, 2], failed=False).time) == 0
    assert sojourn.fit_gamma_poisson([0, 0], [1, 2]) is None
