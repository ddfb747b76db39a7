"""Every surface leads with the switching system, and never takes the papers' mixture for it."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, ROOT, command, copy_project, field_data, run, table
from pytest import approx
from scipy import stats

from sojourn.report.answers import answers, how_sure, what_changed, what_to_do
from sojourn.report.markdown import as_markdown
from sojourn.report.overview import state_table, system_table
from sojourn.report.page import templates
from sojourn.report.probability_plots import paper_of
from sojourn.report.shown_units import Scale, shown_units
from sojourn.report.watch import what_to_watch

RELEASE_1 = ROOT / "tests/storage/format-1"
PLANT = """\
time_unit: years
components:
  motor: {rate: 1}
states:
  light: {structure: motor, bounds: [0.2, 0.8]}
  heavy: {structure: motor, bounds: [0.2, 0.8], impact: {motor: 9}}
  idle: {}
operation: {shares: {light: 0.125, heavy: 0.125, idle: 0.75}}
costs: {currency: EUR, renewal: 1000}
what_if: {better: {factors: {motor: 0.5}}}
analysis: {draws: 0, lives: 0, effort: 0.05}
"""
"""It fails 0.125 + 9 × 0.125 = 1.25 times a calendar year. The mixture's life is (1 + 1/9) / 2 years in service."""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    run(folder, PLANT)
    return folder


@pytest.fixture
def summary(project):
    return json.loads((project / "results/latest/summary.json").read_text(encoding="utf-8"))


def test_the_table_has_the_switching_figures_first_and_names_each_time_base(summary):
    header, rows = system_table(summary)
    cells = {row[0]: row[1:3] for row in rows}
    assert header[1:3] == ["Real switching", "Papers' mixture"]
    assert cells["Counted in"] == ["calendar time", "time in service"]
    assert cells["Mean life (years)"] == ["0.8", "0.556"]
    assert cells["Cost in 1 year (EUR)"] == ["1,250", "1,800"]


def test_the_terminal_and_the_artifact_open_with_the_calendar_life(project, summary):
    printed = [command(*words).stdout for words in (["run", project, "--direct"], ["check", project])]
    for text in (*printed, as_markdown(summary)):
        assert "292 days. Mean life, in calendar time" in text and "The method's own error" in text


def test_what_if_compares_the_switching_system_first(project):
    printed = " ".join(command("what-if", project, "factors: {motor: 0.5}").stdout.split())
    assert "Mean life (days) 292 584 203 406" in printed


def test_tables_and_history_hold_both_models_under_their_own_names(project):
    assert table(project, "switching").loc[0, ["mean_life", "mean_service_life"]].tolist() == approx([0.8, 0.2])
    curve = table(project, "curves").query("curve == 'switching'")
    assert curve["intensity"].tolist() == approx([1.25] * len(curve), rel=1e-3)
    assert curve["impact_coefficient"].tolist() == approx([(1 + 9) / 2] * len(curve), rel=1e-3)
    history = pd.read_parquet(project / "results/history.parquet").set_index("metric")["value"]
    assert [history["switching_mean_life"], history["mean_life"]] == approx([0.8, 5 / 9])


def test_a_move_gives_its_hours_and_its_reason(project, summary):
    answer, hours = what_to_do(summary), 0.3 * 0.25 * 8766
    assert answer.headline == f"Move {hours:,.0f} hours a year" and "from heavy to light" in answer.text
    assert summary["switching"]["advice"]["reason"] in answer.details
    assert table(project, "switching_advice")["hours_per_year"].tolist() == approx([hours, -hours], rel=1e-3)


@pytest.mark.parametrize("verdict", ["keep", "unsure"])
def test_no_other_verdict_moves_hours(summary, verdict):
    summary["switching"]["advice"] |= {"verdict": verdict, "reason": "The reason."}
    answer = what_to_do(summary)
    assert answer.headline.lower().startswith(verdict) and answer.details == ["The reason."]
    assert "Move" not in as_markdown(summary) and "Advised share of service" not in state_table(summary).header


