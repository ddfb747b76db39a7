"""The simulator against closed forms, since other tests take its word. Tolerances are about four standard errors."""

import ast
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from simulator import DAY, Copies, Part, Plant, Repair, State, at_least, operate, parallel, record, series, true_life
from simulator.structure import standby
from simulator.truth import simulated_life

PUMP = series("pump")
PAIR = parallel(Copies("pump", 2))
YEAR = pd.Timedelta(days=365.25)


def running(structure, pump, crews=None):
    return Plant({"run": State(1, structure)}, {"pump": pump}, crews)


def test_it_imports_nothing_from_the_product():
    imported = set()
    for file in Path(__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert "numpy" in imported and not imported & {"sojourn", "helpers", "oracles"}


@pytest.mark.parametrize(("sojourn", "mean_life"), [(1e-6, 1 / 2), (1e6, (1 / 1 + 1 / 3) / 2)])
def test_the_chain_reaches_averaged_wear_and_the_mixture_at_its_limits(sojourn, mean_life):
    states = {"light": State(sojourn, PUMP), "heavy": State(sojourn, PUMP)}
    plant = Plant(states, {"pump": Part({"light": 1, "heavy": 3})})
    assert true_life(plant).mean_life == approx(mean_life, rel=1e-5)


def test_the_chain_and_the_simulation_agree_between_those_limits():
    states = {
        "light": State(0.5, PUMP, onward={"heavy": 0.8, "parked": 0.2}),
        "heavy": State(0.2, series(Copies("pump", 2)), sojourn_shape=1),
        "parked": State(0.6),
    }
    plant = Plant(states, {"pump": Part({"light": 0.5, "heavy": 3})})
    exact, simulated = true_life(plant), simulated_life(plant, 100_000)
    assert exact.lives == 0
    assert simulated.mean_life == approx(exact.mean_life, rel=0.015)
    assert simulated.mean_service_life == approx(exact.mean_service_life, rel=0.015)
    assert simulated.risk_time == approx(exact.risk_time, rel=0.06)


def test_two_out_of_three_last_five_sixths_of_one():
    assert true_life(running(at_least(2, Copies("pump", 3)), Part(1)), 50_000).mean_life == approx(5 / 6, rel=0.013)


def test_a_change_of_state_ends_a_life_whose_spare_has_failed():
    """Rates and switching all 1. With a spare gone, life is 1/2; so m = 1/3 + (2/3)(1/2) + n/3 and n = 1/3 + m/3."""
    states = {"one": State(1, PAIR, sojourn_shape=1), "both": State(1, series(Copies("pump", 2)), sojourn_shape=1)}
    assert true_life(Plant(states, {"pump": Part(1)}), 50_000).mean_life == approx((7 / 8 + 5 / 8) / 2, rel=0.017)


def test_a_weibull_unit_keeps_its_age_from_state_to_state():
    plant = Plant({"day": State(0.1, PUMP), "night": State(0.1, PUMP)}, {"pump": Part(0.5, shape=3)})
    expected = (2 * math.gamma(4 / 3), 2 * math.gamma(4 / 3), 2 * (-math.log(0.95)) ** (1 / 3))
    assert true_life(plant)[:3] == approx(expected)
    assert simulated_life(plant, 40_000)[:3] == approx(expected, rel=0.03)


def test_records_hold_the_shares_and_rates_of_the_plant():
    plant = Plant({"run": State(10 * DAY, PUMP), "parked": State(30 * DAY)}, {"pump": Part(40)})
    log, events = record(plant, assets=50, years=10, seed=1)
    time = ((log.end - log.start) / YEAR).groupby(log.state).sum()
    assert time.to_dict() == approx({"run": 125, "parked": 375}, rel=0.035)
    assert len(events) / time["run"] == approx(40, rel=0.06)
    placed = pd.merge_asof(events, log.sort_values("start"), left_on="time", right_on="start", by="asset")
    assert set(placed.state) == {"run"}
    assert events.equals(record(plant, assets=50, years=10, seed=1).events)


def test_an_old_fleet_fails_at_its_long_run_rate_from_the_start():
    plant = running(PUMP, Part(1, shape=3))
    old = record(plant, assets=4000, years=0.3, seed=1, new_at_start=False)
    assert len(old.events) == approx(4000 * 0.3 / math.gamma(4 / 3), rel=0.09)
    assert len(record(plant, assets=4000, years=0.3, seed=1).events) == approx(4000 * -math.expm1(-(0.3**3)), rel=0.4)


@pytest.mark.parametrize("sd", [None, 0, 0.1])
def test_a_pair_with_a_crew_each_is_down_when_both_are_whatever_the_law_of_repair(sd):
    history = operate(running(PAIR, Part(1, repair=Repair(0.25, sd))), assets=40, years=200, seed=1)
    one_down = 0.25 / 1.25
    assert history.unavailability == approx(one_down**2, rel=0.11)
    assert history.outage_rate == approx(2 * one_down * (1 - one_down), rel=0.08)
    repairs = (history.records.events.restored - history.records.events.time).dropna() / YEAR
    assert (repairs.mean(), repairs.std()) == approx((0.25, 0.25 if sd is None else sd), rel=0.05, abs=1e-6)


def test_a_pair_with_one_crew_is_the_machine_repair_queue():
    """The chances of 0, 1 and 2 failed units are as 1 : 2ρ : 2ρ², here with ρ = 1/4."""
    history = operate(running(PAIR, Part(1, repair=Repair(0.25)), crews=1), assets=40, years=200, seed=1)
    chances = np.array([1, 0.5, 0.125]) / 1.625
    assert history.unavailability == approx(chances[2], rel=0.11)
    assert history.outage_rate == approx(chances[1], rel=0.08)


def test_a_standby_pair_with_one_crew_is_a_queue_with_room_for_two():
    """The chances of 0, 1 and 2 failed units are as 1 : ρ : ρ², here with ρ = 1/2."""
    history = operate(running(standby(Copies("pump", 2)), Part(1, repair=Repair(0.5)), crews=1), 20, 200, seed=1)
    assert (history.unavailability, history.outage_rate) == approx((1 / 7, 2 / 7), rel=0.1)


def test_a_return_to_service_with_a_failed_unit_is_an_outage():
    """All four rates are 1. Balance gives run-up 0.3, run-down 0.2, parked-up 0.4 and parked-down 0.1."""
    states = {"run": State(1, PUMP, sojourn_shape=1), "parked": State(1, sojourn_shape=1)}
    history = operate(Plant(states, {"pump": Part(1, repair=Repair(1))}), assets=50, years=200, seed=1)
    assert history.unavailability == approx(0.2 / 0.5, rel=0.07)
    assert history.outage_rate == approx(0.3 + 0.1, rel=0.06)
