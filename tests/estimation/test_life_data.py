"""Families, inspections, known shapes and probability plots. All lives are simulated unless they are field data."""

import math

import numpy as np
import pandas as pd
import pytest
from ageing_lives import part
from helpers import field_data
from pytest import approx
from scipy import optimize, stats

import sojourn
from sojourn import UserError, fit_life
from sojourn.distributions import Gamma, Lognormal
from sojourn.estimation.chi_square import chi_square_of_lives
from sojourn.estimation.lives.ageing import fit_ageing
from sojourn.estimation.lives.ageing.renewals import renewals_from_new
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.product_limit import product_limit

PEERS = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
TRUTHS = {"weibull": stats.weibull_min(3), "lognormal": stats.lognorm(0.7), "gamma": stats.gamma(3)}
INSPECTED = {"time": [2, 4, 6, 6], "failed": [1, 1, 1, 0], "count": [2, 3, 5, 90], "after": [0, 2, 4, np.nan]}


def peer_of(family, parameters):
    if family == "lognormal":
        return stats.lognorm(parameters["sigma"], scale=math.exp(parameters["mu"]))
    return PEERS[family](parameters["shape"], scale=parameters["scale"])


def analysed(component, rows=None, **settings):
    model = {"components": {"p": component}, "states": {"on": {"structure": "p"}}, "operation": {"shares": {"on": 1}}}
    model = sojourn.load_model(model | {"analysis": {"effort": 0.05, "draws": 0}} | settings)
    return sojourn.analyse(model, lifetimes=pd.DataFrame(rows).assign(component="p") if rows else None).summary


def codes(summary):
    return [notice["code"] for notice in summary["notices"]]


@pytest.mark.parametrize("family", PEERS)
def test_exact_censored_inspected_and_late_lives_maximise_the_likelihood_written_with_scipy(family):
    random = np.random.default_rng(0)
    lives = TRUTHS[family].rvs(90, random_state=random) / TRUTHS[family].median()
    entry = random.uniform(0, 0.5, 90) * (np.arange(90) % 2)
    lives, entry = lives[lives > entry], entry[lives > entry]
    failed = lives < 1.5
    inspected = failed & (np.arange(len(lives)) % 3 == 0)
    time = np.where(inspected, np.ceil(lives * 2) / 2, np.minimum(lives, 1.5))
    after = np.where(inspected, time - 0.5, np.nan)

    def loss(logs):
        law, given = PEERS[family], {"loc": 0, "scale": math.exp(logs[1])}
        ages = np.array([time, np.fmax(after, entry), entry])
        at_end, before, at_entry = law.sf(ages, math.exp(logs[0]), **given)
        failing = np.where(inspected, before - at_end, law.pdf(time, math.exp(logs[0]), **given))
        return -np.log(np.where(failed, failing, at_end) / at_entry).sum()

    shape, scale = np.exp(optimize.minimize(loss, [0.3, 0], method="Nelder-Mead", options={"xatol": 1e-6}).x)
    fit, best = fit_life(time * 1e6, failed, entry * 1e6, after=after * 1e6, family=family), PEERS[family](shape)
    assert (fit.mean, fit.b_life(10)) == approx(np.array([best.mean(), best.ppf(0.1)]) * scale * 1e6, rel=1e-4)


def test_inspections_give_the_interval_estimates_in_a_run():
    summary = analysed({}, INSPECTED)
    rate = -math.log(1 - 10 / 293) / 2  # Equal intervals: 10 failures in 100 + 98 + 95 trials.
    row = summary["rates"][0]
    assert (row["failures"], row["mle"], row["used"]) == approx((10, rate, rate))
    assert row["exposure"] == approx(10 / rate) and row["low"] < rate < row["high"]
    assert (summary["tests"][0]["dof"], summary["tests"][0]["verdict"]) == (1, "accepted")
    law = analysed({"distribution": "weibull"}, INSPECTED)["rates"][0]["law"]
    assert (law["shape"], law["scale"]) == approx((1.590, 24.72), rel=1e-3)


