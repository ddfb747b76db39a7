import math

import numpy as np
import pandas as pd
import pytest
from helpers import rate, warned
from pytest import approx
from scipy import optimize, stats

from sojourn import UserError, analyse, estimate_rate, fit_weibull, load_model
from sojourn.estimation.chi_square import chi_square_of_lives
from sojourn.estimation.lives.lifetimes import Sample


def summarise(lifetimes, part=None, **model):
    model = {"components": {"p": part or {}}, "states": {"a": {"structure": "p"}}, **model}
    return analyse(load_model(model), lifetimes=pd.DataFrame(lifetimes).assign(component="p")).summary


# Section 5 of "modelling – identification – prediction – optimization": t are the departures, τ the time watched,
# and on a post d = τ − Σt. Each tuple ends with the paper's estimate and its pessimistic form.
T = [2.0, 3.0, 4.0]
SIX_CASES = [
    (1, T, [1, 1, 1], None, 3 / sum(T), 3 / sum(T)),
    (2, [*T, 10, 10], [1, 1, 1, 0, 0], None, 3 / (sum(T) + 10 * (5 - 3)), 5 / (sum(T) + 10 * (5 - 3))),
    (3, [*T, 7, 10], [1, 1, 1, 0, 0], None, 3 / (sum(T) + 7 + 10), 5 / (sum(T) + 7 + 10)),
    (4, [*T, 10 - 9], [1, 1, 1, 0], "xxxx", 3 / (sum(T) + (10 - 9)), (3 + 1) / (sum(T) + (10 - 9))),
    (5, [*T, 10 - 5, 10 - 4], [1, 1, 1, 0, 0], "xxyxy", 3 / (sum(T) + 5 + 6), (3 + 2) / (sum(T) + 5 + 6)),
    (6, [*T, 10 - 5, 12 - 4], [1, 1, 1, 0, 0], "xxyxy", 3 / (sum(T) + 5 + 8), (3 + 2) / (sum(T) + 5 + 8)),
]


@pytest.mark.parametrize(("case", "time", "failed", "posts", "mle", "pessimistic"), SIX_CASES)
def test_the_six_cases_match_the_papers_formulae(case, time, failed, posts, mle, pessimistic):
    found = rate(summarise({"time": time, "failed": failed, "post": list(posts) if posts else ""}), "p")
    assert (found["case"], found["mle"], found["pessimistic"]) == approx((case, mle, pessimistic))


def test_bounds_are_chi_square_and_late_entry_adds_no_time():
    found = estimate_rate([5, 8, 9], [1, 1, 0], entry=[1, 0, 4], count=[1, 2, 10])
    assert (found.failures, found.exposure) == (3, 70)
    assert (found.low, found.high) == approx((stats.chi2.ppf(0.025, 6) / 140, stats.chi2.ppf(0.975, 8) / 140))


def test_no_failures_give_the_half_upper_bound_and_a_flag():
    summary = summarise({"time": [60, 40], "failed": False})
    found = rate(summary, "p")
    assert (found["mle"], found["low"], found["source"]) == (0, 0, "upper_bound")
    assert (found["used"], found["high"]) == approx((stats.chi2.ppf(0.5, 2) / 200, stats.chi2.ppf(0.975, 2) / 200))
    assert warned(summary, "50% upper bound")


@pytest.mark.parametrize(
    ("estimator", "used"), [("blended", (2 + 3) / (20 + 3 / 0.5)), ("mle", 0.1), ("pessimistic", 0.15), ("expert", 0.5)]
)
def test_estimators(estimator, used):
    summary = summarise(
        {"time": [4, 6, 10], "failed": [1, 1, 0]}, {"rate": [0.5]}, estimator=estimator, expert_weight=3
    )
    assert summary["system"]["mean_life"] == approx([1 / used])


def test_rows_with_no_state_speak_for_states_without_rows_and_take_their_impact():
    states = {name: {"structure": "p", "impact": {"p": 2}} for name in "ab"}
    summary = summarise({"time": [10, 4], "state": [None, "b"], "count": 8}, states=states)
    assert [rate(summary, "p", state)["used"] for state in "ab"] == approx([2 / 10, 1 / 4])


