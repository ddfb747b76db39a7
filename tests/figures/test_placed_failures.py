"""Failures that are dated by the day, stamped late or recorded twice give the figures of exact records."""

import numpy as np
import pandas as pd
import yaml
from fleet_analysis import INTERVALS, analysed, computed, estimated, mean_life
from helpers import run
from pytest import approx
from simulator import HOUR, Part, Plant, State, Visits, model_of, record, record_along, series

TRIPPING = Plant({"run": State(0.1, series("drive")), "repair": State(10 * HOUR)}, {"drive": Part(0)})
"""Its failures are the entries into `repair`."""


def trips_and_running_years(log):
    trips = log[(log.state == "repair") & (log.start > log.start.min())]
    running = (log.end - log.start)[log.state == "run"].sum() / pd.Timedelta(days=365.25)
    return pd.DataFrame({"asset": trips.asset, "component": "drive", "time": trips.start}), running


def test_failures_dated_by_the_day_are_not_all_charged_to_midnight(tmp_path):
    pump = series("pump")
    plant = Plant(
        {"day": State(16 * HOUR, pump), "night": State(8 * HOUR, pump)}, {"pump": Part({"day": 6, "night": 1})}
    )
    changes = (24 * np.arange(730)[:, None] + [6, 22]).ravel() * HOUR
    shifts = Visits(states=np.tile([1, 0], 730), ends=changes)
    log, events = record_along(plant, [shifts] * 10, np.random.default_rng(1))
    events["time"] = events.time.dt.strftime("%Y-%m-%d")
    events["id"] = [f"order {7 * number}" for number in range(len(events))]
    model = model_of(plant, bounds={"day": (0.5, 0.8), "night": (0.2, 0.5)}, analysis=INTERVALS)
    from_files = run(
        tmp_path, yaml.safe_dump(model), operations=log.to_csv(index=False), events=events.to_csv(index=False)
    )
    for summary in (from_files, analysed(model, log, events, INTERVALS)):
        assert mean_life(summary) == estimated(1 / (6 * 2 / 3 + 1 / 3), len(events))
        assert mean_life(summary) == approx(20 / len(events), rel=0.03)
        assert summary["switching"]["advice"]["shares"]["day"] < 2 / 3 + 0.001


def test_a_work_order_stamped_just_after_the_stop_counts():
    log = record(TRIPPING, assets=5, years=4, seed=1).operations
    trips, running = trips_and_running_years(log)
    trips["time"] += pd.to_timedelta(np.random.default_rng(1).integers(-5, 30, len(trips)), unit="min")
    summary = analysed(model_of(TRIPPING), log, trips)
    assert summary["rates"][0]["failures"] == len(trips)
    assert summary["switching"]["mean_service_life"] == computed([running / len(trips)])


def test_a_trip_seen_in_the_log_and_as_an_event_counts_once():
    log = record(TRIPPING, assets=5, years=4, seed=2).operations
    trips, running = trips_and_running_years(log)
    summary = analysed(model_of(TRIPPING, components={"drive": {"fails_on": ["repair"]}}), log, trips)
    assert summary["rates"][0]["failures"] == len(trips)
    assert summary["switching"]["mean_service_life"] == computed([running / len(trips)])
