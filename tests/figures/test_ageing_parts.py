"""A Weibull part has one age whatever states it passes through, and its records can overrule an expert."""

import pytest
from fleet_analysis import INTERVALS, analysed, estimated, mean_life
from simulator import HOUR, Copies, Part, Plant, State, any_order, model_of, record, series, true_life

BEARING = series("bearing")
WEARING = {"bearing": Part(0.5, shape=3)}
NEW_AT_START = {"events": {"new_at_start": True}}
FOUR_LIKE_STATES = Plant(any_order("abcd", 500 * HOUR, BEARING), WEARING)


def test_four_like_states_give_the_life_and_renewal_age_of_one():
    log, events = record(FOUR_LIKE_STATES, assets=40, years=10, seed=1)
    costs = {"operation": 0, "renewal": 10_000, "preventive": 1000}
    summary = analysed(model_of(FOUR_LIKE_STATES, costs=costs, sources=NEW_AT_START), log, events)
    truth = true_life(FOUR_LIKE_STATES)
    assert mean_life(summary) == estimated(truth.mean_life, len(events), shape=3)
    # An early quantile also bears the error of the shape, which about triples that of the scale.
    assert summary["switching"]["risk_time"] == estimated(truth.risk_time, len(events))
    # With these costs and shape 3, the cost rate is least at 0.3825 of the scale.
    assert summary["switching"]["preventive"]["cost"]["age"] == estimated(0.3825 * 2, len(events))


def test_like_states_with_unequal_shares_give_no_advice_to_move():
    plant = Plant({"day": State(640 * HOUR, BEARING), "night": State(160 * HOUR, BEARING)}, WEARING)
    log, events = record(plant, assets=40, years=10, seed=2)
    model = model_of(plant, bounds=dict.fromkeys(plant.states, (0.1, 0.9)), sources=NEW_AT_START)
    summary = analysed(model, log, events, INTERVALS)
    assert mean_life(summary) == estimated(true_life(plant).mean_life, len(events), shape=3)
    assert summary["switching"]["advice"]["verdict"] in ("keep", "unsure")


def test_a_few_failures_leave_a_right_expert_about_right():
    log, events = record(FOUR_LIKE_STATES, assets=12, years=2.2, seed=3)
    summary = analysed(model_of(FOUR_LIKE_STATES, known_laws=True, sources=NEW_AT_START), log, events)
    assert mean_life(summary) == estimated(true_life(FOUR_LIKE_STATES).mean_life, len(events), shape=3)


@pytest.mark.parametrize(("unnamed", "shape"), [([], 3), (["unit"], 1)], ids=["units named", "units unnamed"])
def test_many_failures_overrule_an_expert_who_is_ten_times_out(unnamed, shape):
    """With no units there are no ages, so the count of failures alone fixes the scale, as it would a rate."""
    plant = Plant({"run": State(1, series(Copies("bearing", 2)))}, {"bearing": Part(1, shape=3)})
    log, events = record(plant, assets=20, years=5, seed=4)
    model = model_of(plant, components={"bearing": {"weibull": {"shape": 3, "scale": 10}}})
    summary = analysed(model, log, events.drop(columns=unnamed))
    assert mean_life(summary) == estimated(true_life(plant).mean_life, len(events), shape)
