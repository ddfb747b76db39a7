import math

import numpy as np
import pytest
from ageing_lives import fleet, part, pooled
from helpers import ROOT, copy_project, rate, run, warned
from pytest import approx
from scipy import integrate, optimize, special, stats

from sojourn import fit_weibull
from sojourn.estimation.lives.ageing import fit_ageing
from sojourn.estimation.lives.ageing.renewals import renewals_from_new
from sojourn.estimation.lives.cells import gather_cells
from sojourn.estimation.lives.constant import fit_constant
from sojourn.estimation.lives.lifetime_checks import check_lifetimes
from sojourn.estimation.lives.rates import Rates

ALIKE = {"a": 1.0, "b": 1.0}


def codes(fit):
    return [notice.code for notice in fit.notices]


def expert(shape, scale):
    return {"weibull": {"shape": shape, "scale": scale}}


def case(tmp_path, name):
    return run(copy_project(ROOT / "tests/faults/failures" / name, tmp_path))


def test_one_state_gives_the_plain_fit_with_its_bounds():
    time = 7 * np.random.default_rng(0).weibull(2, 40)
    rows = {"time": time, "failed": time < 8, "entry": time / 4, "count": 2.0}
    found, plain = fit_ageing(part(rows)).weibull_figures("a"), fit_weibull(**rows)
    assert [found["shape"], found["scale"], *found["shape_bounds"], *found["scale_bounds"]] == approx(
        [plain.shape, plain.scale, *plain.shape_bounds, *plain.scale_bounds], rel=1e-8
    )


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e12])
@pytest.mark.parametrize("shape", [0.4, 3.0, 25.0])
def test_like_states_give_the_plain_fit_of_whole_lives_in_any_unit(shape, unit):
    lives = unit * np.random.default_rng(1).weibull(shape, 60)
    rows = {"life": np.repeat(np.arange(60), 2), "state": ["a", "b"] * 60, "time": np.repeat(lives / 2, 2)}
    fit = fit_ageing(part(rows | {"failed": [True, False, False, True] * 30}, states="ab"))
    plain = fit_weibull(lives)
    for state in "ab":
        assert (fit.laws[state].shape, fit.laws[state].scale) == approx((plain.shape, plain.scale), rel=1e-5)
    assert fit.expected_failures == approx(60, rel=1e-4)


def test_unknown_ages_and_late_entry_maximise_the_likelihood_written_with_scipy():
    rows = fleet(np.random.default_rng(2), 2, {"a": 1.0}, 12, 1.5, start="old")
    rows["entry"] = rows["time"] / 3 * rows["aged"]

    def loss(logs):
        law, total = stats.weibull_min(math.exp(logs[0]), scale=math.exp(logs[1])), 0.0
        aged, first = rows[rows["aged"]], rows[~rows["aged"]]
        total += (np.where(aged.failed, law.logpdf(aged.time), law.logsf(aged.time)) - law.logsf(aged.entry)).sum()
        for time, failed in zip(first.time, first.failed, strict=True):
            ages = np.linspace(time, 12, 2001)
            total += math.log((law.sf(time) if failed else integrate.simpson(law.sf(ages), x=ages)) / law.mean())
        return -total

    best = optimize.minimize(loss, [0.7, 0], method="Nelder-Mead", options={"xatol": 1e-5})
    law = fit_ageing(part(rows)).laws["a"]
    assert (law.shape, law.scale) == approx(np.exp(best.x), rel=1e-3)


def test_a_state_with_plenty_of_failures_keeps_its_scale_and_like_ones_stay_alike():
    rows = fleet(np.random.default_rng(3), 3, {"a": 1.0, "b": 0.3, "c": 1.0}, 60, 5)
    laws = fit_ageing(part(rows, states="abc")).laws
    assert laws["a"] == laws["c"]
    assert (laws["a"].shape, laws["a"].scale, laws["b"].scale) == approx((3, 1, 0.3), rel=0.12)


def test_like_states_seldom_come_out_different():
    random = np.random.default_rng(4)
    fits = [fit_ageing(part(fleet(random, 3, ALIKE, 6, 4), states="ab")) for _ in range(60)]
    assert sum(fit.laws["a"] != fit.laws["b"] for fit in fits) <= 3


def test_impact_factors_multiply_the_hazard_unless_the_records_differ():
    rows = fleet(np.random.default_rng(5), 3, {"a": 1.0, "b": 0.5}, 30, 3)
    laws = fit_ageing(part(rows, states="ab", impacts={"b": 8})).laws
    assert laws["b"].cumulative_hazard(1.0) / laws["a"].cumulative_hazard(1.0) == approx(8)
    laws = fit_ageing(part(rows, states="ab", impacts={"a": 8})).laws
    assert laws["a"].scale / laws["b"].scale == approx(2, rel=0.25)


def test_calendar_time_is_averaged_over_the_states():
    time = np.random.default_rng(6).weibull(2, 30)
    rows = {"time": time, "failed": True, "state": "", "calendar": True}
    laws = fit_ageing(part(rows, states="ab", shares={"a": 0.75, "b": 0.25}, impacts={"b": 9})).laws
    assert 0.75 * laws["a"].rate + 0.25 * laws["b"].rate == approx(1 / fit_weibull(time).scale)
    assert laws["b"].cumulative_hazard(1.0) / laws["a"].cumulative_hazard(1.0) == approx(9)


@pytest.mark.parametrize(("start", "told"), [("unsaid", ["first-lives-look-new"]), ("old", [])])
def test_a_fleet_is_found_to_have_begun_new_only_if_it_did(start, told):
    fit = fit_ageing(part(fleet(np.random.default_rng(7), 3, ALIKE, 100, 1.6, start), states="ab"))
    assert codes(fit) == told
    scale = 2 / (fit.laws["a"].rate + fit.laws["b"].rate)
    assert (scale, fit.laws["a"].shape) == approx((1, 3), rel=0.15)


