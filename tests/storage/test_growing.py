"""A file that is added to is read on from its last bookmark. The results must be those of reading it at once."""

import json
import os
import subprocess
from random import Random

import pandas as pd
import pytest
from helpers import PUMP, SOJOURN, assert_holds, figures, run, table, write

from sojourn import UserError
from sojourn.data_contracts.readers import streams
from sojourn.storage import landed, landing, originals, visits
from sojourn.storage.store import Store

MODEL = f"""{PUMP}\
forecast: {{horizon: 0}}
max_quarantined: 0.5
sources:
  operations: {{timezone: Europe/Warsaw, where: {{site: [north]}}}}
  events: {{timezone: UTC}}
"""
HEADER = "asset,state,start,site\n"


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 1500)
    monkeypatch.setattr(originals, "WORTH_EXTENDING", 1000)
    monkeypatch.setattr(visits, "WINDOW_ROWS", 32)
    for module in (landed, landing):
        monkeypatch.setattr(module, "MARK_ROWS", 8)


def records(seed):
    """Four rows an hour for two assets, in local time, through the night on which the clocks go back."""
    random, log, events = Random(seed), [], []
    for moment in pd.date_range("2024-10-26 12:00", "2024-10-27 12:00", freq="15min", tz="UTC"):
        for asset in "AB":
            state = random.choices(["run", "idle", "test", "unheard of"], [9, 4, 4, 1])[0]
            site = random.choices(["north", "south"], [9, 1])[0]
            log.append(f"{asset},{state},{moment.tz_convert('Europe/Warsaw'):%d.%m.%Y %H:%M},{site}\n")
            if random.random() < 0.4:
                events.append(f"{asset},pump,{moment + pd.Timedelta(minutes=5):%Y-%m-%d %H:%M},failed\n")
    return HEADER + "".join(log), "asset,component,time,event\n" + "".join(events)


def outcome(project, summary):
    data = {key: value for key, value in summary["data"].items() if key != "received"}
    quarantine = table(project, "quarantine").values.tolist()
    return {**figures(summary), "data": data, "quarantine": str(quarantine), "warnings": sorted(summary["warnings"])}


def kept_files(project, folder, pattern):
    return {path.stat().st_ino for path in (project / "store" / folder).glob(pattern)}


@pytest.mark.parametrize("seed", range(2))
def test_a_log_that_grows_ends_as_one_that_came_whole(tmp_path, seed):
    log, events = records(seed)
    grown, whole = tmp_path / "grown", tmp_path / "whole"
    run(grown, MODEL, operations=log[: Random(seed).randrange(3100, 4000)], events=events[: events.index("\n", 900)])
    run(grown, operations=log[:5000], events=events[: events.index("\n", 1600)])
    parts, windows = kept_files(grown, "landed", "*/rows-*"), kept_files(grown, "visits", "*/visits.parquet")
    expected = outcome(whole, run(whole, MODEL, operations=log, events=events))
    assert_holds(expected, outcome(grown, run(grown, operations=log, events=events)), rel=1e-9)
    assert len(parts & kept_files(grown, "landed", "*/rows-*")) >= 4
    assert len(windows & kept_files(grown, "visits", "*/visits.parquet")) >= 2
    store = Store(grown / "store")
    assert store.open(store.latest()["inbox/operations/a.csv"]).read() == log.encode()


def test_a_late_event_changes_what_an_old_window_has_kept(tmp_path):
    log, events = records(0)
    late = "asset,component,time,event\nA,pump,2024-10-26 13:07,failed\n"
    run(tmp_path / "late", MODEL, operations=log, events=events)
    expected = figures(run(tmp_path / "whole", MODEL, operations=log, events=events, events_b=late))
    assert_holds(expected, figures(run(tmp_path / "late", events_b=late)), rel=1e-9)


def test_added_rows_that_contradict_the_order_of_dates_refuse_the_file(tmp_path):
    log, _ = records(0)
    run(tmp_path, MODEL, operations=log)
    with pytest.raises(UserError, match="it has both"):
        run(tmp_path, operations=log + "A,run,10.28.2024 00:00,north\n")


def test_added_rows_that_settle_the_decimal_mark_have_it_read_anew(tmp_path):
    rows = "".join(f"A;{state};1.250\n" for state in ["run", "idle"] * 150)
    log = f"asset;state;duration\n{rows}"
    assert run(tmp_path, PUMP, operations=log)["states"]["idle"]["mean_sojourn"] == pytest.approx(1.25, 0.01)
    assert run(tmp_path, operations=log + "A;run;0,5\n")["states"]["idle"]["mean_sojourn"] == pytest.approx(1250, 0.01)


def test_the_command_judges_rows_in_a_second_process_as_the_library_does_in_its_own(tmp_path):
    log, _ = records(1)
    expected = outcome(tmp_path / "here", run(tmp_path / "here", MODEL, operations=log))
    project = write(tmp_path / "aside", MODEL, operations=log)
    line = [SOJOURN, "run", project, "--direct", "--json"]
    done = subprocess.run(line, capture_output=True, text=True, env={"PYTHONPROFILEIMPORTTIME": "1"}, check=True)
    assert "great_expectations" not in done.stderr or os.cpu_count() == 1
    found = outcome(project, json.loads(done.stdout))
    assert (found["quarantine"], found["data"]["accepted"]) == (expected["quarantine"], expected["data"]["accepted"])