def test_wheels_inspected_once_match_the_printed_fit_and_the_pooled_shares():
    wheels = pd.read_csv(field_data("inspections") / "turbine.csv")
    count = np.concatenate([wheels["failed"], wheels["inspected"] - wheels["failed"]])
    rows = pd.DataFrame({"time": [*wheels["hours"]] * 2, "failed": np.repeat([1, 0], len(wheels)), "count": count})
    rows = rows[count > 0].assign(after=0.0)
    assert fit_life(**rows, family="lognormal").parameters == approx({"mu": 3.699908, "sigma": 0.719886}, rel=1e-5)
    pooled = optimize.isotonic_regression(wheels["failed"] / wheels["inspected"], weights=wheels["inspected"]).x
    estimate = product_limit(Sample.of(**rows))
    assert estimate.probability == approx(pooled[wheels["failed"] > 0], abs=1e-4)
    assert (estimate.low < estimate.probability).all() and (estimate.probability < estimate.high).all()


def test_parts_never_seen_working_get_a_message_and_no_estimate():
    rows = {"time": [3.0], "failed": True, "count": 8, "after": 0.0}
    with pytest.raises(UserError, match="first inspection"):
        fit_life(**rows)
    for component in ({}, {"weibull": {"shape": 2}}):
        summary = analysed(component, rows)
        assert "all-failed-before-inspection" in codes(summary) and summary["rates"][0]["mle"] is None
        assert (1 - math.exp(-3 * summary["rates"][0]["used"])) ** 8 == approx(0.5)


@pytest.mark.parametrize("family", PEERS)
@pytest.mark.parametrize(
    "rows",
    [
        {"time": [1, 2, 3]},
        {"time": 5, "failed": [1, 0], "count": 500, "after": 0},
        {"time": [2, 3, 4], "after": [0, 1, 1.5], "count": 9},
        {"time": [1, 1, 2, 2], "failed": [1, 0, 1, 0], "count": [20, 10, 10, 20], "after": 0},
    ],
)
def test_records_that_settle_no_shape_are_refused(family, rows):
    with pytest.raises(UserError, match=r"needs at least|don't settle"):
        fit_life(**rows, family=family)


@pytest.mark.parametrize("family", ["exponential", *PEERS])
def test_best_finds_the_family(family):
    lives = TRUTHS.get(family, stats.expon()).rvs(1500, random_state=np.random.default_rng(1))
    assert fit_life(lives).family == family


def test_best_says_why_in_the_summary_and_a_notice():
    summary = analysed({"distribution": "best"}, {"time": stats.lognorm(1).ppf(np.arange(0.5, 150) / 150)})
    row = summary["rates"][0]
    assert row["law"] == {"family": "lognormal", "mu": approx(0, abs=1e-5), "sigma": approx(1, abs=0.01)}
    assert row["weibull"] is None and row["choice"]["bic"]["lognormal"] == 0 and "law-chosen" in codes(summary)
    assert row["b10_interval"][0] < row["b10"] == approx(stats.lognorm(1).ppf(0.1), rel=0.02)
    assert (summary["tests"][0]["distribution"], summary["tests"][0]["verdict"]) == ("lognormal", "accepted")
    few = analysed({"distribution": "best"}, {"time": [1.0, 2.0]})["rates"][0]
    assert few["law"]["family"] == "exponential" and "5 failures" in few["choice"]["reason"]


@pytest.mark.parametrize(
    ("component", "settings"),
    [({"shape": 2}, {}), ({"shape": 2, "scale": 500}, {"estimator": "mle"})],
)
def test_a_known_shape_with_no_failure_gives_the_median_bound(component, settings):
    summary = analysed({"weibull": component}, {"time": [100, 200, 700], "failed": False}, **settings)
    row = summary["rates"][0]
    assert (row["law"]["scale"], row["source"]) == (approx(math.sqrt(540_000 / math.log(2))), "upper_bound")
    assert row["b10_interval"][0] == approx(math.sqrt(540_000 * math.log(0.9) / math.log(0.025)), rel=0.06)


def test_a_known_shape_is_kept_however_many_fail():
    time = np.arange(1.0, 21)
    law = fit_ageing(part({"time": time, "failed": True}, {"weibull": {"shape": 3}})).laws["a"]
    assert (law.shape, law.scale) == approx((3, np.mean(time**3) ** (1 / 3)))


