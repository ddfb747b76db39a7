"""Calendar time against time in service, and the time for which each unit is at risk."""

import math

import pandas as pd
import pytest
from fleet_analysis import analysed, computed, estimated, mean_life
from helpers import copy_project, field_data, rate, run
from pytest import approx
from simulator import HOUR, START, Copies, Part, Plant, State, model_of, record, series, true_life

MOTOR = series("motor")
MOSTLY_PARKED = Plant({"run": State(100 * HOUR, MOTOR), "parked": State(300 * HOUR)}, {"motor": Part(2)})
TEN_YEARS_OF_FORTY = {"events": {"observed": {"from": "2010-01-01", "to": "2019-12-31"}, "assets": 40}}


def test_the_machine_shop_leads_with_the_time_between_its_failures(tmp_path):
    summary = run(copy_project(field_data("machine-shop"), tmp_path))
    lives = pd.concat(map(pd.read_csv, (tmp_path / "inbox" / "lifetimes").glob("*.csv")))
    between_failures = lives["time"].sum() / lives["failed"].sum()
    assert between_failures == approx(5.8, abs=0.05)
    assert mean_life(summary) == approx(between_failures, rel=0.05)
    assert summary["system"]["mean_life"] == approx([27.1], abs=0.05)


def test_renewals_and_cost_are_those_of_a_calendar_year():
    log, events = record(MOSTLY_PARKED, assets=40, years=10, seed=1)
    model = model_of(MOSTLY_PARKED, renewal={"mean": 0.01}, costs={"operation": 0, "renewal": 10_000})
    switching = analysed(model, log, events)["switching"]
    failures_a_year = len(events) / 400
    assert switching["renewals"] == computed(failures_a_year)
    assert switching["cost"] == computed(10_000 * failures_a_year)
    assert switching["mean_life"] == estimated([true_life(MOSTLY_PARKED).mean_life], len(events))
    assert switching["mean_service_life"] == estimated([0.5], len(events))


def test_events_with_no_log_hold_calendar_time():
    events = record(MOSTLY_PARKED, assets=40, years=10, seed=2).events
    model = model_of(MOSTLY_PARKED, known_operation=True, sources=TEN_YEARS_OF_FORTY)
    switching = analysed(model, events=events)["switching"]
    assert switching["mean_life"] == estimated([true_life(MOSTLY_PARKED).mean_life], len(events))
    assert switching["mean_service_life"] == estimated([0.5], len(events))


def test_events_with_no_log_hold_the_impact_factors_already():
    states = {"light": State(100 * HOUR, MOTOR), "heavy": State(100 * HOUR, MOTOR)}
    plant = Plant(states, {"motor": Part({"light": 0.5, "heavy": 1.5})})
    events = record(plant, assets=40, years=10, seed=3).events
    model = model_of(plant, operation={"shares": {"light": 0.5, "heavy": 0.5}}, sources=TEN_YEARS_OF_FORTY)
    model["states"]["heavy"]["impact"] = {"motor": 3}
    summary = analysed(model, events=events)
    assert [rate(summary, "motor", state)["used"] for state in states] == estimated([0.5, 1.5], len(events))
    assert mean_life(summary) == estimated(1, len(events))


def test_a_machine_that_logs_nothing_at_night_has_the_risk_of_its_logged_shares():
    hours = {"setup": 1, "run": 6.5, "clean": 0.5}
    rows = []
    for day in range(250):
        time = START + pd.Timedelta(days=day, hours=6)
        for state in [*hours] * (2 if day in (50, 150) else 1):
            end = time + pd.Timedelta(hours=hours[state])
            rows.append({"asset": "mill", "state": state, "start": time, "end": end})
            time = end
    plant = Plant(
        {state: State(mean * HOUR, series("spindle")) for state, mean in hours.items()},
        {"spindle": Part({"setup": 0.1, "run": 2, "clean": 0.1})},
    )
    summary = analysed(model_of(plant, known_laws=True), rows)
    assert [summary["states"][state]["share"] for state in hours] == computed([1 / 8, 6.5 / 8, 0.5 / 8])
    assert summary["switching"]["risk_time"] == computed(-math.log(0.95) / ((1.5 * 0.1 + 6.5 * 2) / 8))


@pytest.mark.parametrize("unnamed", [[], ["unit"]], ids=["units named", "units unnamed"])
def test_a_pump_is_at_risk_only_while_its_own_line_runs(unnamed):
    states = {line: State(400 * HOUR, series("pump", name=f"line {line}")) for line in "AB"}
    plant = Plant(states, {"pump": Part(2)})
    log, events = record(plant, assets=20, years=10, seed=4)
    summary = analysed(model_of(plant), log, events.drop(columns=unnamed))
    cells = [rate(summary, "pump", state) for state in states]
    assert sum(cell["exposure"] for cell in cells) == approx(200)
    assert [cell["used"] for cell in cells] == estimated([2, 2], len(events) / 2)
    assert mean_life(summary) == estimated(0.5, len(events))


def test_a_state_that_uses_one_pump_of_three_has_one_at_risk():
    states = {"low": State(400 * HOUR, series("pump")), "high": State(400 * HOUR, series(Copies("pump", 3)))}
    plant = Plant(states, {"pump": Part({"low": 1, "high": 2})})
    log, events = record(plant, assets=20, years=10, seed=5)
    summary = analysed(model_of(plant), log, events)
    assert rate(summary, "pump", "low")["used"] == estimated(1, failures=100)
    assert rate(summary, "pump", "high")["used"] == estimated(2, failures=600)
    assert mean_life(summary) == estimated(true_life(plant).mean_life, len(events))
