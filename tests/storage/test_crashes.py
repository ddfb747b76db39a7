"""Real processes, really killed. They are forked after the slow imports, so that each kill lands in real work."""

import json
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from helpers import LOG, PUMP, SOJOURN, command, command_json, fates, run, table, transitions, write

KILLER = """
import json, os, random, signal, sys, time
from pathlib import Path
import pyarrow.parquet
import great_expectations
import sojourn.tasks.compute, sojourn.tasks.estimate, sojourn.tasks.publish, sojourn.tasks.validate
from sojourn.flows.recalculate import recalculate

def attempt(project, delay=None, renames=None):
    '''Runs, and is killed after `delay` seconds or just before its n-th rename. True if it was killed.'''
    if (child := os.fork()) == 0:
        left, replace = [renames], os.replace
        def counted(*paths):
            left[0] -= 1
            if left[0] < 0:
                os.kill(os.getpid(), signal.SIGKILL)
            replace(*paths)
        os.replace = replace if renames is None else counted
        try:
            recalculate(project)
        except BaseException:
            import traceback; traceback.print_exc(); os._exit(1)
        os._exit(0)
    if delay is not None:
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -9), status
    return status == -9

project, random, kills, day = Path(sys.argv[1]), random.Random(0), 0, 0
log = (project / "inbox/operations/a.csv").read_text()
started = time.monotonic()
attempt(project)
length = time.monotonic() - started
while kills < 60:
    day += 1
    (project / f"inbox/operations/{day}.csv").write_text(log.replace("A,", f"asset {day},"))
    (project / "inbox/lifetimes/a.csv").write_text("component,time\\n" + f"pump,{day}\\n" * 2)
    for _ in range(2):
        moment = {"renames": random.randrange(14)} if day % 2 else {"delay": random.uniform(0, length)}
        kills += attempt(project, **moment)
        latest = (project / "results/latest").resolve()
        summary = json.loads((latest / "summary.json").read_text())
        assert latest.name == summary["run_id"] and (latest / "report.html").read_text().endswith("</html>")
        assert [row["count"] for row in summary["transitions"]] == [2 * summary["data"]["assets"]] * 2
        for folder, _, names in os.walk(project):
            for name in names if "/.unfinished" not in folder else ():
                if name.endswith(".parquet"):
                    pyarrow.parquet.read_metadata(f"{folder}/{name}")
print(day)
"""


def test_sixty_kills_lose_nothing_count_nothing_twice_and_show_no_half_result(tmp_path):
    write(tmp_path, PUMP, operations=LOG, lifetimes="component,time\npump,1\n")
    done = subprocess.run([sys.executable, "-c", KILLER, tmp_path], capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stderr
    days, summary = int(done.stdout), run(tmp_path)
    assert fates(summary) == (5 * (days + 1) + 2, 0, 0, 0)
    assert transitions(summary) == {("run", "idle"): (2 * (days + 1), 8), ("idle", "run"): (2 * (days + 1), 3)}
    assert summary["rates"][0]["exposure"] == 2 * days
    history = pd.read_parquet(tmp_path / "results/history.parquet").query("metric == 'rows_accepted'")["run_id"]
    assert history.is_unique and summary["run_id"] in set(history)
    assert not list(tmp_path.rglob(".unfinished*"))


def test_runs_at_once_take_turns(tmp_path):
    write(tmp_path, PUMP, operations=LOG)
    runs = [
        subprocess.Popen([SOJOURN, "run", tmp_path, "--direct", "--json"], stdout=subprocess.PIPE) for _ in range(3)
    ]
    summaries = [json.loads(process.communicate(timeout=120)[0]) for process in runs]
    assert summaries[0] == summaries[1] == summaries[2] and fates(summaries[0]) == (5, 0, 0, 0)


def test_a_limit_on_file_size_stops_the_run_cleanly(tmp_path):
    import resource

    first = run(tmp_path, PUMP, operations=LOG)
    write(tmp_path, operations_b=LOG.replace("A,", "B,"))
    for size in (50, 1_000_000):
        done = command(
            "run",
            tmp_path,
            "--direct",
            status=1,
            preexec_fn=lambda size=size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        )
        assert "Free some disk space" in done.stderr
        assert json.loads((tmp_path / "results/latest/summary.json").read_text()) == first
    assert fates(run(tmp_path)) == (10, 0, 0, 0)


def test_a_full_disk_stops_the_run_cleanly(tmp_path):
    if (
        not shutil.which("mount")
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", tmp_path], capture_output=True).returncode
    ):
        pytest.skip("this user can't mount a small disk")
    try:
        run(tmp_path, PUMP, operations=LOG)
        write(tmp_path, operations_b=LOG.replace("A,", "B,"))
        for spare in (0, 16_000, 2_000_000):
            (tmp_path / "filler").write_bytes(b"")
            disk = os.statvfs(tmp_path)
            (tmp_path / "filler").write_bytes(bytes(disk.f_bavail * disk.f_frsize - spare))
            assert "Free some disk space" in command("run", tmp_path, "--direct", status=1).stderr
            assert table(tmp_path, "transitions")["count"].tolist() == [2, 2]
        (tmp_path / "filler").unlink()
        assert fates(command_json("run", tmp_path, "--direct")) == (10, 0, 0, 0)
    finally:
        subprocess.run(["umount", tmp_path], check=True)
