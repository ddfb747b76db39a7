import math

import numpy as np
import pandas as pd
import pytest
from counted_fleets import FLEETS, Fleet
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sojourn import analyse, load_model
from sojourn.estimation.lives.borrowing import StateCounts

NO_EXTRAS = {"lives": 0, "importance": False, "draws": 0}


def summarise(totals, parts=None, states="ab", **model):
    """`totals` holds (component, state, failures, exposure)."""
    parts = parts or {"p": {}}
    if isinstance(states, str):
        states = {state: {"structure": {"series": list(parts)}} for state in states}
    model = {"components": parts, "states": states, "analysis": NO_EXTRAS, **model}
    rows = pd.DataFrame(totals, columns=["component", "state", "failures", "time"])
    return analyse(load_model(model), lifetimes=rows).summary


def column(summary, name="used"):
    return [row[name] for row in summary["rates"]]


def codes(summary):
    return [notice["code"] for notice in summary["notices"]]


def test_states_with_few_failures_share_the_parts_total_and_keep_their_own_mle():
    summary = summarise([("p", "a", 3, 10), ("p", "b", 0, 10)])
    a, b = column(summary)
    assert 0.3 > a > b > 0.03 and 10 * (a + b) == approx(3)
    assert column(summary, "mle") == approx([0.3, 0])
    assert summary["rates"][0]["law"] == {"family": "exponential", "shape": 1, "scale": approx(1 / a)}


def test_a_state_with_no_records_borrows_through_its_impact_or_the_experts_ratio():
    states = {"a": {"structure": "p"}, "b": {"structure": "p", "impact": {"p": 3}}}
    assert column(summarise([("p", "a", 20, 10)], states=states)) == approx([2, 6])
    blended = (20 + 1) / (10 + 1 / 0.5)
    by_ratio = summarise([("p", "a", 20, 10)], {"p": {"rate": {"a": [0.5], "b": [2]}}})
    assert column(by_ratio) == approx([blended, 4 * blended])


def test_an_expert_counts_once_for_the_part():
    summary = summarise([("p", state, 0, 10) for state in "abcd"], {"p": {"rate": [0.1]}}, "abcd", expert_weight=2)
    assert column(summary) == approx([2 / (40 + 2 / 0.1)] * 4)


def test_parts_that_never_failed_add_under_one_failure_in_all():
    names = [f"p{at}" for at in range(30)]
    summary = summarise([(name, state, 0, 10) for name in names for state in "ab"], {name: {} for name in names})
    assert 10 * sum(column(summary)) == approx(math.log(2))


@settings(max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, 0.3, 1, 4, 7, 60, 1e6]), st.floats(-6, 6)), min_size=1, max_size=6))
def test_any_counts_give_positive_rates_that_expect_about_the_failures_seen(cells):
    failures, exposures = np.array(cells, dtype=float).T
    exposures, total = 10**exposures, failures.sum() or math.log(2)
    counts = StateCounts(failures, exposures, np.zeros(len(cells)))
    rates, drawn = counts.estimate(total), counts.draw(np.full(20, total), np.random.default_rng(0))
    assert (rates > 0).all() and rates @ exposures == approx(total, abs=0.5001, rel=0.0501)
    assert rates[failures >= 7] == approx((failures / exposures)[failures >= 7])
    assert drawn @ exposures == approx(total)


def test_failures_dated_by_day_tell_the_total_and_little_of_the_difference():
    failures, exposures, random = np.array([60.0, 20.0]), np.ones(2), np.random.default_rng(0)
    exact, by_day = (
        StateCounts(failures, exposures, inferred).draw(np.full(1000, 80.0), random)
        for inferred in (np.zeros(2), failures)
    )
    assert (exact[:, 0] > exact[:, 1]).mean() > 0.99 and (by_day[:, 0] > by_day[:, 1]).mean() < 0.8
    assert by_day.sum(axis=1) == approx(80)


@pytest.mark.parametrize(
    ("states", "idle_parts_age", "used"),
    [
        ({"a": {"structure": "p"}, "b": {}}, False, [2]),
        ({"a": {"structure": "p"}, "b": {}}, True, [0.5]),
        ({"a": {"structure": "p"}, "b": {"structure": "p", "impact": {"p": 3}}}, False, [0.2, 0.6]),
        ({"a": {"structure": {"series": [{"p": 2}]}}, "b": {"structure": "p"}}, False, [0.8, 0.8]),
    ],
)
def test_records_with_no_state_and_no_log_hold_calendar_time(states, idle_parts_age, used):
    shares = {"shares": {"a": 0.25, "b": 0.75}}
    summary = summarise([("p", None, 50, 100)], states=states, operation=shares, idle_parts_age=idle_parts_age)
    assert column(summary) == approx(used)


