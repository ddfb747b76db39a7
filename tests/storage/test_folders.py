"""Tables that are folders of files: a file for each asset, partitioned Parquet and Delta. Figures are by hand."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake
from helpers import LOG, PUMP, rate, run, transitions, write

from sojourn import UserError
from sojourn.storage.store import Store

ROWS = "state,start\nrun,2024-01-01 00:00\nidle,2024-01-01 05:00\nrun,2024-01-01 06:00\n"


def put(project, name, content=ROWS):
    (path := project / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    return path


def lives(*times):
    return pa.table({"component": ["pump"] * len(times), "time": list(times)})


def totals(project):
    found = rate(run(project, PUMP), "pump")
    return found["failures"], found["exposure"]


@pytest.mark.parametrize(
    ("setting", "first", "second"),
    [("{path: 'Status_{asset}_*.csv'}", "Status_T1_24.csv", "Status_T2_24.csv"), ("{}", "asset=1/a", "asset=2/a")],
)
def test_equal_bytes_under_another_assets_name_are_neither_a_rename_nor_a_copy(tmp_path, setting, first, second):
    file = put(tmp_path, f"operations/{first}")
    run(tmp_path, f"{PUMP}sources: {{operations: {setting}}}")
    file.unlink()
    file = put(tmp_path, f"operations/{second}")
    assert transitions(run(tmp_path))["run", "idle"] == (2, 5)
    file.unlink()
    put(tmp_path, f"operations/old/{second}")
    assert run(tmp_path)["data"]["duplicates"] == 0


def test_a_file_that_does_not_match_the_path_is_refused_until_it_is_renamed(tmp_path):
    file = put(tmp_path, "operations/log.csv")
    with pytest.raises(UserError, match="log.csv.*does not match.*sources.operations.path"):
        run(tmp_path, PUMP + "sources: {operations: {path: 'unit {asset}.csv'}}")
    file.rename(file.with_name("Unit 7.csv"))
    assert run(tmp_path)["data"]["refused_files"] == []


def test_partitioned_parquet_keeps_its_keys(tmp_path):
    log = pd.DataFrame({"state": ["run", "idle"], "start": ["2024-01-01 00:00", "2024-01-01 05:00"]})
    places = [("A/1 x", "north"), ("B", None), ("C", "south")]
    data = pa.Table.from_pandas(pd.concat([log.assign(unit=unit, site=site) for unit, site in places]))
    pq.write_to_dataset(data, folder := tmp_path / "inbox" / "operations", partition_cols=["site", "unit"])
    for name in ("_metadata", "_common_metadata", "part-0.parquet.crc"):
        pq.write_metadata(data.schema, folder / name)
    mapping = "sources: {operations: {columns: {asset: unit}, where: {site: [north, ''], unit: [A/1 x, B, C]}}}"
    summary = run(tmp_path, PUMP + mapping)
    assert transitions(summary) == {("run", "idle"): (2, 5)}
    assert (summary["data"]["ignored"], summary["data"]["refused_files"]) == (2, [])


def test_a_delta_table_counts_as_its_current_version(tmp_path):
    folder = tmp_path / "inbox" / "lifetimes" / "lives"
    write_deltalake(folder, lives(10, 20), partition_by=["component"])
    write_deltalake(folder, lives(40), mode="append")
    assert totals(tmp_path) == (3, 70)
    DeltaTable(folder).delete("time = 20")
    assert totals(tmp_path) == (2, 50)
    DeltaTable(folder).restore(1)
    assert totals(tmp_path) == (3, 70)

    write_deltalake(folder, lives(5), mode="overwrite")
    DeltaTable(folder).vacuum(0, dry_run=False, enforce_retention_duration=False)
    DeltaTable(folder).create_checkpoint()
    write_deltalake(folder, lives(7), mode="append")
    for commit in sorted(folder.glob("_delta_log/*.json"))[:-1]:
        commit.unlink()
    assert totals(tmp_path) == (2, 12)
    again = f"""
import sys, pathlib, sojourn.storage.store as store
store.Store(pathlib.Path({str(tmp_path / "store")!r})).receive(pathlib.Path({str(tmp_path / "inbox")!r}))
assert "pyarrow" not in sys.modules"""
    subprocess.run([sys.executable, "-c", again], check=True)


def test_removed_files_that_were_stored_as_plain_ones_stop_counting(tmp_path):
    write_deltalake(source := tmp_path / "source", lives(10, 20))
    write_deltalake(source, lives(5), mode="overwrite")
    folder = tmp_path / "inbox" / "lifetimes" / "lives"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("_delta_log"))
    assert totals(tmp_path) == (3, 35)
    shutil.copytree(source / "_delta_log", folder / "_delta_log")
    assert totals(tmp_path) == (1, 5)


COMMITS = {
    "deletion vectors": (1, {"add": {"path": "a.parquet", "deletionVector": {"storageType": "u"}}}),
    "column mapping": (1, {"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}),
    "the feature catalogManaged": (1, {"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}),
    "files outside its folder": (1, {"add": {"path": "file:///elsewhere/a.parquet"}}),
    "lacks a.parquet": (1, {"add": {"path": "a.parquet"}}),
    "lacks version 1": (2, {"commitInfo": {}}),
    "_delta_log can't be read": (1, {"add": {"size": 1}}),
}


@pytest.mark.parametrize("message", COMMITS)
def test_a_delta_table_that_cannot_be_read_truly_stops_the_run(tmp_path, message):
    write_deltalake(tmp_path / "inbox" / "lifetimes", lives(10))
    version, action = COMMITS[message]
    put(tmp_path, f"lifetimes/_delta_log/{version:020}.json", json.dumps(action))
    with pytest.raises(UserError, match=f"inbox/lifetimes.*{message}"):
        run(tmp_path, PUMP)


@pytest.mark.parametrize(("kind", "name"), [("Iceberg", "metadata/v1.metadata.json"), ("Hudi", ".hoodie/a.commit")])
def test_other_lake_tables_stop_the_run(tmp_path, kind, name):
    put(tmp_path, f"operations/log/{name}", "{}")
    with pytest.raises(UserError, match=f"inbox/operations/log is an? {kind} table"):
        run(tmp_path, PUMP)


def test_a_broken_link_stops_the_run(tmp_path):
    write(tmp_path, PUMP, operations=LOG)
    (tmp_path / "inbox" / "operations" / "share").symlink_to(tmp_path / "unmounted")
    with pytest.raises(UserError, match="inbox/operations/share is a link to .*unmounted, which is not there"):
        run(tmp_path)


@contextmanager
def as_ordinary_user():
    """Permissions don't bind root."""
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.parametrize("mode", [0o000, 0o444])
def test_an_unreadable_folder_stops_the_run(mode):
    with as_ordinary_user(), tempfile.TemporaryDirectory() as scratch:
        put(project := Path(scratch), "operations/march/a.csv").parent.chmod(mode)
        with pytest.raises(UserError, match="inbox/operations/march.* can't be read .*permission"):
            Store(project / "store").receive(project / "inbox")