def test_without_the_switching_figures_the_mixture_is_named_and_advises_nothing(summary):
    del summary["switching"]
    assert "in time in service" in answers(summary)[0].text and "the papers' figures" in as_markdown(summary)
    assert what_to_do(summary).headline == "No advice"
    cards = [("p", summary, None, answers(summary))]
    page = templates().get_template("projects.html").render(projects=cards, missed={"p": None}, trouble=None)
    assert "203 days" in page


def test_the_first_run_after_release_1_is_not_compared_with_its_mixture(tmp_path):
    stored = (copy_project(RELEASE_1, tmp_path) / "system.yaml").read_text()
    model = stored.replace("analysis: {", "analysis: {effort: 0.05, ")
    summary = run(tmp_path, model)
    assert summary["previous"]["leading"]["section"] == "system"
    assert what_changed(summary).headline == "Not comparable"
    assert what_changed(run(tmp_path, model + "\n# Edited.\n")).headline == "The risk is as it was"


def test_the_machine_shop_leads_with_the_time_between_its_failures(tmp_path):
    model = (copy_project(field_data("machine-shop"), tmp_path) / "system.yaml").read_text(encoding="utf-8")
    first = answers(run(tmp_path, f"{model}\n{QUICK}"))[0]
    hours, unit = first.headline.split()
    assert "from one failure to the next" in first.question
    assert (float(hours), unit) == (approx(5.8, rel=0.03), "hours")  # The log's own time over its alarms.


def test_lives_and_their_tables_share_one_unit(summary):
    life, risk_time, *_ = answers(summary)
    assert (life.headline, risk_time.headline) == ("292 days", "15 days")  # τ = −ln 0.95 / 1.25 years.
    assert ["Mean life (days)", "292"] in [row[:2] for row in system_table(summary, shown_units(summary)).rows]
    assert Scale.suiting(30_000, "km").text(30_000) == "30,000 km"


def test_after_a_backfill_the_history_is_what_came_before(summary):
    before = {"section": "switching", "figures": [{"key": "mean_life", "value": 1.6}]}
    summary["previous"] = {"kind": "backfill", "as_of": "2024-02-29T23:59", "time_unit": "years", "leading": before}
    answer = what_changed(summary)
    assert answer.headline == "50% less time" and "was 584 days" in answer.text and "as of 2024-02-29" in answer.text


def test_what_to_watch_and_how_many_forecasts_held(summary):
    risks = {"A": 1, "B": 0.314, "C": 0.02}
    summary["forecast"] = {
        "horizon": 30 / 365.25,
        "assets": [{"asset": name, "risk": risk, "down": risk == 1} for name, risk in risks.items()],
        "asset_count": 3,
        "failures": [{"component": "motor", "expected": 1.5, "low": 0, "high": 4}],
        "hindsight": [{"held": True}, {"held": False}, {"held": True}],
    }
    summary["fleet"] = {"bad_actors": ["B"], "trends": [{"component": "motor", "verdict": "speeding_up"}]}
    assert what_to_watch(summary).text == (
        "Down: A. Risk of an outage within 30 days: B 31%, C 2%. Expect 1.5 failures in 30 days (0 to 4). "
        "Failures of motor are speeding up. Clearly worse than the fleet: B."
    )
    assert "2 of 3 past forecasts held" in how_sure(summary).text


@pytest.mark.parametrize(
    ("family", "law"),
    [("weibull", stats.weibull_min(2.5)), ("lognormal", stats.lognorm(0.7)), ("gamma", stats.gamma(2.5))],
)
def test_each_law_is_straight_on_its_own_paper(family, law):
    steps = np.diff(paper_of(family, 2.5).heights(law.cdf([0.25, 0.5, 1, 2])))
    assert steps == approx([steps[0]] * 3)
