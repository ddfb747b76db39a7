"""The dashboard behind a proxy, with a token, and when runs die or don't come."""

import io
import json
import os
import re
import subprocess

import pandas as pd
import pytest
from dashboards import dashboard_of
from helpers import LOG, PUMP, ROOT, eventually, run
from servers import installed
from webhooks import webhook

hook = pytest.fixture(webhook, scope="module")
TOKEN = {"Authorization": "Bearer open sesame"}
FORMULA = "=1+1"


@pytest.fixture(scope="module")
def projects(tmp_path_factory, hook):
    folder = tmp_path_factory.mktemp("served")
    run(folder / "good", PUMP.replace("idle", f"'{FORMULA}'"), operations=LOG.replace("idle", FORMULA))
    run(folder / "late", hook.model() + "name: Late\nschedule: {cron: '@daily'}", operations=LOG)
    (folder / "late/results/status.json").write_text('{"time": "2025-01-01T06:00:00+00:00", "ok": true, "error": null}')
    run(folder / "dead", PUMP + "schedule: {cron: 0 6 LW * *}", operations=LOG)
    (folder / "dead/results/running.json").write_text('{"time": "2025-01-01T06:00:00+00:00"}')
    return folder


@pytest.fixture(scope="module")
def client(projects):
    env = os.environ | {"SOJOURN_DASHBOARD_TOKEN": "open sesame"}
    with dashboard_of(*projects.iterdir(), "--allow-host", "plant.example", env=env) as client:
        yield client


def test_only_health_answers_without_the_token(client):
    assert client.get("/health").json() == {"status": "ok"}
    for path in ("/", "/metrics", "/projects/good/", "/projects/good/tables/rates.csv", "/nothing"):
        assert client.get(path).status_code == client.get(path, auth=("", "wrong")).status_code == 401
    assert client.get("/", auth=("anyone", "open sesame")).is_success


def test_a_proxys_host_is_allowed_by_name(client):
    assert client.get("/", headers=TOKEN | {"Host": "plant.example:443"}).is_success
    assert client.get("/", headers=TOKEN | {"Host": "elsewhere.example"}).status_code == 403


def test_tables_download_with_text_as_text(client):
    assert 'href="history.csv"' in client.get("/projects/good/tables/", headers=TOKEN).text
    parquet, csv = (
        client.get(f"/projects/good/tables/states.{kind}", headers=TOKEN).content for kind in ("parquet", "csv")
    )
    assert pd.read_parquet(io.BytesIO(parquet))["state"].tolist() == ["run", FORMULA, "test"]
    assert pd.read_csv(io.BytesIO(csv))["state"].tolist() == ["run", f"'{FORMULA}", "test"]
    assert client.get("/projects/good/tables/..%2F..%2Fhistory.parquet", headers=TOKEN).status_code == 404


def test_a_dead_run_and_a_missed_schedule_show_and_alert(client, projects, hook):
    outcomes = {"good": "ok", "late": "late", "dead": "failed"}
    eventually(lambda: client.get("/health", headers=TOKEN).json()["projects"] == outcomes)
    eventually(lambda: hook.kinds == ["schedule_missed"])
    assert "2025-01-02 00:00" in hook.taken[0][1]["text"]
    eventually(lambda: not json.loads((projects / "dead/results/status.json").read_text())["ok"])
    metrics = client.get("/metrics", headers=TOKEN).text
    assert 'sojourn_last_run_success{project="dead"} 0' in metrics
    assert 'sojourn_schedule_missed{project="late"} 1' in metrics
    assert set(re.findall(r"sojourn_\w+", (ROOT / "deployments/prometheus-rules.yaml").read_text())) <= set(
        re.findall(r"(?m)^\w+", metrics)
    )


def test_promtool_accepts_the_rules_and_the_metrics(client):
    installed("promtool")
    subprocess.run(["promtool", "check", "rules", ROOT / "deployments/prometheus-rules.yaml"], check=True)
    subprocess.run(["promtool", "check", "metrics"], input=client.get("/metrics", headers=TOKEN).content, check=True)
