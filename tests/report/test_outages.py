"""Every surface leads with the outages once parts are repaired.

Two pumps with λ = 1 and μ = 182.6 a year are each down q = λ / (λ + μ) of the time. Both are down q² = 2.97e-5 of it,
2μq² = 0.01083 times a year, for 1 / 2μ = 24 hours. From new that first happens after (3λ + μ) / 2λ² = 92.8 years.
"""

import json
import re
from datetime import UTC, datetime

import pandas as pd
import pytest
from helpers import command, run, table
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx
from python_calamine import CalamineWorkbook

from sojourn.model.settings import Alerts
from sojourn.report.answers import answers, what_changed, what_to_do
from sojourn.report.markdown import as_markdown
from sojourn.report.metrics import render_metrics
from sojourn.report.outage_tables import outage_table
from sojourn.report.overview import state_table, system_table
from sojourn.report.phrases import chance, fine_percent, how_often, relative_change
from sojourn.results.alerts import review
from sojourn.tasks.export import export_workbook

PUMPS = """\
time_unit: hours
components:
  pump: {mean_life: [8766], repair: {mean: 2 days}}
states:
  running: {structure: {parallel: [{pump: 2}]}}
renewal: {mean: 100}
costs: {currency: EUR, renewal: 1000}
analysis: {draws: 0, lives: 0, effort: 0.05}
"""
DOWN = (48 / (8766 + 48)) ** 2
A_YEAR = 2 * 8766 / 48 * DOWN
CLOSE = 0.05
SHOWN = {
    r"(\d\.\d\de-05)": DOWN,
    r"That is ([\d.]+) hours in a calendar year": DOWN * 8766,
    r"One in (\d+) years": 1 / A_YEAR,
    r"One lasts ([\d.]+) hours": 24,
    r"to the first is ([\d.]+) years": 92.8,
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pumps")
    run(folder, PUMPS.replace("2 days", "4 days"))
    run(folder, PUMPS)
    return folder


@pytest.fixture
def summary(project):
    return json.loads((project / "results/latest/summary.json").read_text(encoding="utf-8"))


def test_the_terminal_the_artifact_and_the_page_open_with_the_outages(project, summary):
    page = (project / "results/latest/report.html").read_text(encoding="utf-8")
    printed = [command(*words).stdout for words in (["run", project, "--direct"], ["check", project])]
    for text in (*printed, as_markdown(summary), page):
        shown = [float(re.search(pattern, text)[1]) for pattern in SHOWN]
        assert shown == approx(list(SHOWN.values()), rel=CLOSE)
        assert "How long does it last?" not in text and "PFDavg" not in text


def test_what_if_compares_the_outages_first(project):
    printed = " ".join(command("what-if", project, "factors: {pump: 0.5}").stdout.split())
    row = re.search(r"Unavailability (\S+) (\S+) (\d+)% lower time in service .* Mean life", printed)
    assert list(map(float, row.groups())) == approx([DOWN, DOWN / 4, 75], rel=CLOSE)


def test_the_availability_by_renewal_is_named_apart(summary):
    assert ["Availability", "99.997%", "time in service"] in outage_table(summary).rows
    header, rows = system_table(summary)
    labels = [row[0] for row in rows]
    assert header[1] == "No repair of parts"
    assert "Availability by renewal of the whole system" in labels and "Availability" not in labels


def test_the_last_run_is_compared_by_its_outages(summary):
    assert summary["previous"]["leading"]["section"] == "repairable"
    answer = what_changed(summary)
    assert re.fullmatch(r"Unavailability 7\d% lower", answer.headline)
    assert re.search(r"outage rate was one in 4[5-9] years", answer.text)  # With repairs of 4 days, 1 / 2μq² is 46.7.


def test_tables_history_metrics_and_workbook_agree_with_the_closed_form(project, summary):
    assert table(project, "repairable").loc[0, ["unavailability", "outages_per_year"]].tolist() == approx(
        [DOWN, A_YEAR], rel=CLOSE
    )
    assert table(project, "repairs").loc[0, "mean"] == approx(48)
    history = pd.read_parquet(project / "results/history.parquet").groupby("metric")["value"].last()
    assert history["repairable_outages_per_year"] == approx(A_YEAR, rel=CLOSE)
    families = text_string_to_metric_families(render_metrics({"p": (summary, None)}).decode())
    metrics = {sample.name: sample.value for family in families for sample in family.samples}
    assert metrics["sojourn_repairable_outages_per_second"] * 8766 * 3600 == approx(A_YEAR, rel=CLOSE)
    assert metrics["sojourn_repairable_mean_outage_seconds"] == approx(86_400, rel=CLOSE)
    book = CalamineWorkbook.from_path(export_workbook(project / "results", None))
    first = {row[0]: row[1:] for row in book.get_sheet_by_index(0).to_python()}
    assert first["Unavailability"] == [approx(DOWN, rel=CLOSE), "", "", "", "time in service"]


def test_no_advice_comes_from_the_life_without_repair(summary):
    summary["switching"]["advice"] = {"verdict": "move", "shares": {"running": 1.0}}
    summary["switching"]["preventive"] = {"cost": {"age": 100.0}}
    assert what_to_do(summary).headline == "Improve pump" and "Renew" not in what_to_do(summary).text
    assert "Advised share of service" not in state_table(summary).header
    summary["repairable"]["replacements"] = [{"component": "pump", "by": "cost", "age": 4383.0, "saving": 0.2}]
    assert "Replacing pump after 0.5 years in use saves 20% of its cost." in what_to_do(summary).details


@pytest.mark.parametrize(
    ("limits", "kinds"),
    [
        ({"unavailability_above": 2e-5, "outages_above": 0.02}, ["unavailability_high"]),
        ({"unavailability_above": 4e-5, "outages_above": 0.01}, ["outages_high"]),
        ({"mean_life_below": 2 * 8766}, ["mean_life_low"]),  # With no repair the pair lasts 1.5 years.
    ],
)
def test_alerts_judge_outages_by_the_year_and_are_raised_once(summary, limits, kinds):
    first = review(Alerts(**limits), summary, {}, datetime.now(UTC))
    assert [one.kind for one in first.raised] == kinds
    assert not review(Alerts(**limits), summary, first.memory, datetime.now(UTC)).raised


def test_a_limit_that_cannot_be_judged_says_so(summary):
    found = review(Alerts(outages_above=1), summary | {"repairable": None}, {}, datetime.now(UTC))
    assert [one.kind for one in found.raised] == ["outages_unknown"]


def test_hidden_failures_give_pfdavg(tmp_path):
    model = PUMPS.replace("[8766], repair: {mean: 2 days}", "[438300], test_interval: 1 year, repair: {mean: 0}")
    first = answers(run(tmp_path, model))[0]
    assert "PFDavg" in first.text and float(first.headline) == approx(0.02**2 / 3, rel=0.05)


def test_extremes_are_never_rounded_to_nothing_or_all():
    assert [chance(1e-12), chance(0.04), chance(0.99999)] == ["1.00e-12", "4%", "99.999%"]
    assert fine_percent(1 - 6.1e-12, 5) == "99.99999999939%"
    assert [how_often(1 / 93), how_often(8.64)] == ["one in 93 years", "8.64 a year"]
    assert relative_change(1e-6) == "1,000,000 times lower"