@pytest.mark.parametrize(
    ("family", "parameters"), [("lognormal", {"mu": 1, "sigma": 0.6}), ("gamma", {"shape": 3, "scale": 2})]
)
def test_an_experts_law_runs_through_the_system_and_its_repair(family, parameters):
    peer, summary = peer_of(family, parameters), analysed({family: parameters, "repair": {"mean": 0.5}})
    assert summary["rates"][0]["b10"] == approx(peer.ppf(0.1))
    assert summary["system"]["risk_time"] == approx(peer.ppf(0.05))
    assert summary["switching"]["mean_life"] == approx([peer.mean()], rel=1e-4)
    assert summary["repairable"]["unavailability"] == approx(0.5 / (0.5 + peer.mean()), rel=0.03)
    assert sojourn.system_life("p", {"p": summary["rates"][0]["law"]}).sd == approx(peer.std())


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_unknown_ages_across_two_states_give_the_law(family):
    random, truth, rows = np.random.default_rng(2), TRUTHS[family], []
    for _ in range(150):
        ends = truth.rvs(80, random_state=random).cumsum() / truth.mean() - random.uniform(30, 40)
        ends = np.concatenate([[0], ends[(ends > 0) & (ends < 2.5)], [2.5]])
        for number, length in enumerate(np.diff(ends)):
            life = {"life": len(rows), "aged": number > 0, "time": length / 2}
            last = random.choice(["a", "b"]) if number < len(ends) - 2 else None
            rows += [life | {"state": state, "failed": state == last} for state in "ab"]
    law = fit_ageing(part(rows, {"distribution": family}, states="ab")).laws["a"]
    assert (law.mean, law.age_at(-math.log(0.9))) == approx((1, truth.ppf(0.1) / truth.mean()), rel=0.1)


def test_the_renewal_function_of_a_gamma_law_has_its_closed_form():
    wear = np.array([0.3, 2.0, 9.0, 40.0])
    assert renewals_from_new(wear, 2.0, Gamma) == approx(wear / 2 - (1 - np.exp(-2 * wear)) / 4, rel=2e-3)


def test_the_chi_square_test_holds_its_level_for_a_fitted_lognormal_law():
    def verdict(logs):
        return chi_square_of_lives(Sample.of(np.exp(logs)), 0.05, Lognormal(np.exp(-logs.mean()), 1 / logs.std()), 2)

    samples = np.random.default_rng(3).normal(size=(500, 100))
    assert np.mean([verdict(logs).verdict == "rejected" for logs in samples]) == approx(0.05, abs=0.03)


def test_bounds_of_a_lognormal_b_life_are_near_the_exact_ones():
    logs = np.random.default_rng(4).normal(size=30)
    factors = stats.nct(29, stats.norm.ppf(0.9) * math.sqrt(30)).ppf([0.975, 0.025]) / math.sqrt(30)
    fit = fit_life(np.exp(logs), family="lognormal")
    assert np.log(fit.b_life_bounds(10)) == approx(logs.mean() - factors * logs.std(ddof=1), abs=0.07)
    assert fit.reliability_bounds(fit.b_life_bounds(10)[0])[0] == approx(0.9, abs=1e-3)


def test_kaplan_meier_and_its_bounds_agree_with_scipy():
    random = np.random.default_rng(5)
    time, failed = np.ceil(20 * random.weibull(2, 80)), random.random(80) < 0.7
    failed[time == time.max()] = False
    estimate = product_limit(Sample.of(time, failed))
    peer = stats.ecdf(stats.CensoredData.right_censored(np.append(time, []), ~failed)).cdf
    assert estimate.probability == approx(peer.evaluate(estimate.time))
    with np.errstate(all="ignore"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        bounds = peer.confidence_interval(method="log-log")
    assert estimate.low == approx(bounds.low.evaluate(estimate.time))
    assert estimate.high == approx(bounds.high.evaluate(estimate.time))


def test_late_entry_shrinks_the_number_at_risk_and_shared_inspections_give_the_life_table():
    late = product_limit(Sample.of([2, 4, 5, 6], [1, 1, 1, 0], entry=[0, 0, 3, 3]))
    assert 1 - late.probability == approx(np.cumprod([1 / 2, 2 / 3, 1 / 2]))
    table = product_limit(Sample.of(**INSPECTED))
    exact = product_limit(Sample.of(**INSPECTED | {"after": None}))
    assert table.estimator == "turnbull" and table.probability == approx([0.02, 0.05, 0.1])
    assert (*table.low, *table.high) == approx((*exact.low, *exact.high))