def test_a_missing_level_is_null_and_falling_rates_warn():
    summary = summarise({"time": [10, 20], "level": [1, 2]}, reliability_states=3)
    assert summary["system"]["mean_life"] == [approx(10), approx(20), None]
    assert warned(summary, "rate falls") and warned(summary, "p in a (level 3)")


def observed(random, shape, size, censored=True, late=True):
    entry = random.uniform(0, 0.8, size) * late
    life = (entry**shape + random.exponential(size=size)) ** (1 / shape)
    limit = entry + random.uniform(0.2, 2.5, size) if censored else np.inf
    return np.minimum(life, limit), life <= limit, entry


@pytest.mark.parametrize("size", [40, 200, 1000])
@pytest.mark.parametrize(("censored", "late"), [(False, False), (True, False), (True, True)])
def test_true_exponentials_are_rejected_about_alpha_of_the_time(size, censored, late):
    random = np.random.default_rng(size)
    verdicts = [
        chi_square_of_lives(Sample.of(*observed(random, 1.0, size, censored, late)), 0.05).verdict for _ in range(1500)
    ]
    assert 0.03 <= verdicts.count("rejected") / len(verdicts) <= 0.07


def test_yearly_inspections_do_not_reject_a_constant_rate():
    random = np.random.default_rng(1)
    lives = [np.ceil(random.exponential(30, 2000)) for _ in range(400)]
    verdicts = [chi_square_of_lives(Sample.of(np.minimum(life, 25), life <= 25), 0.05).verdict for life in lives]
    assert 0.02 <= verdicts.count("rejected") / len(verdicts) <= 0.08


@pytest.mark.parametrize("late", [False, True])
def test_weibull_shape_two_and_a_half_is_rejected_with_200_parts(late):
    random = np.random.default_rng(0)
    verdicts = [
        chi_square_of_lives(Sample.of(*observed(random, 2.5, 200, late=late)), 0.05).verdict for _ in range(300)
    ]
    assert verdicts.count("rejected") / len(verdicts) > 0.9


def test_alpha_is_a_setting_and_rejection_offers_weibull():
    rows = dict(zip(("time", "failed", "entry"), observed(np.random.default_rng(0), 2.5, 100), strict=True))
    strict, lax = summarise(rows), summarise(rows, significance=1e-30)
    assert (strict["tests"][0]["verdict"], lax["tests"][0]["verdict"]) == ("rejected", "accepted")
    assert strict["tests"][0]["critical_value"] == approx(stats.chi2.isf(0.05, strict["tests"][0]["dof"]))
    assert warned(strict, "`distribution: weibull` under components.p")


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e12])
@pytest.mark.parametrize("shape", [0.4, 3.0, 25.0])
def test_weibull_fit_maximises_scipys_likelihood_in_any_unit(shape, unit):
    time, failed, entry = observed(np.random.default_rng(3), shape, 300)

    def loss(logs):
        law = stats.weibull_min(math.exp(logs[0]), scale=math.exp(logs[1]))
        return -(np.where(failed, law.logpdf(time), law.logsf(time)) - law.logsf(entry)).sum()

    best = optimize.minimize(loss, [math.log(shape), 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    fit = fit_weibull(time * unit, failed, entry * unit)
    assert (fit.shape, fit.scale / unit) == approx(np.exp(best.x), rel=1e-5)
    steps = 1e-4 * np.eye(2)
    hessian = [
        [
            (loss(best.x + a + b) - loss(best.x + a - b) - loss(best.x - a + b) + loss(best.x - a - b)) / 4e-8
            for b in steps
        ]
        for a in steps
    ]
    assert np.array(fit.covariance) == approx(np.linalg.inv(hessian), rel=1e-2)


def test_too_little_data_gets_a_message_and_the_exponential():
    with pytest.raises(UserError, match="at least 5 failures at 3 or more different ages"):
        fit_weibull([5, 5, 5, 5, 5, 5])
    summary = summarise({"time": [4, 6]}, {"distribution": "weibull"})
    assert rate(summary, "p")["weibull"] is None and summary["system"]["mean_life"] == approx([5])
    assert warned(summary, "The exponential law is used")


def test_few_records_keep_the_experts_shape_and_move_the_scale():
    summary = summarise({"time": [4, 6]}, {"weibull": {"shape": 2, "scale": [10]}})
    assert rate(summary, "p")["weibull"]["scale"] == approx(math.sqrt((16 + 36 + 100) / 3))
