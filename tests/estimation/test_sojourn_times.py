import numpy as np
import pandas as pd
import pytest
from helpers import warned
from pytest import approx

from sojourn import analyse, load_model
from sojourn.estimation.operation import sojourn_laws
from sojourn.estimation.operation.sojourn_fits import fit_families

MODEL = load_model(
    {"time_unit": "hours", "states": dict.fromkeys("ab"), "analysis": {"draws": 0}, "costs": {"horizon": 100}}
)


def from_density(knots, heights):
    def draw(random, size):
        points = random.uniform(knots[0], knots[-1], 20 * size)
        return points[random.uniform(0, max(heights), len(points)) < np.interp(points, knots, heights)][:size]

    return draw


TRUTHS = {
    "uniform": lambda random, size: random.uniform(2, 9, size),
    "triangular": lambda random, size: random.triangular(2, 4, 11, size),
    "double_trapezium": from_density([1, 4, 10], [1.5, 4, 0.8]),
    "quasi_trapezium": from_density([1, 3, 8, 10], [0.3, 3, 3, 0.5]),
    "exponential": lambda random, size: random.exponential(3, size),
    "weibull": lambda random, size: 5 * random.weibull(1.6, size),
    "normal": lambda random, size: random.normal(50, 4, size),
    "chimney": from_density([1, 4, 4.0001, 6, 6.0001, 10], [1, 1, 5, 5, 0.6, 0.6]),
}


@pytest.mark.parametrize("family", TRUTHS)
def test_each_family_holds_its_level_and_is_recognised(family):
    random = np.random.default_rng(5)
    runs = [fit_families(TRUTHS[family](random, 1000), 0.05) for _ in range(100)]
    rejected = sum(fit.test.verdict == "rejected" for fits in runs for fit in fits if fit.family == family)
    assert rejected <= 11  # The 99.6% point of a binomial with n = 100 and p = 0.05.
    assert sum(fits[0].family == family for fits in runs) >= 70


def test_one_failing_family_does_not_stop_the_rest(monkeypatch):
    monkeypatch.setitem(sojourn_laws.FAMILIES, "chimney", lambda times, step: 1 / 0)
    fits = fit_families(np.random.default_rng(0).exponential(1, 300), 0.05)
    assert (fits[0].family, len(fits)) == ("exponential", 8)
    assert "could not be fitted" in fits[-1].note


def alternating(lengths, asset="A"):
    ends = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.cumsum([0, *lengths]), "h")
    return pd.DataFrame(
        {"asset": asset, "state": np.resize(["a", "b"], len(lengths)), "start": ends[:-1], "end": ends[1:]}
    )


def test_when_none_fits_the_observed_times_are_published():
    random = np.random.default_rng(0)
    lengths = random.choice([1, 10, 30, 100], 800) * random.uniform(0.95, 1.05, 800)
    results = analyse(MODEL, alternating(lengths))
    assert warned(results.summary, "None of the eight families fits")
    curves = results.tables["sojourn_curves"].query("`from` == 'a'")
    own, whole = curves[curves["to"] == "b"], curves[curves["to"].isna()]
    assert own["probability"].tolist() == approx([(lengths[::2] <= time).mean() for time in own["time"]], abs=0.003)
    assert whole["probability"].tolist() == approx(own["probability"].tolist())
    assert sum(state["total_time"] for state in results.summary["states"].values()) == approx(100)


def test_constant_visits_are_too_few_to_test():
    assert {test["verdict"] for test in analyse(MODEL, alternating([2] * 50)).summary["tests"]} == {"too_few"}


def test_unlike_assets_and_periods_are_reported():
    random = np.random.default_rng(0)
    assets = pd.concat([alternating(random.exponential(mean, 200), str(mean)) for mean in (1, 1.01, 3)])
    periods = alternating([*random.exponential(1, 300), *random.exponential(3, 100)])
    assert warned(analyse(MODEL, assets).summary, "not uniform across assets")
    assert warned(analyse(MODEL, periods).summary, "not uniform across periods")


@pytest.mark.long
def test_like_assets_rarely_raise_a_warning_however_many_tests_there_are(monkeypatch):
    monkeypatch.setattr("sojourn.estimation.operation.sojourn_fits.FEWEST_VISITS", 10**6)
    model = load_model({"states": dict.fromkeys("abcd"), "analysis": {"draws": 0}})
    random, alarms = np.random.default_rng(0), 0
    for _ in range(60):
        logs = [alternating(random.gamma(2, 1, 200), asset) for asset in "ABC"]
        log = pd.concat(
            log.assign(state=np.array([*"abcd"])[np.cumsum(random.integers(1, 4, 200)) % 4]) for log in logs
        )
        summary = analyse(model, log).summary
        alarms += warned(summary, "not uniform")
    assert len(summary["uniformity"]) == 32 and alarms <= 7  # Uncorrected, 32 tests would raise about 48.