@pytest.mark.parametrize("shape", [0.7, 1.0, 3.0])
def test_the_renewal_function_matches_simulated_flows(shape):
    ends = np.random.default_rng(8).weibull(shape, (20_000, 40)).cumsum(axis=1)
    wear = np.array([0.5, 1.0, 3.0, 14.0])
    assert renewals_from_new(wear, shape) == approx([(ends < one).sum() / 20_000 for one in wear], rel=0.04)


@pytest.mark.parametrize("start", ["old", "new"])
def test_failures_with_no_ages_overrule_an_expert(start):
    rows = pooled(np.random.default_rng(9), 3, 1.0, 60, 3.0, start)
    fit = fit_ageing(part(rows, expert(3, 10), sources={"events": {"new_at_start": start == "new"}}))
    assert (fit.laws["a"].shape, fit.laws["a"].scale) == approx((3, 1), rel=0.05)
    assert codes(fit) == ["weibull-not-fitted", "expert-and-records-apart"] and "`unit`" in fit.notices[0].remedy


@pytest.mark.parametrize(
    ("estimator", "squared_scale"),
    [("blended", (116 + 3 * 100) / (2 + 3)), ("mle", 116 / 2), ("pessimistic", 116 / 3), ("expert", 100)],
)
def test_a_known_shape_gives_the_weibayes_scale(estimator, squared_scale):
    rows = {"time": [4.0, 6.0, 8.0], "failed": [True, True, False]}
    fit = fit_ageing(part(rows, expert(2, 10), estimator=estimator, expert_weight=3))
    assert fit.laws["a"].scale ** 2 == approx(squared_scale, rel=1e-5)


def test_an_experts_shapes_stay_as_given_in_each_state():
    rows = {"time": [4.0, 6.0], "failed": True, "state": ["a", "b"]}
    laws = fit_ageing(part(rows, expert({"a": 2, "b": 4}, {"a": 10, "b": 20}), states="ab")).laws
    assert (laws["a"].shape, laws["b"].shape, laws["b"].scale / laws["a"].scale) == approx((2, 4, 2))
    assert laws["a"].scale < 10


def test_a_failure_at_age_zero_is_set_aside(tmp_path):
    summary = case(tmp_path, "weibull-failure-at-zero")
    shape, _, scale = stats.weibull_min.fit([810, 870, 930, 990, 1040, 1100, 1170], floc=0)
    fit = rate(summary, "lamp")["weibull"]
    assert (fit["shape"], fit["scale"]) == approx((shape, scale), rel=1e-4)
    assert warned(summary, "failures at age 0") and not warned(summary, "distribution: weibull")


def test_unknown_ages_are_named_as_the_cause(tmp_path):
    summary = case(tmp_path, "weibull-zero-at-zero")
    assert rate(summary, "fan")["weibull"] is None
    assert warned(summary, "age is unknown at 6 of 6 failures") and warned(summary, "new_at_start: true")


def test_a_fit_agrees_with_its_own_exposure(tmp_path):
    fan = rate(case(tmp_path, "weibull-drops-first-lives"), "fan")
    assert fan["weibull"]["shape"] < 1 and fan["low"] < fan["used"] < fan["high"]


@pytest.mark.parametrize("start", ["new", "old"])
def test_intervals_hold_the_truth_from_about_fifteen_failures(start):
    random, held, ratios = np.random.default_rng(10), [], []
    truth = np.array([math.gamma(4 / 3), stats.weibull_min(3).ppf(0.05)])

    def mean_and_risk_time(rate, shape):
        return np.array([special.gamma(1 + 1 / shape), (-math.log(0.95)) ** (1 / shape)]) / rate

    for _ in range(120):
        records = part(fleet(random, 3, ALIKE, 6, 2.7, start), states="ab")
        fit, keys = fit_ageing(records), [records.key("a"), records.key("b")]
        drawn = fit.draw(400, random)
        figures = mean_and_risk_time(sum(drawn.rates[key] for key in keys) / 2, drawn.shapes[keys[0]])
        low, high = np.quantile(figures, [0.025, 0.975], axis=1)
        held.append((low < truth) & (truth < high))
        ratios.append(mean_and_risk_time((fit.laws["a"].rate + fit.laws["b"].rate) / 2, fit.laws["a"].shape) / truth)
    assert np.mean(held, axis=0) == approx([0.95, 0.95], abs=0.05)
    assert np.median(ratios, axis=0) == approx([1, 1], abs=0.12)


def lifetime_tests(rows, fit_of):
    records = part(rows.assign(component="p", level=1, dated_by_day=0), states="ab")
    cells = gather_cells(records.lifetimes).records
    fit = fit_of(records, {key.state: cell for key, cell in cells.items()})
    return check_lifetimes(records.model, Rates({}, cells, {1: [fit]})).rows


def test_lives_across_states_are_tested_whole():
    random = np.random.default_rng(11)
    fleets = [fleet(random, 3, {"a": 1.0, "b": 0.5}, 10, 6, sojourn=0.4) for _ in range(60)]
    true_laws = [lifetime_tests(rows, lambda records, _: fit_ageing(records)) for rows in fleets]
    assert all([test["state"] for test in tests] == ["a", "b"] for tests in true_laws)
    assert sum(tests[0]["verdict"] == "accepted" for tests in true_laws) >= 54
    assert all(test["firm"] for test in lifetime_tests(fleets[0], lambda *given: fit_constant(*given, 0.0)))
