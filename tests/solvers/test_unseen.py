"""What is too rare for a simulation to meet must not vanish behind a small stated error: a long outage among frequent
trips, a long repair that holds the only crew, a hard state, or a long stop.

The truths for trips are first-order closed forms. Each time down is under 1e-4 of the time, so they hold to far under
1%. Those for states are from a Markov chain that shares no code with sojourn.
"""

import pytest
from plants import plant_from, settings_of, solved
from pytest import approx

from sojourn.solvers.answers import LongRun
from sojourn.solvers.simulation.outages import OutageSimulation
from studies.errors import switching_plant
from studies.truths.switching import Duty, Sojourn, SwitchingBank

TRIPS, RARE, LONG = 100, 1e-5, 0.5
"""Trips and failures of the transformer in a year, and the years that its repair takes."""
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2))]
PAIR = {"parallel": [{"transformer": 2}]}


def with_trips(transformers, trip_length, rate=RARE, **keys):
    keys["components"] = {
        "trip": {"rate": TRIPS, "repair": {"mean": trip_length, "sd": 0}},
        "transformer": {"rate": rate, "repair": {"mean": LONG, "sd": 0}},
    }
    keys["states"] = {"on": {"structure": {"series": ["trip", transformers]}}}
    return plant_from(keys)


def simulated(plant, seed=0):
    return OutageSimulation(plant, settings_of(0.2, seed)).answer(LongRun)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("transformers", "rate", "down"),
    [("transformer", RARE, RARE * LONG), (PAIR, 1e-3, (1e-3 * LONG) ** 2)],
    ids=["one in series", "a pair"],
)
@pytest.mark.parametrize("trips_share", [0.0, 0.5, 0.9])
def test_a_rare_long_outage_counts_beside_frequent_short_ones(transformers, rate, down, trips_share, seed):
    truth = down / (1 - trips_share)
    found = simulated(with_trips(transformers, trips_share * truth / TRIPS, rate), seed)
    assert found.unavailability == approx(truth, rel=0.03)
    assert found.downtime["transformer"] == approx(1 - trips_share, rel=0.05)
    assert found.error < 0.05


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("transformers", "down"),
    [("transformer", RARE * LONG), (PAIR, 2 * RARE * (LONG - 1 / TRIPS))],
    ids=["one in series", "a pair"],
)
def test_the_error_allows_for_a_rare_repair_that_holds_the_only_crew(transformers, down, seed):
    """Even with a pair, the next trip waits for the rest of that repair."""
    found = simulated(with_trips(transformers, 4 * down / TRIPS, repair_crews=1), seed)
    assert abs(5 * down / found.unavailability - 1) <= found.error < 0.5


def test_a_rare_repair_leaves_the_error_small_where_another_crew_is_free():
    found = simulated(with_trips(PAIR, 1e-7, repair_crews=2))
    assert found.unavailability == approx(TRIPS * 1e-7, rel=0.02)
    assert found.error < 0.02


def test_a_long_repair_is_no_long_outage_where_its_partner_is_back_at_once():
    parts = {"slow": {"rate": 1, "repair": {"mean": 1, "sd": 0}}, "quick": {"rate": 10, "repair": {"mean": 0}}}
    plant = plant_from({"components": parts, "states": {"on": {"structure": {"parallel": ["slow", "quick"]}}}})
    found = simulated(plant)
    assert (found.method, found.unavailability, found.outages) == ("simulation", 0, approx(10 / 2, rel=0.02))
    assert found.error < 0.02


def with_a_hard_state(every, lasts, speed, needed):
    """One of three units is enough, but for a state that comes every so many years."""
    duties = Duty(Sojourn(every, 1), 1.0, 1), Duty(Sojourn(lasts, 1), speed, needed)
    return SwitchingBank(duties, 3, repair_mean=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("every", [100, 1e3, 1e4, 1e5])
@pytest.mark.parametrize(("speed", "needed"), [(1, 3), (100, 1)], ids=["a demand", "a storm"])
def test_a_rare_state_is_within_the_error_or_left_to_another_method(speed, needed, every, seed):
    bank = with_a_hard_state(every, 0.003, speed, needed)
    found = solved(switching_plant(bank), LongRun.measures, effort=0.2, seed=seed, family="simulation")
    for measure, estimate in found.estimates.items():
        assert abs(bank.truth()[measure] / estimate.value - 1) <= estimate.error + 1e-6
        assert estimate.value == approx(bank.truth()[measure], rel=0.5)


def test_a_short_state_that_comes_often_is_simulated_well():
    bank = with_a_hard_state(every=0.01, lasts=1e-8, speed=1, needed=2)
    found = simulated(switching_plant(bank))
    assert (found.unavailability, found.outages) == approx(tuple(map(bank.truth().get, LongRun.measures)), rel=0.15)
    assert found.error < 0.2


def test_a_rare_state_that_adds_next_to_nothing_leaves_the_error_small():
    bank = with_a_hard_state(every=1e4, lasts=1e-4, speed=10, needed=1)
    found = simulated(switching_plant(bank))
    assert found.unavailability == approx(bank.truth()["unavailability"], rel=0.04)
    assert found.error < 0.05


@pytest.mark.parametrize("crews", [None, 1])
def test_a_plant_that_is_never_met_in_service_is_left_to_another_method(crews):
    """Any stop that outlasts the repairs gives the same time down in service."""

    def parked_for(years):
        duties = Duty(Sojourn(1e-3, 1), 100.0, 1), Duty(Sojourn(years, 1), 0.0, 0)
        return SwitchingBank(duties, 2, repair_mean=1e-3, crews=crews)

    found = solved(switching_plant(parked_for(1e15)), LongRun.measures, effort=0.05, family="simulation").long_run
    assert found.method == "chain"
    assert found.unavailability == approx(parked_for(1e3).truth()["unavailability"], rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_error_of_a_life_allows_for_a_long_stop_that_none_met(seed):
    """At a constant rate, a life in service is stretched by all the time over the time in service."""
    bank = SwitchingBank((Duty(Sojourn(1e7, 1), 1.0, 1), Duty(Sojourn(2e6, 1), 0.0, 0)), 1)
    life = solved(switching_plant(bank), effort=0.1, seed=seed, family="simulation").life
    assert abs(1.2 / life.curve.mean - 1) <= life.error
