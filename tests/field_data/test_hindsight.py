"""The hindsight on public records, as docs/forecast.md reports it. The counts are worked out with plain pandas."""

import shutil

import pandas as pd
from helpers import copy_project, field_data, run

LIGHT = "\nanalysis: {draws: 20, importance: false}\n"


def project_with(folder, table, file):
    name, file = file.split("/")
    (folder / "inbox" / table).mkdir(parents=True)
    shutil.copyfile(field_data(name) / file, folder / "inbox" / table / file)
    return pd.read_csv(field_data(name) / file, low_memory=False)


def hindsight(folder, model):
    forecast = run(folder, model + LIGHT)["forecast"]
    rows = pd.DataFrame(forecast["hindsight"])
    return rows.assign(start=pd.to_datetime(rows["from"]).dt.tz_localize(None))


def test_machine_shop(tmp_path):
    shutil.rmtree(copy_project(field_data("machine-shop"), tmp_path) / "inbox" / "lifetimes")
    model = (tmp_path / "system.yaml").read_text().replace("machine: {}", "machine: {fails_on: [alarm]}")
    rows = hindsight(tmp_path, model)
    assert len(rows) >= 7 and 0 < rows["observed"].sum() <= 186


def test_rod_pumps(tmp_path):
    lives = project_with(tmp_path, "lifetimes", "rod-pumps/rodpump_raw.csv")
    model = """
time_unit: days
components: {pump: {distribution: weibull}}
states: {service: {structure: pump}}
sources:
  lifetimes:
    columns: {installed: lifetime_start, ended: lifetime_end, failed: FAILURETYPE, post: UWI}
    constants: {component: pump}
    outcomes: {failed: [Tubing, Sucker Rod Pump, Rods], survived: [""]}
"""
    rows = hindsight(tmp_path, model)
    installed, ended = (pd.to_datetime(lives[name], format="%m/%d/%y") for name in ("lifetime_start", "lifetime_end"))
    assert len(rows) == 12
    for start, observed in zip(rows["start"], rows["observed"], strict=True):
        wells = lives["UWI"][(installed < start) & (ended >= start)]
        within = ended.between(start, start + pd.Timedelta(days=30), inclusive="left")
        assert observed == (within & lives["FAILURETYPE"].notna() & lives["UWI"].isin(wells)).sum()


def test_lift_outages(tmp_path):
    project_with(tmp_path, "operations", "lift-outages/elevators_outage-05-21.csv")
    model = """
time_unit: days
components: {lift: {fails_on: out}}
states: {running: {structure: lift}, out: {}}
sources:
  operations:
    columns: {asset: elevator, start: out_of_service, end: first_missed}
    constants: {state: out}
    between_rows: running
"""
    rows = hindsight(tmp_path, model)
    assert len(rows) >= 2 and 0 < rows["observed"].sum() <= 4191
