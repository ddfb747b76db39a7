"""Repair times from simulated records, against the laws that they were drawn from and sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sojourn import UserError, load_model
from sojourn.estimation.repairs.records import fit_repairs
from sojourn.estimation.repairs.times import estimate_repairs
from sojourn.records.evidence import Evidence
from sojourn.records.log.totals import LogTotals

OPENING = pd.Timestamp("2024-01-01")


def estimated(repair, lengths=(), finished=True, failed=None, **settings):
    """In hours. Unless `failed` gives their times, the failures lie far apart."""
    states = {"run": {"structure": {"parallel": [{"pump": 3}]}}}
    model = load_model({"time_unit": "hours", "components": {"pump": {"repair": repair}}, "states": states} | settings)
    hours = 1000.0 * np.arange(len(lengths)) if failed is None else failed
    repairs = pd.DataFrame({"length": np.array(lengths, float), "started": OPENING + pd.to_timedelta(hours, "h")})
    repairs = repairs.assign(component="pump", asset="A", finished=finished, source="restored")
    return estimate_repairs(model, Evidence(LogTotals.empty(1), pd.DataFrame(), None, None, repairs=repairs))


def codes(times):
    return [notice.code for notice in times.notices]


@pytest.mark.parametrize(
    ("settings", "mean", "source"),
    [
        ({}, (10 + 18) / 3, "blended"),
        ({"expert_weight": 4}, (40 + 18) / 6, "blended"),
        ({"expert_weight": 0}, 9, "records"),
        ({"estimator": "mle"}, 9, "records"),
        ({"estimator": "expert"}, 10, "expert"),
    ],
)
def test_an_unfinished_repair_adds_its_time_and_no_count(settings, mean, source):
    (row,) = estimated({"mean": "600 minutes"}, [4, 6, 8], [True, True, False], **settings).rows
    assert (row["mean"], row["source"], row["repairs"], row["family"]) == (approx(mean), source, 2, "exponential")


def test_the_records_choose_the_family_and_keep_their_mean():
    random = np.random.default_rng(1)
    samples = {"exponential": random.exponential(5, 300), "fixed": np.full(9, 5.0)}
    for family, lengths in [*samples.items(), *(("lognormal", random.lognormal(1, s, 300)) for s in (0.3, 0.83, 1.5))]:
        (row,) = estimated({}, lengths).rows
        assert (row["family"], row["mean"]) == (family, approx(lengths.mean()))
        assert row["sd"] == (None if family == "exponential" else approx(lengths.std(ddof=1)))


def test_an_experts_sd_fixes_the_family():
    assert estimated({"sd": 0}, [1, 2, 9]).times["pump"].family == "fixed"
    time = estimated({"mean": 8, "sd": 2}, [1, 2, 5]).times["pump"]
    assert (time.mean, time.sd) == approx((4, 1))


@pytest.mark.parametrize("crews", [1, 2])
def test_the_wait_for_a_crew_is_taken_out(crews):
    random = np.random.default_rng(crews)
    failed, work = np.cumsum(random.exponential(6 / crews, 400)), random.exponential(4, 400)
    free, back = [0.0] * crews, []
    for failure, own in zip(failed, work, strict=True):
        free = sorted(free)
        free[0] = max(free[0], failure) + own
        back.append(free[0])
    assert (back - failed).mean() > 1.3 * work.mean()
    times = estimated({}, back - failed, failed=failed, repair_crews=crews)
    assert times.times["pump"].mean == approx(work.mean()) and not times.notices


def test_records_that_show_more_crews_are_left_as_they_are():
    random = np.random.default_rng(0)
    failed, work = np.cumsum(random.exponential(4, 200)), random.exponential(4, 200)
    times = estimated({}, work, failed=failed, repair_crews=1)
    assert times.times["pump"].mean == approx(work.mean()) and codes(times) == ["crews-disagree"]


def test_no_mean_and_no_finished_repair_is_an_error_with_a_remedy():
    with pytest.raises(UserError, match=r"components.pump.repair.*no finished repair.*`restored`"):
        estimated({}, [3], finished=False)


def test_doubtful_repair_times_are_told():
    assert codes(estimated({"mean": 50}, [2.0] * 9)) == ["repairs-disagree"]
    assert codes(estimated({}, [0.0] * 9)) == ["repairs-take-no-time"]


@pytest.mark.parametrize(("sigma", "size"), [(None, 3), (None, 30), (0.5, 8), (0.5, 30), (1.0, 60)])
def test_the_interval_of_the_mean_covers_the_truth(sigma, size):
    from scipy.stats import gamma

    random = np.random.default_rng(size)
    samples = random.lognormal(-(sigma**2) / 2, sigma, (400, size)) if sigma else random.exponential(1, (400, size))
    fits = [fit_repairs(lengths, np.ones(size, bool)) for lengths in samples]
    worth, means = np.array([(fit.finished / fit.spread, fit.law.mean) for fit in fits]).T
    below = gamma.cdf(worth * means, worth)
    assert 0.9 <= ((below > 0.025) & (below < 0.975)).mean() <= 0.995


def test_an_expert_is_as_sure_as_so_many_repairs():
    """The mean of ten exponential repairs has a relative spread of 1/√10."""
    random = np.random.default_rng(0)
    for times in (estimated({"mean": 1}, expert_weight=10), estimated({"mean": 1, "sd": 0}, expert_weight=10)):
        drawn = times.draw(40_000, random)["pump"]
        assert (drawn.mean(), drawn.std() / drawn.mean()) == approx((1, 10**-0.5), rel=0.02)
        assert not times.rests_on_records
