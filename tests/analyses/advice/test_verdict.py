"""The verdict on simulated records of one exponential part, whose true rates are known."""

import numpy as np
import pytest
from helpers import copy_project, field_data, run
from pytest import approx

from sojourn import analyse, load_model
from sojourn.analyses.advice.verdict import Basis, Grounds


def advice_on(failures, years=10.0, impacts=None, **analysis):
    """Each state has an equal share and `years` at risk. With `impacts`, the records name no state."""
    names = [f"s{at}" for at in range(len(impacts or failures))]
    states = {name: {"structure": "p", "bounds": [0.05, 0.6]} for name in names}
    for name, impact in zip(names, impacts or (), strict=False):
        states[name]["impact"] = {"p": impact}
    model = {
        "components": {"p": {}},
        "states": states,
        "operation": {"shares": dict.fromkeys(names, 1 / len(names))},
        "analysis": {"importance": False, "draws": 200} | analysis,
    }
    rows = [
        {"component": "p", "state": "" if impacts else name, "time": years / (count + 1), "failed": at < count}
        for name, count in zip(names, failures, strict=False)
        for at in range(count + 1)
    ]
    return analyse(load_model(model), lifetimes=rows).summary["switching"]["advice"]


def test_states_that_are_alike_rarely_get_a_move():
    random = np.random.default_rng(0)
    fleets = [advice_on(random.poisson(mean, 5).tolist()) for mean in (7, 60) for _ in range(10)]
    assert sum(advice["verdict"] == "move" for advice in fleets) <= 3  # At 5%, more come once in 60 seeds.
    for advice in fleets:
        if advice["verdict"] != "move":
            assert advice["gain"] == 0 and list(advice["shares"].values()) == approx([0.2] * 5)


def test_a_state_five_times_harder_gets_a_move_whose_interval_holds_the_true_gain():
    advice = advice_on([14, 15, 71])
    assert advice["verdict"] == "move" and advice["shares"]["s2"] == approx(0.05)
    rate = 10 / 7
    low, high = advice["gain_interval"]
    assert 0 < low < 1 / (rate * (0.95 + 5 * 0.05)) - 1 / (rate * 7 / 3) < high
    assert advice == advice_on([14, 15, 71])


def test_a_difference_that_stands_out_between_two_states_is_no_move_among_many():
    assert advice_on([150, 200])["verdict"] == "move"
    assert advice_on([165, 200, 190, 205, 195, 185, 210, 200])["verdict"] != "move"


def test_records_without_draws_give_no_ground_to_move():
    advice = advice_on([14, 15, 71], draws=0)
    assert (advice["verdict"], advice["gain_interval"]) == ("unsure", None) and "analysis.draws" in advice["reason"]
    assert advice["best_gain"] > 0


def test_differences_from_impact_factors_are_named_as_such():
    advice = advice_on([30], impacts=[1, 1, 4])
    assert advice["verdict"] == "move" and "impact factors" in advice["reason"]


@pytest.mark.parametrize(("gain", "verdict"), [(0.005, "keep"), (0.02, "unsure"), (0.04, "move")])
def test_a_gain_must_be_clear_of_the_methods_error(gain, verdict):
    grounds = Grounds(gain, error=0.03, basis=Basis.EXPERTS, clear_of_zero=False, assumed=[], broken_limits=[])
    assert grounds.verdict == verdict


def test_the_machine_shop_should_move(tmp_path):
    advice = run(copy_project(field_data("machine-shop"), tmp_path))["switching"]["advice"]
    assert advice["verdict"] == "move" and advice["gain_interval"][0] > 0
