"""The `repairable` section as users get it. Expected values are closed forms, exact chains, or what records show."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import QUICK, ROOT, field_data, rate, run
from pytest import approx

from sojourn import UserError, analyse, examples, load_model
from sojourn.data_contracts.drafts.project import draft_project
from sojourn.examples import pump_station
from sojourn.report.diagrams import state_diagrams

TARGETS = ROOT / "tests" / "targets" / "repair"
OPENING = pd.Timestamp("2020-01-01")
PAIR = {"run": {"structure": {"parallel": [{"pump": 2}]}}}


def model_of(components, states=PAIR, **settings):
    return load_model({"components": components, "states": states, **yaml.safe_load(QUICK), **settings})


def summary_of(components, states=PAIR, tables=None, **settings):
    return analyse(model_of(components, states, **settings), **tables or {}).summary


def severities(summary):
    return {notice["code"]: notice["severity"] for notice in summary["notices"]}


def dates(days):
    return (OPENING + pd.to_timedelta(days, "D")).round("s")


@pytest.mark.parametrize("name", sorted(path.name for path in TARGETS.iterdir()))
def test_the_targets(name):
    model = yaml.safe_load((TARGETS / name / "system.yaml").read_text())
    summary = analyse(
        load_model(model | {"analysis": {"draws": 0, "lives": 0, "importance": False, "effort": 0.5}})
    ).summary
    for section, figures in json.loads((TARGETS / name / "expected.json").read_text()).items():
        for key, target in figures.items():
            found = summary[section][key]
            target, found = (target[0], found[0]) if isinstance(target, list) else (target, found)
            assert found == approx(target["about"], rel=target["within"], abs=0), key
    if name in ("cold-standby", "common-cause"):
        assert summary["repairable"] is None and severities(summary)["papers-take-parts-as-independent"] == "info"


@pytest.mark.parametrize(("costs", "each_outage"), [({"renewal": 70}, 70), ({"renewal": 70, "outage": 0}, 0)])
def test_the_cost_of_one_pump(costs, each_outage):
    """It is up for 0.25 years and down for 0.05 in turn."""
    pump = {"rate": 4, "repair": {"mean": 0.05, "cost": 30}, "operating_cost": 11}
    costs = costs | {"horizon": 2, "operation": 100, "downtime": 600, "preventive": 1}
    summary = summary_of({"pump": pump}, {"run": {"structure": "pump"}}, costs=costs)
    assert summary["repairable"]["cost"] == approx(2 * (111 + 600 / 6 + (30 + each_outage) / 0.3), rel=0.02)
    assert summary["repairable"]["mean_outage"] == approx(0.05, rel=0.02)
    assert summary["switching"]["preventive"] is None


@pytest.mark.parametrize(("settings", "valve_down"), [({}, 0), ({"renewal": {"mean": 0.1}}, 1 / 11)])
def test_a_part_with_no_repair_time_takes_the_renewals_or_none(settings, valve_down):
    parts = {"pump": {"rate": 1, "repair": {"mean": 0.1}}, "valve": {"rate": 1}}
    summary = summary_of(parts, {"run": {"structure": {"series": ["pump", "valve"]}}}, **settings)
    assert summary["repairable"]["unavailability"] == approx(1 - (10 / 11) * (1 - valve_down), rel=0.03)
    assert severities(summary)["repair-time-assumed"] == "decision"


def test_a_repair_time_that_lacks_its_unit_is_questioned():
    assert "repair-outlasts-life" in severities(summary_of({"pump": {"rate": 1, "repair": {"mean": 8}}}))


def pumps_on_record(assets=100, days=3652):
    """Two pumps an asset, each failing once a year and back in two days."""
    random = np.random.default_rng(1)
    lives, repairs = random.exponential(365.25, (assets, 2, 30)), random.exponential(2, (assets, 2, 30))
    back = np.cumsum(lives + repairs, axis=2)
    asset, unit, _ = np.nonzero(seen := back < days)
    units = pd.DataFrame({"asset": asset.astype(str), "component": "pump", "unit": unit.astype(str)})
    failed = units.assign(time=dates((back - repairs)[seen]), event="failed")
    log = {"asset": np.arange(assets).astype(str), "state": "run", "start": OPENING, "end": dates(days)}
    events = pd.concat([failed, units.assign(time=dates(back[seen]), event="installed")])
    return {"operations": pd.DataFrame(log), "events": events}


def test_redundant_parts_that_the_records_show_being_repaired():
    tables, costs = pumps_on_record(), {"renewal": 10_000, "preventive": 1000}
    left_out = summary_of({"pump": {}}, tables=tables, costs=costs)
    (notice,) = (one for one in left_out["notices"] if one["code"] == "repairs-left-out")
    assert notice["severity"] == "decision" and "`repair: {}` under components.pump" in notice["remedy"]
    assert left_out["repairable"] is None and left_out["switching"]["preventive"] is None

    figures = summary_of({"pump": {"repair": {}}}, tables=tables, costs=costs)["repairable"]
    assert figures["mean_time_to_outage"] == approx(92.8, rel=0.1)  # (3λ + μ) / 2λ², from 2,000 repairs.
    assert figures["availability"] == approx(0.99997, abs=5e-6)


def test_units_that_come_back_together_are_a_renewal_of_the_system():
    times = dates(np.add.outer(100.0 * np.arange(6), [30, 90]).ravel())
    restored = dates(np.repeat(100.0 * np.arange(6) + 95, 2))
    events = pd.DataFrame({"component": "pump", "unit": ["1", "2"] * 6, "time": times, "restored": restored})
    sources = {"events": {"observed": {"from": "2020-01-01", "to": "2022-01-01"}}}
    assert "repairs-left-out" not in severities(summary_of({"pump": {}}, tables={"events": events}, sources=sources))


def test_lift_outages_are_modelled_as_observed(tmp_path):
    source = field_data("lift-outages/elevators_outage-05-21.csv")
    (tmp_path / "inbox/operations").mkdir(parents=True)
    shutil.copyfile(source, tmp_path / "inbox/operations" / source.name)
    model = """\
