import http.client
import json
import re
import subprocess
import zipfile

import pytest
from helpers import LOG, PUMP, SOJOURN, command, run
from prometheus_client.parser import text_string_to_metric_families
from python_calamine import CalamineWorkbook

NAME = '=1+1 "x"\\ <img src=x>'


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served") / "Pump House"
    model = (
        PUMP.replace("idle", json.dumps(NAME)) + f"name: {json.dumps(NAME)}\nsimulated: true\nrenewal: {{mean: 1}}\n"
    )
    run(folder, model + f"sources: {{operations: {{states: {{{json.dumps(NAME)}: idle}}}}}}", operations=LOG)
    return folder


@pytest.fixture(scope="module")
def fetch(project):
    with subprocess.Popen(
        [SOJOURN, "serve", project, "--dashboard-only", "--port", "0"], stderr=subprocess.PIPE, text=True
    ) as process:
        port = int(re.search(r"127.0.0.1:(\d+)", process.stderr.readline())[1])

        def request(path, method="GET", **headers):
            connection = http.client.HTTPConnection("127.0.0.1", port)
            connection.request(method, path, headers=headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()

        yield request
        process.terminate()


def test_the_overview_the_report_the_summary_and_health(fetch):
    assert "5.56 days" in fetch("/")[1] and "&lt;img src=x&gt;" in fetch("/")[1]
    assert "How long until the risk passes 5%?" in fetch("/projects/pump-house/")[1]
    assert (
        json.loads(fetch("/projects/pump-house/summary.json")[1])["name"]
        == NAME
        == json.loads(fetch("/projects.json")[1])[0]["name"]
    )
    assert json.loads(fetch("/health")[1]) == {"status": "ok", "projects": {"pump-house": "ok"}}


@pytest.mark.parametrize(
    "path", ["system.yaml", "../../system.yaml", "%2e%2e/alerts.json", "../../store/ledger.json", "/system.yaml"]
)
def test_nothing_else_is_served(fetch, path):
    assert fetch(f"/projects/pump-house/{path}")[0] == fetch(f"/{path}")[0] == 404


def test_it_is_read_only_and_answers_only_to_its_own_name(fetch):
    assert fetch("/projects/pump-house/summary.json", "PUT")[0] == 501
    assert fetch("/", Host="elsewhere.invalid")[0] == 403


def test_metrics_keep_names_as_text(fetch):
    samples = [sample for family in text_string_to_metric_families(fetch("/metrics")[1]) for sample in family.samples]
    assert [s.value for s in samples if s.labels.get("state") == NAME] == [0.25]
    assert [s.value for s in samples if s.name == "sojourn_mean_life_seconds"] == pytest.approx([360_000])
    calendar = [s.value for s in samples if s.name == "sojourn_switching_mean_life_seconds"]
    assert calendar == pytest.approx([360_000 * 24 / 18], rel=0.01)


def test_the_workbook_holds_the_results_with_names_as_text(project, tmp_path):
    command("export", project, tmp_path / "out.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    assert book.get_sheet_by_name("transitions").to_python()[1][:3] == ["run", NAME, 2]
    first = {row[0]: row[1:] for row in book.get_sheet_by_index(0).to_python()}
    assert first["Mean life"] == [pytest.approx(100 * 24 / 18, rel=0.01), "", "", "hours", "calendar time"]
    assert {"summary", "switching", "system", "rates", "history", "quarantine"} <= set(book.sheet_names)
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
