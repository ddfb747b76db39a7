"""Against real Prefect servers, workers and a Dask cluster, all on loopback."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from helpers import (
    LOG,
    PREFECT,
    PUMP,
    QUICK,
    ROOT,
    SOJOURN,
    assert_holds,
    command,
    command_json,
    eventually,
    fates,
    figures,
    free_port,
    run,
    write,
)
from prefect_servers import accepted, ask, deployments, flow_runs, get, prefect, task_runs
from proxy_servers import refusing_proxy
from servers import Postgres
from small_disks import small_disk
from webhooks import webhook

disk, hook, proxy = map(pytest.fixture, (small_disk, webhook, refusing_proxy))

DAG = {
    "load_model": [],
    "fetch": ["load_model"],
    "ingest": ["fetch", "load_model"],
    "validate": ["ingest"],
    "collect": ["validate"],
    "estimate_operation": ["collect"],
    "estimate_rates": ["collect", "estimate_operation"],
    "audit_estimates": ["estimate_operation", "estimate_rates"],
    "check_lifetimes": ["estimate_rates"],
    "find_cut_sets": ["solve_repair"],
    "review_fleet": ["collect", "estimate_rates"],
    "describe_lives": ["collect", "estimate_rates"],
    "fit_sojourns": ["estimate_operation"],
    "check_uniformity": ["estimate_operation"],
    "compute_reliability": ["estimate_rates"],
    "optimise": ["compute_reliability", "estimate_operation"],
    "resample": ["compute_reliability", "estimate_rates"],
    "rank_parts": ["compute_reliability"],
    "solve_switching": ["compute_reliability", "fit_sojourns"],
    "resample_switching": ["solve_switching"],
    "rank_under_switching": ["solve_switching"],
    "compare_under_switching": ["solve_switching"],
    "advise": ["solve_switching"],
    "simulate_switching": ["solve_switching"],
    "estimate_repairs": ["collect"],
    "solve_repair": ["compute_reliability", "estimate_repairs", "fit_sojourns"],
    "weigh_repair": ["solve_repair"],
    "compare_scenarios": ["compute_reliability"],
    "forecast_fleet": ["solve_switching", "solve_repair"],
    "summarise": ["audit_estimates", "compute_reliability", "optimise"],
    "publish": ["summarise"],
    "notify": ["publish"],
}
"""Each task, and some that it must follow."""


def step_of(task_name):
    return task_name.rpartition("-")[0]


@pytest.mark.long
def test_the_temporary_server_is_quiet_and_keeps_every_task(tmp_path):
    command("init", tmp_path / "oil", "--example", "oil-piping")
    done = command("run", tmp_path / "oil", "--json", env=os.environ | {"PREFECT_HOME": str(tmp_path)})
    assert done.stderr == ""
    assert_holds(json.loads((ROOT / "tests/expected/oil-piping.json").read_text()), json.loads(done.stdout))
    tasks = sqlite3.connect(tmp_path / "prefect.db").execute("select name, state_type from task_run").fetchall()
    assert sorted((step_of(name), state) for name, state in tasks) == [(name, "COMPLETED") for name in sorted(DAG)]


@pytest.mark.long
def test_the_temporary_server_ends_with_a_killed_run(tmp_path, migrated_home):
    process = psutil.Popen([SOJOURN, "run", write(tmp_path, PUMP, operations=LOG)])
    eventually((tmp_path / "store" / "ledger.json").exists)
    children = process.children()
    process.kill()
    process.wait()
    assert children
    eventually(lambda: not [child for child in children if child.is_running() and child.status() != "zombie"], 30)


def test_a_run_shows_its_dag_artifact_and_alerts_and_equals_a_direct_run(tmp_path, api):
    model = PUMP.replace("pump}", "pump, bounds: [0, 1]}") + "name: '<b>[x](y)'\nalerts: {mean_life_below: 500}"
    project = write(tmp_path / "flow", model, operations=LOG)
    assert figures(command_json("run", project)) == figures(run(tmp_path / "direct", model, operations=LOG))
    eventually(lambda: "notify" in [step_of(task["name"]) for task in task_runs(api, project)], 30)
    tasks = task_runs(api, project)
    names = {task["id"]: step_of(task["name"]) for task in tasks}
    assert sorted(names.values()) == sorted(DAG)
    edges = {
        (names[source["id"]], names[task["id"]])
        for task in tasks
        for sources in task["task_inputs"].values()
        for source in sources
    }
    (flow_run,) = flow_runs(api, project)
    assert flow_run["name"].startswith("flow-2") and "project:flow" in flow_run["tags"]
    logged = {"flow_run_id": {"any_": [flow_run["id"]]}}
    eventually(lambda: "Rows: 5 accepted" in str(ask(api, "logs/filter", logs=logged)), 30)
    assert not {(source, name) for name, sources in DAG.items() for source in sources} - edges
    (artifact,) = ask(api, "artifacts/filter", flow_runs={"id": {"any_": [tasks[0]["flow_run_id"]]}})
    assert (
        "| Mean life (days) | 5.56 | 4.17 |" in artifact["data"]
        and "<b>" not in artifact["data"]
        and "[x]" not in artifact["data"]
    )
    alerts = {"event": {"name": ["sojourn.alert.mean_life_low"]}}
    (event, *_) = eventually(lambda: ask(api, "events/filter", filter=alerts)["events"])
    assert event["payload"]["project"] == "<b>[x](y)"


@pytest.mark.long
def test_fetch_and_publish_are_tasks_and_prefect_learns_no_secret(tmp_path, api, postgres):
    query = "select 'pump' as component, 50 as time"
    away = f"postgresql://tester:{Postgres.password}@127.0.0.1:{free_port()}/postgres"
    fetch = f'sources: {{lifetimes: {{fetch: [{{sql: "{postgres}", query: "{query}"}}]}}}}\n'
    project = write(tmp_path, PUMP + fetch + f"publish: ['sqlite:///copy.db', '{away}']", operations=LOG)
    script = "import sojourn.tasks.step as step, sojourn.cli.commands as cli; step.RETRY_SECONDS[:] = [0.1]; cli.main()"
    done = subprocess.run([sys.executable, "-P", "-c", script, "run", project], capture_output=True, text=True)
    assert done.returncode != 0 and accepted(project) == 5 + 1
    assert sqlite3.connect(project / "copy.db").execute("select count(*) from sojourn_runs").fetchall() == [(1,)]

    def outcomes():
        return {(step_of(task["name"]), task["state_type"]) for task in task_runs(api, project)}

    eventually(lambda: outcomes() >= {("fetch", "COMPLETED"), ("send_results", "COMPLETED")}, 30)
    (flow_run,) = flow_runs(api, project)
    logs = ask(api, "logs/filter", logs={"flow_run_id": {"any_": [flow_run["id"]]}})
    events = ask(api, "events/filter", filter={"event": {"prefix": ["sojourn."]}})
    assert flow_run["state_type"] == "FAILED" and logs
    assert Postgres.password not in str([done.stdout, done.stderr, flow_run, task_runs(api, project), logs, events])


FLAKY = """
import sys, sojourn.tasks.step, sojourn.storage.store as store
sojourn.tasks.step.RETRY_SECONDS[:] = [0.1] * 3
faults, receive = [OSError("the share is away")] * 2, store.Store.receive
def flaky(*arguments):
    if faults:
        raise faults.pop()
    return receive(*arguments)