def test_pessimistic_adds_one_failure_for_each_post_however_many_states_it_visits():
    days = pd.date_range("2024-01-01", periods=61)
    log = pd.concat(
        pd.DataFrame({"asset": asset, "state": [*"abc"] * 20, "start": days[:-1], "end": days[1:]}) for asset in "xy"
    )
    events = pd.DataFrame({"asset": "x", "component": "p", "time": days[2:58:2] + pd.Timedelta(hours=5)})
    states = {state: {"structure": "p"} for state in "abc"}
    model = {"components": {"p": {}}, "states": states, "estimator": "pessimistic", "analysis": NO_EXTRAS}
    summary = analyse(load_model(model), log, events=events).summary
    for name in ("pessimistic", "used"):
        assert np.dot(column(summary, name), column(summary, "exposure")) == approx(28 + 2)


@pytest.mark.parametrize(("expert", "lives"), [(0.01, "too long"), (10, "too short")])
def test_laws_that_miss_the_number_of_failures_are_told_first(expert, lives):
    summary = summarise([("p", "a", 50, 100)], {"p": {"rate": [expert]}}, "a", estimator="expert")
    first = summary["notices"][0]
    assert (first["code"], first["severity"], first["place"]) == ("failures-disagree", "decision", "components.p")
    assert f"expect {100 * expert:,.1f} failures of p" in first["message"] and lives in first["message"]
    by_records = summarise([("p", "a", 50, 100)], {"p": {"rate": [expert]}}, "a", estimator="mle")
    assert "failures-disagree" not in codes(by_records)


def test_chance_among_many_parts_is_no_disagreement_but_a_common_fault_is():
    parts, random = {f"p{at}": {"rate": [0.3]} for at in range(60)}, np.random.default_rng(0)
    for mean, disagree in ((3, False), (1, True)):
        totals = [(name, "a", random.poisson(mean), 10) for name in parts]
        assert ("failures-disagree" in codes(summarise(totals, parts, "a", estimator="expert"))) == disagree


def test_an_experts_value_is_as_unsure_as_the_failures_that_it_counts_as():
    parts, more = {"seal": {}, "pump": {"rate": [2]}}, {"analysis": NO_EXTRAS | {"draws": 4000}}
    summary = summarise([("seal", "a", 1000, 10_000)], parts, "a", **more)
    exponential_quantiles = -np.log([0.025, 0.975])
    assert summary["system"]["intervals"]["mean_life"][0] == approx(1 / (0.1 + 2 * exponential_quantiles), rel=0.1)
    assert summary["uncertainty"]["collect"]["contributions"][0]["component"] == "pump"


def test_a_long_series_of_experts_parts_is_drawn_about_its_estimate():
    parts = {"seal": {}} | {f"p{at}": {"rate": [1]} for at in range(100)}
    summary = summarise([("seal", "a", 10, 1000)], parts, "a", analysis=NO_EXTRAS | {"draws": 1000}, expert_weight=0)
    assert summary["system"]["intervals"]["mean_life"][0] == approx([1 / 120.5, 1 / 81.4], rel=0.03)  # Gamma(100).


def test_sparse_fleets_are_estimated_without_bias_and_covered():
    ratio, coverage = FLEETS["10 parts, 5 states tenfold"].study(200)
    assert ratio == approx(1, abs=0.1) and 0.92 <= coverage <= 0.98


@pytest.mark.parametrize(
    ("harshness", "failures", "fewest", "most"), [([1] * 5, 36, 0, 0.05), ([1, 1, 1, 1, 5], 100, 0.95, 1)]
)
def test_a_difference_between_states_looks_sure_only_where_there_is_one(harshness, failures, fewest, most):
    fleet, random, sure = Fleet([1], harshness, failures), np.random.default_rng(0), []
    for _ in range(100):
        estimated, drawn = fleet.observe(random)
        sure.append(np.quantile(drawn[:, 0, estimated.argmax()] - drawn[:, 0, estimated.argmin()], 0.025) > 0)
    assert fewest <= np.mean(sure) <= most
