"""Public outage lists and fault traces, read as their makers saved them.

The expected figures were computed from the files independently of this code.
"""

import shutil

import pandas as pd
import pytest
from helpers import QUICK, command_json, field_data, run, warned, write
from pytest import approx

from sojourn import UserError


def project_with(folder, name, model):
    inbox = folder / "inbox" / "operations"
    inbox.mkdir(parents=True)
    shutil.copyfile(field_data(name), inbox / field_data(name).name)
    return write(folder, model + QUICK)


@pytest.mark.long
def test_lift_outages_through_prefect(tmp_path, request):
    model = """\
time_unit: hours
states: {running: {}, out: {}}
sources:
  operations:
    columns: {asset: elevator, start: out_of_service, end: first_missed}
    constants: {state: out}
    between_rows: running
"""
    project = project_with(tmp_path, "lift-outages/elevators_outage-05-21.csv", model)
    request.getfixturevalue("api")  # Only now, so that a test that skips starts no server.
    summary = command_json("run", project)
    out = summary["states"]["out"]
    assert (summary["data"]["assets"], out["visits"]) == (280, 4191)
    assert (out["observed_share"], out["share"]) == approx((0.0401, 0.0401), abs=1e-4)
    assert out["mean_sojourn"] == approx(6.23, abs=0.005) and warned(summary, "still_open")

    # Eight outages have no end when the list stops, one of them after 34 days.
    still_open = run(tmp_path, f"{model}    still_open: true\n{QUICK}")["states"]["out"]
    assert (still_open["visits"], still_open["observed_share"]) == (4198, approx(0.04145344))


def test_generator_curtailments_join_into_spells(tmp_path):
    model = """\
time_unit: hours
states: {available: {}, curtailed: {}}
sources:
  operations:
    columns:
      asset: RESOURCE ID
      state: OUTAGE TYPE
      start: CURTAILMENT START DATE TIME
      end: CURTAILMENT END DATE TIME
    states: {curtailed: [FORCED, PLANNED]}
    between_rows: available
"""
    curtailed = run(project_with(tmp_path, "generator-outages/caiso_outages.csv", model))["states"]["curtailed"]
    assert curtailed["visits"] == 630
    assert curtailed["observed_share"] == approx(0.326, abs=5e-4)
    assert curtailed["share"] == approx(0.326, abs=0.003)
    assert curtailed["mean_sojourn"] == approx(123.4, abs=0.05)


def test_node_faults_nest_in_a_fleet_of_which_some_never_fail(tmp_path):
    model = """\
time_unit: days
states: {up: {}, down: {}}
sources:
  operations:
    columns: {asset: node_id, state: event_type, start: event_time}
    dates: elapsed
    states: {down: fault_start, up: fault_end}
    between_rows: up
    paired: true
    assets: 400
    observed: {from: 0}
"""
    summary = run(project_with(tmp_path, "node-faults/fault_trace.json", model))
    down = summary["states"]["down"]
    assert summary["data"]["assets"] == 400
    assert (down["share"], down["observed_share"]) == approx((0.0231, 0.0231), abs=5e-5)
    unpaired = run(tmp_path, (model + QUICK).replace("    paired: true\n", ""))
    assert any("paired: true" in warning for warning in unpaired["warnings"])


def test_overlapping_alarms_are_refused_until_a_priority_settles_them(tmp_path):
    name = "turbine-alarms/event_data.csv"
    states = sorted(set(pd.read_csv(field_data(name), dtype=str)["stop_cat"]))
    model = f"""\
time_unit: hours
states: {dict.fromkeys(states, {})}
sources:
  operations:
    columns: {{asset: turbine_num, state: stop_cat, start: time_on, end: time_off}}
"""
    with pytest.raises(UserError, match="not exclusive states.*priority.*where.*`asset`"):
        run(project_with(tmp_path, name, model))
    assert run(tmp_path, f"{model}    priority: {states}\n{QUICK}")["data"]["quarantined"] == 0