store.Store.receive = flaky
from sojourn.cli.commands import main
main()
"""


def test_transient_faults_are_retried_and_users_errors_are_not(tmp_path, api):
    project = write(tmp_path, PUMP, operations="state,when\nrun,1")
    done = subprocess.run([sys.executable, "-c", FLAKY, "run", project], capture_output=True, text=True)
    assert (
        done.returncode == 2
        and done.stderr.startswith("inbox/operations/a.csv, line 1")
        and "Traceback" not in done.stderr
    )
    eventually(lambda: sum(task["state_type"] in ("COMPLETED", "FAILED") for task in task_runs(api, project)) == 5)
    tries = {step_of(task["name"]): task["run_count"] for task in task_runs(api, project)}
    assert (tries["ingest"], tries["collect"]) == (3, 1)


def test_a_server_that_does_not_answer_gets_a_message(tmp_path):
    env = os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    assert "use --direct" in command("run", write(tmp_path, PUMP), env=env, status=1).stderr


AGEING_STANDBY = """\
components:
  pump: {weibull: {shape: 2, scale: 1}, repair: {mean: 0.4, sd: 0.2}}
states:
  running: {structure: {standby: [{pump: 3}]}}
repair_crews: 1
analysis: {effort: 0.05, draws: 0, lives: 0, importance: false}
"""


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_seeded_results(tmp_path, api):
    from distributed import Client, LocalCluster

    model = PUMP.replace(QUICK, "analysis: {lives: 6000}\n")
    files = {"operations": LOG, "lifetimes": "component,time\npump,50\npump,90\n"}
    here = run(tmp_path / "here", model, **files)
    repaired_here = run(tmp_path / "repaired here", AGEING_STANDBY)["repairable"]
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        project = write(
            tmp_path / "there", model.replace("lives:", f"dask: '{cluster.scheduler_address}', lives:"), **files
        )
        for flags in (["--direct"], ["--force"]):
            there = command_json("run", project, *flags)
            assert (there["system"], there["simulation"]) == (here["system"], here["simulation"])
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        batches, odd = divmod(sum(done.values()), 2)  # The two runs send the same batches.
        assert batches >= 4 + 1 and not odd and min(done.values()) > 0

        on_cluster = os.environ | {"SOJOURN_DASK_ADDRESS": cluster.scheduler_address}
        there = command_json("run", write(tmp_path / "repaired there", AGEING_STANDBY), "--direct", env=on_cluster)
        assert there["repairable"] == repaired_here and repaired_here["method"] == "simulation"
        simulated = client.run(lambda: "sojourn.solvers.simulation.event_loop" in sys.modules)
        assert any(simulated.values())
    eventually(lambda: sum("_batch" in task["name"] for task in task_runs(api, project)) == batches)


@pytest.mark.long
def test_two_workers_pick_up_a_dropped_file_on_schedule(tmp_path, api):
    projects = [write(tmp_path / name, PUMP) for name in ("terminal", "ferry")]
    assert fates(run(projects[0]))[0] == 0
    write(projects[0], operations=LOG)
    text = (ROOT / "deployments/prefect.yaml").read_text().replace("/srv/sojourn", str(tmp_path))
    (tmp_path / "prefect.yaml").write_text(text.replace('cron: "0 6 * * *"', "interval: 10"))
    with ExitStack() as stack:
        for name in ("one", "two"):  # In turn, as the first one makes the pool.
            options = "--pool", "sojourn", "--type", "process", "--name", name, "--limit", "1"
            stack.enter_context(prefect("worker", "start", *options, PREFECT_WORKER_QUERY_SECONDS=1))
            eventually(
                lambda name=name: (
                    get(f"{api}/work_pools/sojourn").is_success
                    and name in str(ask(api, "work_pools/sojourn/workers/filter"))
                )
            )
        done = subprocess.run([PREFECT, "--no-prompt", "deploy", "--all"], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        eventually(lambda: [accepted(project) for project in projects] == [5, 0], 120)

        def runs():
            return [one for project in projects for one in flow_runs(api, project)]

        eventually(lambda: {one["labels"].get("prefect.worker.name") for one in runs()} >= {"one", "two"}, 120)
        assert all(one["auto_scheduled"] for one in runs())
    write(projects[0], PUMP + "schedule: {cron: 0 5 * * 1, timezone: Asia/Tokyo}")
    assert "0 5 * * 1 (Asia/Tokyo)" in command("deploy", projects[0]).stdout
    (updated,) = deployments(api, projects[0])
    assert [one["schedule"]["cron"] for one in updated["schedules"]] == ["0 5 * * 1"]


BROKEN_PREFECT = """
import prefect.artifacts, prefect.events
emit = prefect.events.emit_event
prefect.events.emit_event = lambda event, *more, **named: 1 / 0 if "sojourn" in event else emit(event, *more, **named)
prefect.artifacts.create_markdown_artifact = lambda *_, **__: 1 / 0
from sojourn.cli.commands import main
main()
"""


@pytest.mark.long
def test_a_fault_in_prefects_artifacts_and_events_fails_no_run(tmp_path, api, hook):
    project = write(tmp_path, hook.model("mean_life_below: 500"), operations=LOG)
    done = subprocess.run([sys.executable, "-P", "-c", BROKEN_PREFECT, "run", project], capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("Prefect did not take") == 2, done.stderr
    assert hook.kinds == ["mean_life_low"]


@pytest.mark.long
def test_a_flow_on_a_full_disk_alerts_without_trying_again(disk, api, hook):
    run(disk.folder, hook.model(), operations=LOG)
    write(disk.folder, operations_b=LOG.replace("A,", "B,"))
    disk.fill(spare=2_000_000)
    assert "Free some disk space" in command("run", disk.folder, status=1).stderr
    assert hook.kinds == ["run_failed"]
    eventually(lambda: "FAILED" in [task["state_type"] for task in task_runs(api, disk.folder)])
    assert {task["run_count"] for task in task_runs(api, disk.folder)} == {1}


@pytest.mark.long
def test_a_temporary_server_that_has_no_room_to_start_fails_the_run_with_an_alert(tmp_path, disk, hook):
    project = write(tmp_path / "plant", hook.model())
    disk.fill()
    done = command("run", project, status=1, env=os.environ | {"PREFECT_HOME": str(disk.folder)})
    assert "Free some disk space" in done.stderr and hook.kinds == ["run_failed"]
    assert str(disk.folder) in command("status", project, status=1).stdout


@pytest.mark.long
def test_the_temporary_server_is_reached_past_a_proxy(tmp_path, migrated_home, proxy):
    project = write(tmp_path, PUMP, operations=LOG)
    assert fates(command_json("run", project, env=proxy.environment))[0] == 5 and proxy.requests == []


@pytest.mark.long
def test_a_proxy_setting_that_prefect_cannot_use_is_explained(tmp_path):
    env = os.environ | {"all_proxy": "socks9://ann:hunter2@127.0.0.1:1"}
    message = command("run", write(tmp_path, PUMP), env=env, status=2).stderr
    assert "ALL_PROXY" in message and "hunter2" not in message
