"""Real Prefect servers and workers on loopback."""

import shutil
import sqlite3
from contextlib import closing, contextmanager

import httpx
import pytest
from helpers import eventually, fates, free_port

from sojourn.service.children import Child
from sojourn.storage.files import read_json


def get(address):
    try:
        return httpx.get(address, trust_env=False)
    except httpx.TransportError:
        return httpx.Response(599)


def ask(api, path, **body):
    return httpx.post(f"{api}/{path}", json=body, trust_env=False, timeout=60).raise_for_status().json()


def flow_runs(api, project):
    """Those that have started. The server lists 200 runs at most, and the scheduled ones alone can fill that."""
    started = ask(api, "flow_runs/filter", flow_runs={"start_time": {"is_null_": False}})
    return [run for run in started if run["parameters"].get("project") == str(project)]


def deployments(api, project):
    return [one for one in ask(api, "deployments/filter") if one["parameters"].get("project") == str(project)]


def task_runs(api, project):
    return ask(api, "task_runs/filter", flow_runs={"id": {"any_": [run["id"] for run in flow_runs(api, project)]}})


def accepted(project):
    summary = read_json(project / "results/latest/summary.json")
    return summary and fates(summary)[0]


@contextmanager
def prefect(*arguments, **settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setenv(name, str(value))
        child = Child(arguments[0], *arguments)
    try:
        yield child
    finally:
        child.stop()


@contextmanager
def server(home):
    """Gives the address of its API."""
    port = free_port()
    settings = {
        "PREFECT_HOME": home,
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": 2,
        "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_RUNS": 3,
    }
    with prefect("server", "start", "--no-ui", "--host", "127.0.0.1", "--port", str(port), **settings) as child:
        eventually(lambda: get(f"http://127.0.0.1:{port}/api/health").is_success or not child.running, 180)
        assert child.running, child.last_words()
        yield f"http://127.0.0.1:{port}/api"


def copy_home(source, target):
    """Prefect's database, which may be in use, and its note of the block types that are in it."""
    with (
        closing(sqlite3.connect(source / "prefect.db")) as old,
        closing(sqlite3.connect(target / "prefect.db")) as new,
    ):
        old.backup(new)
    for note in source.glob("memo_store.toml"):
        shutil.copy(note, target)
    return target
