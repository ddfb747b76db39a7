"""Records with few failures among many parts and states, and experts' values beside them."""

import math

import pytest
from fleet_analysis import INTERVALS, analysed, estimated, mean_life
from pytest import approx
from scipy.stats import expon
from simulator import HOUR, Part, Plant, State, any_order, model_of, record, series

PUMP = series("pump")


def test_parts_that_never_failed_add_under_one_failure():
    parts = {"pump": Part(0.5)} | {f"fitting {number}": Part(0.001) for number in range(30)}
    plant = Plant(any_order("abcd", 400 * HOUR, series(*parts)), parts)
    log, events = record(plant, assets=10, years=4, seed=1)
    summary = analysed(model_of(plant), log, events, INTERVALS)
    low, high = summary["switching"]["intervals"]["mean_life"][0]
    unfailed = [cell for cell in summary["rates"] if cell["component"] not in set(events.component)]
    assert 0 < sum(cell["used"] * cell["exposure"] for cell in unfailed) < 1
    # Half a standard error of the count: what the estimator adds must be small beside what chance does.
    assert 40 / mean_life(summary) == approx(len(events), abs=math.sqrt(len(events)) / 2)
    assert low < mean_life(summary) < high and low < 1 / 0.53 < high


def test_states_that_are_alike_give_no_advice_to_move():
    plant = Plant(any_order("abcde", 1500 * HOUR, PUMP), {"pump": Part(1)})
    log, events = record(plant, assets=10, years=3, seed=1)
    summary = analysed(model_of(plant, bounds=dict.fromkeys("abcde", (0.05, 0.6))), log, events, INTERVALS)
    advice = summary["switching"]["advice"]
    assert advice["verdict"] in ("keep", "unsure") and advice["gain"] == approx(0, abs=1e-9)
    assert mean_life(summary) == estimated(1, len(events))


def test_an_experts_value_is_as_uncertain_as_one_failure():
    """Its rate is then exponential about the value. The tolerances are three standard errors of 8,000 draws."""
    plant = Plant({"run": State(1, series("seal", "pump"))}, {"seal": Part(0.1), "pump": Part(2)})
    log, events = record(plant, assets=40, years=5, seed=1)
    seals = events[events.component == "seal"]
    components = {"seal": {}, "pump": {"rate": 2}}
    model = model_of(plant, components=components, sources={"events": {"covers": ["seal"]}})
    summary = analysed(model, log, seals, INTERVALS | {"draws": 8000})
    expected = 1 / (expon(scale=2).ppf([0.975, 0.025]) + len(seals) / 200)
    assert summary["switching"]["intervals"]["mean_life"][0] == approx(expected, rel=0.15)


@pytest.mark.parametrize("states", [2, 6])
def test_the_pessimistic_estimator_adds_one_failure_a_post_however_many_states_there_are(states):
    plant = Plant(any_order("abcdef"[:states], 400 * HOUR, PUMP), {"pump": Part(4)})
    log, events = record(plant, assets=10, years=10, seed=1)
    summary = analysed(model_of(plant, estimator="pessimistic"), log, events)
    assert 100 / mean_life(summary) == approx(len(events) + 10, rel=0.02)