time_unit: hours
components: {lift: {fails_on: [out], repair: {}}}
states: {running: {structure: lift}, out: {}}
sources:
  operations:
    columns: {asset: elevator, start: out_of_service, end: first_missed}
    constants: {state: out}
    between_rows: running
"""
    figures = run(tmp_path, model + QUICK)["repairable"]
    assert figures["unavailability"] == approx(0.0401, rel=0.02) and figures["mean_outage"] == approx(6.23, rel=0.03)


def log_with_repairs():
    """In days: seasons of running and of rest, and repairs that interrupt the running."""
    random, states = np.random.default_rng(2), ["run"]
    while len(states) < 3000:
        states += ["repair" if random.random() < 0.95 else "off", "run"]
    lengths = random.exponential([{"run": 8, "repair": 2, "off": 200}[state] for state in states])
    ends = np.cumsum(lengths)
    log = pd.DataFrame({"state": states, "start": dates(np.append(0, ends[:-1])), "end": dates(ends)})
    return log, pd.Series(lengths).groupby(states).sum()


def test_a_fails_on_state_is_the_outage_and_is_not_counted_twice():
    log, time = log_with_repairs()
    states = {"run": {"structure": "pump"}, "off": {}, "repair": {}}
    repairs = log[log["state"] == "repair"]
    events = pd.DataFrame({"component": "pump", "time": repairs["start"], "restored": repairs["end"]})
    tables = {"operations": log, "events": events}
    twice = summary_of({"pump": {"repair": {}}}, states, tables, time_unit="days")
    assert any("`fails_on: [repair]` under components.pump" in one["remedy"] for one in twice["notices"])

    once = summary_of({"pump": {"repair": {}, "fails_on": "repair"}}, states, tables, time_unit="days")
    assert once["repairable"]["unavailability"] == approx(time["repair"] / (time["repair"] + time["run"]), rel=0.03)
    assert once["repairable"]["outages"] == approx(len(repairs) / time.sum(), rel=0.03)
    assert "state-is-repair" not in severities(once)


def test_the_pump_station_learns_the_values_that_its_records_were_drawn_from(tmp_path):
    examples.write_example(tmp_path, "pump-station")
    tables = {file.parent.name: pd.read_csv(file, comment="#") for file in tmp_path.glob("inbox/*/*")}
    summary = analyse(load_model(tmp_path).as_sketch(), **tables).summary
    for state, truth in pump_station.RATES["pump"].items():  # Pumps that wait are not at risk.
        assert rate(summary, "pump", state)["low"] < truth < rate(summary, "pump", state)["high"]
    low, high = summary["repairable"]["repairs"][0]["mean_interval"]
    assert low < pump_station.REPAIR_DAYS["pump"] / 365.25 < high and summary["simulated"]


def test_events_do_not_give_the_rate_of_a_backup():
    states = {"run": {"structure": {"standby": ["pump", "diesel"], "start_failure": 0.02}}}
    events = pd.DataFrame({"component": ["pump", "diesel", "pump"], "time": dates([10, 11, 300])})
    settings = {"sources": {"events": {"observed": {"from": "2020-01-01", "to": "2020-12-31"}}}}
    with pytest.raises(UserError, match="how long it has run"):
        summary_of({"pump": {}, "diesel": {}}, states, {"events": events}, **settings)
    summary = summary_of({"pump": {}, "diesel": {"rate": 40}}, states, {"events": events}, **settings)
    assert (rate(summary, "pump")["used"], rate(summary, "diesel")["used"]) == approx((2, 40), rel=0.01)
    assert "standby-time-unknown" in severities(summary)
    ((_, box),) = state_diagrams(model_of({"pump": {}, "diesel": {}}, states))
    assert box.rule == "1 of 2 running, the rest on standby, 2% of starts fail"


@pytest.mark.parametrize(
    ("pump", "settings", "message"),
    [
        ({"test_interval": 0}, {}, "test_interval.*above 0"),
        ({"test_interval": "0 days"}, {}, "test_interval.*above 0"),
        ({"repair": {"mean": 0, "sd": 1}}, {}, "sd.*can't vary"),
        ({"repair": {"mean": "8 hours", "sd": 2}}, {}, "sd.*bare number is in years"),
        ({"repair": {"mean": "soon"}}, {}, "not a length of time"),
        ({}, {"repair_crews": 1}, "no component has a repair time"),
        ({}, {"blocks": {"many": {"standby": [{"pump": 50_000}]}}}, "blocks.many.*50,000 items"),
        ({}, {"blocks": {"few": {"standby": [{"pump": 2}], "needed": 3}}}, "more than the 2 items"),
    ],
)
def test_keys_that_make_no_sense(pump, settings, message):
    with pytest.raises(UserError, match=message):
        model_of({"pump": pump}, **settings)


@pytest.mark.parametrize(
    ("column", "expected"),
    [("Back in service", "restored: Back in service"), ("Closed", 'If "Closed" is when the part was back')],
)
def test_a_draft_suggests_restored(tmp_path, column, expected):
    rows = "".join(f"A,pump,2024-0{month}-01 08:00,2024-0{month}-02 09:00\n" for month in range(1, 7))
    (tmp_path / "failures.csv").write_text(f"asset,component,Failed at,{column}\n{rows}")
    draft_project(tmp_path / "project", [tmp_path / "failures.csv"], "events", lambda _: None)
    text = (tmp_path / "project/system.yaml").read_text()
    assert expected in text and ("{repair: {}}" in text) == (column != "Closed")
