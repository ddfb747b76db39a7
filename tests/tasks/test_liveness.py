"""However a run ends, the next look at the project tells."""

import json
import signal
import subprocess
import sys
import time

import pytest
from forks import fork
from helpers import LOG, PUMP, command, contents, eventually, run, write
from webhooks import webhook

from sojourn import UserError
from sojourn.storage.files import read_json
from sojourn.storage.store import Store

hook = pytest.fixture(webhook)


def status(project):
    return json.loads((project / "results/status.json").read_text())


def kill(project, renames):
    assert fork(["run", str(project), "--direct", "--force"], kill_at_rename=renames).returncode == -signal.SIGKILL


def test_a_killed_run_is_recorded_and_alerted_with_no_other_run(tmp_path, hook):
    run(tmp_path, hook.model(), operations=LOG)
    kill(tmp_path, renames=1)
    assert "was killed" in command("status", tmp_path, status=1).stdout
    eventually(lambda: hook.kinds == ["run_failed"])
    assert not status(tmp_path)["ok"]
    run(tmp_path)
    assert hook.kinds == ["run_failed"] and command("status", tmp_path).stdout.startswith("The last run ended well")


def test_after_a_power_cut_a_look_tells_and_the_next_run_alerts(tmp_path, hook):
    run(tmp_path, hook.model(), operations=LOG)
    (tmp_path / "results/running.json").write_text('{"time": "2025-01-01T06:00:00+00:00"}')
    before = contents(tmp_path)
    assert json.loads(command("status", tmp_path, "--json", status=1).stdout)["ok"] is False
    assert contents(tmp_path) == before
    run(tmp_path)
    assert hook.kinds == ["run_failed"] and status(tmp_path)["ok"]


def test_a_run_that_hangs_is_stopped_at_its_time_limit(tmp_path, hook, monkeypatch):
    monkeypatch.setattr(Store, "receive", lambda *_: time.sleep(600))
    with pytest.raises(UserError, match="stopped after 0.2 seconds.*schedule.time_limit"):
        run(tmp_path, hook.model() + "schedule: {time_limit: 0.2 seconds}")
    assert hook.kinds == ["run_failed"] and not status(tmp_path)["ok"]


@pytest.mark.parametrize(("cron", "accepted"), [("@daily", True), ("0 6 L * *", True), ("0 6 LW * *", False)])
def test_check_accepts_the_schedules_that_prefect_does(tmp_path, cron, accepted):
    done = command("check", write(tmp_path, PUMP + f"schedule: {{cron: '{cron}'}}"), status=0 if accepted else 2)
    assert accepted or "line 10: schedule.cron" in done.stderr


def test_a_run_that_is_killed_as_soon_as_it_has_left_its_mark_is_reported(tmp_path):
    script = f"""
import os
from sojourn.flows.recalculate import recalculate
from sojourn.tasks import liveness
write_json = liveness.write_json
liveness.write_json = lambda *arguments: (write_json(*arguments), os.kill(os.getpid(), 9))
recalculate({str(write(tmp_path, PUMP))!r})"""
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == -9
    assert "was killed" in eventually(lambda: read_json(tmp_path / "results/status.json"))["error"]
