"""Public records as their makers saved them. Expected values are published, or worked out here with plain pandas."""

import json
import shutil

import pandas as pd
import pytest
from helpers import (
    QUICK,
    assert_holds,
    command_json,
    copy_project,
    field_data,
    rate,
    run,
    table,
    warned,
    write,
)
from pytest import approx

from sojourn import UserError


def project_with(folder, model, **files):
    for name, paths in files.items():
        (folder / "inbox" / name).mkdir(parents=True)
        for path in paths:
            shutil.copyfile(path, folder / "inbox" / name / path.name)
    return write(folder, model + QUICK)


@pytest.mark.long
@pytest.mark.parametrize("name", ["machine-shop", "reactors"])
def test_real_logs_through_prefect(tmp_path, name, request):
    copy_project(field_data(name), tmp_path)
    request.getfixturevalue("api")  # Only now, so that a test that skips starts no server.
    summary = command_json("run", tmp_path)
    assert_holds(json.loads((tmp_path / "expected.json").read_text()), summary)


def test_circuit_breakers_age(tmp_path):
    summary = run(copy_project(field_data("circuit-breakers"), tmp_path))
    assert summary["tests"][0]["verdict"] == "rejected" and warned(summary, "understates the risk of old parts")
    model = (tmp_path / "system.yaml").read_text().replace("breaker: {}", "breaker: {distribution: weibull}")
    fit = rate(run(tmp_path, model), "breaker")["weibull"]
    assert (fit["shape"], 1 / fit["scale"]) == approx((3.72675, 0.0123233), rel=1e-5)  # As relife publishes them.


def test_genfan(tmp_path):
    model = """
time_unit: hours
components: {fan: {distribution: weibull}}
states: {service: {structure: fan}}
sources: {lifetimes: {columns: {time: hours, failed: status}, constants: {component: fan}}}
"""
    fit = rate(run(project_with(tmp_path, model, lifetimes=[field_data("textbook-lifetimes/genfan.csv")])), "fan")[
        "weibull"
    ]
    assert (fit["shape"], fit["scale"]) == approx((1.05845, 26296.8), rel=1e-5)  # Meeker and Escobar.


def test_valve_seats_are_renewal_flows_by_cumulative_age(tmp_path):
    model = """
time_unit: days
components: {seat: {}}
states: {service: {structure: seat}}
sources: {lifetimes: {columns: {post: id, failed: status}, constants: {component: seat}, cumulative: true}}
"""
    file = field_data("textbook-lifetimes/valveSeat.csv")
    found, rows = rate(run(project_with(tmp_path, model, lifetimes=[file])), "seat"), pd.read_csv(file)
    assert (found["case"], found["failures"], found["exposure"]) == (6, 48, rows.groupby("id")["time"].max().sum())


def test_the_machine_shops_log_alone_gives_its_failures(tmp_path):
    shutil.rmtree(copy_project(field_data("machine-shop"), tmp_path) / "inbox" / "lifetimes")
    summary = run(
        tmp_path, (tmp_path / "system.yaml").read_text().replace("machine: {}", "machine: {fails_on: [alarm]}")
    )
    assert [rate(summary, "machine", state)["failures"] for state in ("automatic", "manual")] == [179, 7]
    assert rate(summary, "machine", "automatic")["exposure"] == approx(
        470 * 87.6365603 / 60
    )  # n_b · M_b, as expected.json has them.


def test_wind_farm(tmp_path):
    model = """
time_unit: days
components: {gearbox: {}, generator: {}, generator_bearing: {}, hydraulic_group: {}, transformer: {}}
blocks:
  turbine: {series: [gearbox, generator, generator_bearing, hydraulic_group, transformer]}
states: {generating: {structure: turbine}, standing: {structure: turbine}}
sources:
  operations:
    columns: {asset: UnitTitle, start: TimeDetected, state: Remark}
    states: {generating: ["Generator * in"], standing: ["Generator * out", "Pause*", "Stop*", "Emergency*"]}
    ignore: ["*"]
  events:
    columns: {asset: Turbine_ID, time: Timestamp}
"""
    log, failures = field_data("wind-farm/wind-farm-1-logs-testing.csv"), field_data("wind-farm/failures.csv")
    summary = run(project_with(tmp_path, model, operations=[log], events=[failures]))
    rows = pd.read_csv(log, sep=";", parse_dates=["TimeDetected"])
    marks = rows[rows["Remark"].str.contains(r"^(?:Generator .* (?:in|out)$|Pause|Stop|Emergency)", na=False)]
    span = marks.groupby("UnitTitle")["TimeDetected"].agg(lambda times: times.max() - times.min()).sum()
    assert sum(row["exposure"] for row in summary["rates"] if row["component"] == "gearbox") == approx(
        span / pd.Timedelta(days=1), rel=0.01
    )
    assert sum(row["failures"] for row in summary["rates"]) == 5 and len(table(tmp_path, "uncounted_events")) == 23
    assert sum(summary["data"][key] for key in ("accepted", "duplicates", "ignored", "quarantined")) == len(rows) + 28


def test_simulated_maintenance(tmp_path):
    model = """
simulated: true
time_unit: days
components: {comp1: {}, comp2: {distribution: weibull}, comp3: {}, comp4: {}}
states: {service: {structure: {series: [comp1, comp2, comp3, comp4]}}}
sources:
  events:
    columns: {asset: machineID, time: datetime}
    observed: {from: 2020-01-01, to: 2021-01-01T06:00}
    files:
      "*maint*": {columns: {component: comp}, constants: {event: replaced}}
      "*failures*": {columns: {component: failure}}
"""
    files = sorted(field_data("simulated-maintenance").glob("*.csv"))
    summary = run(project_with(tmp_path, model, events=files))
    assert {row["component"]: row["failures"] for row in summary["rates"]} == pd.read_csv(files[0])[
        "failure"
    ].value_counts().to_dict()
    assert [row["exposure"] for row in summary["rates"]] == approx([100 * 366.25] * 4)
    assert rate(summary, "comp2")["weibull"]["shape_bounds"][0] > 1


def test_turbine_alarms_are_not_exclusive_states(tmp_path):
    model = """
states: {any: {}, ok: {}}
sources:
  operations:
    columns: {asset: turbine_num, start: time_on, end: time_off, state: stop_cat}
    states: {any: ["*"]}
"""
    project_with(tmp_path, model, operations=[field_data("turbine-alarms/event_data.csv")])
    with pytest.raises(UserError, match="these are not exclusive states"):
        run(tmp_path)
