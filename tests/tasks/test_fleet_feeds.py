"""The forecast and the fleet in the tables, history, metrics, alerts and workbook."""

import json
import math
import re
from copy import deepcopy
from datetime import UTC, datetime

import pandas as pd
import pytest
from helpers import QUICK, ROOT, TWO_PUMPS_AND_A_VALVE, run, table, write
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx
from python_calamine import CalamineWorkbook

from sojourn.flows.studies import backfill
from sojourn.model.settings import Alerts
from sojourn.report.answers import what_changed
from sojourn.report.metrics import render_metrics
from sojourn.results.alerts import review
from sojourn.storage.history import history_rows
from sojourn.tasks.export import export_workbook

WORST = "=a1"
MODEL = f"""\
time_unit: days
components: {{pump: {{}}}}
states: {{run: {{structure: pump}}}}
estimator: mle
simulated: true
renewal: {{mean: 1}}
forecast: {{horizon: 10, metric_assets: 2}}
sources: {{events: {{observed: {{from: 2024-01-01, to: 2024-04-09}}}}}}
{QUICK}"""
DAYS = {WORST: range(1, 100, 2), **{f"p{at}": (10 + 5 * at, 90 - 5 * at) for at in range(5)}}
"""60 failures on 6 assets in 100 days, so 0.1 a day on each."""
EVENTS = "asset,component,time\n" + "".join(
    f"{asset},pump,{pd.Timestamp('2024-01-01 06:00') + pd.Timedelta(days=day)}\n"
    for asset, days in DAYS.items()
    for day in days
)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("fleet"), MODEL, events=EVENTS)
    backfill(folder, since="2024-03-01")
    return folder


@pytest.fixture(scope="module")
def summary(project):
    return run(project)


@pytest.fixture(scope="module")
def in_km(tmp_path_factory):
    model = "time_unit: km\ncomponents: {tyre: {mean_life: [50000]}}\nstates: {road: {structure: tyre}}\n"
    return run(tmp_path_factory.mktemp("km"), model + QUICK)


def samples_of(summary):
    status = {"time": "2024-04-10T06:00:00+00:00", "ok": True, "error": None}
    families = text_string_to_metric_families(render_metrics({"plant": (summary, status)}).decode())
    return {family.name.removeprefix("sojourn_"): family.samples for family in families if family.samples}


def alerts_over(summaries, **limits):
    memory, raised = {}, []
    for summary in summaries:
        found = review(Alerts(**limits), summary, memory, datetime.now(UTC))
        memory = found.memory
        raised.append([one for one in found.raised if one.kind != "model_rejected"])
    return raised


def with_risks(summary, asset_count=None, **risks):
    changed = deepcopy(summary) | {"fleet": None, "notices": []}
    rows = [{"asset": asset, "risk": risk, "down": False} for asset, risk in risks.items()]
    changed["forecast"] |= {"assets": rows, "asset_count": asset_count or len(rows)}
    return changed


def test_tables_history_and_workbook_hold_the_forecast_and_the_fleet(project, summary):
    assert table(project, "forecast_failures")["expected"].tolist() == approx([6], rel=0.05)
    assert set(table(project, "forecast_assets")["asset"]) == set(DAYS)
    worst = table(project, "asset_rates").iloc[0]
    assert (worst["asset"], worst["failures"], worst["expected"], worst["bad_actor"]) == (WORST, 50, approx(10), True)
    assert table(project, "mean_cumulative")["mean"].max() == approx(10)
    assert table(project, "rates")["b10"].tolist() == approx([-10 * math.log(0.9)])
    history = pd.read_parquet(project / "results/history.parquet").query("metric == 'forecast_failures'")
    assert history["value"].tolist() == approx([6], rel=0.05) and history["low"].item() < 6 < history["high"].item()
    book = CalamineWorkbook.from_path(export_workbook(project / "results", None))
    assert book.get_sheet_by_name("asset_rates").to_python()[1][:2] == [WORST, 50]


def test_metrics_have_a_series_for_only_so_many_assets(summary):
    samples = samples_of(summary)
    assert len(samples["forecast_asset_risk_ratio"]) == len(samples["fleet_asset_rate_ratio"]) == 2
    assert samples["fleet_asset_rate_ratio"][0].labels == {"project": "plant", "asset": WORST, "bad_actor": "true"}
    assert [samples[name][0].value for name in ("forecast_assets", "fleet_bad_actors")] == [6, 1]
    assert samples["forecast_horizon_seconds"][0].value == 864_000
    assert samples["component_b10_seconds"][0].value == approx(-864_000 * math.log(0.9))


def test_a_first_run_is_compared_with_the_backfill(summary):
    previous = summary["previous"]
    assert (previous["kind"], previous["as_of"][:10], previous["accepted"]) == ("backfill", "2024-03-31", 55)
    assert previous["model_sha256"] == summary["model_sha256"]
    assert previous["leading"]["figures"][0]["value"] == approx(6 * 91 / 55, rel=0.001)
    assert "first run" not in what_changed(summary).text


def test_an_assets_risk_alerts_once_while_it_holds_and_many_share_one_alert(summary):
    one, many = with_risks(summary, a=0.6, b=0.1), with_risks(summary, **dict.fromkeys("abcdef", 0.7))
    cut_short = with_risks(summary, asset_count=6, b=0.9)
    raised = alerts_over([one, one, many, cut_short, many, with_risks(summary, a=0.1), one], risk_above=0.5)
    assert [[alert.subject for alert in alerts] for alerts in raised] == [["a"], [], [""], [], [], [], ["a"]]
    assert "60%" in raised[0][0].text and "10 days" in raised[0][0].text
    assert raised[2][0].text.startswith("5 assets") and "b, c, d" in raised[2][0].text
    ((unknown,),) = alerts_over([one | {"forecast": None}], risk_above=0.5)
    assert unknown.kind == "risk_unknown"


def test_a_bad_actor_a_rise_and_a_missing_forecast_alert_once(summary):
    steady = summary | {"notices": []}
    ageing, rising = deepcopy(steady), deepcopy(steady)
    ageing["fleet"]["trends"][0] |= {"verdict": "speeding_up", "explained_by": "ageing"}
    rising["fleet"]["trends"][0] |= {"verdict": "speeding_up", "explained_by": None}
    missing = steady | {"notices": [{"code": "forecast-keeps-missing", "message": "It keeps missing."}]}
    kinds = [[one.kind for one in alerts] for alerts in alerts_over([steady, ageing, rising, rising, missing, missing])]
    assert kinds == [["bad_actor"], [], ["failures_speeding_up"], [], ["forecast_keeps_missing"], []]


def test_kilometres_are_never_restated_as_time(in_km):
    samples = samples_of(in_km)
    assert not [name for name in samples if "second" in name and "timestamp" not in name]
    (life,), (rate,) = samples["switching_mean_life_units"], samples["component_rate_per_unit"]
    assert (life.value, rate.value, life.labels["unit"]) == (approx(50_000), approx(2e-5), "km")
    assert not {"seconds", "hours", "days", "years", "1/years"} & set(history_rows(in_km)["unit"].to_pylist())
    ((alert,),) = alerts_over([in_km], mean_life_below=60_000)
    assert "50,000 km" in alert.text and "calendar" not in alert.text


def test_the_metrics_answer_every_grafana_query(summary, in_km, tmp_path):
    checked = deepcopy(summary)
    checked["forecast"]["hindsight"] = [{"held": held} for held in (True, True, True, False)]
    assert samples_of(checked)["hindsight_held_ratio"][0].value == 0.75
    summaries = checked, in_km, run(tmp_path, TWO_PUMPS_AND_A_VALVE)
    samples = [sample for one in summaries for family in samples_of(one).values() for sample in family]
    dashboard = json.loads((ROOT / "deployments/grafana.json").read_text(encoding="utf-8"))
    queries = [(one["expr"], one["legendFormat"]) for panel in dashboard["panels"] for one in panel["targets"]]
    for query, legend in [*queries, (dashboard["templating"]["list"][1]["query"], "")]:
        (name,) = re.findall(r"sojourn_\w+", query)
        fixed = dict(re.findall(r'(\w+)="(\w+)"', query))
        used = {*re.findall(r"(\w+)=~", query), *re.findall(r"{{(\w+)}}", legend)}
        labels = [sample.labels for sample in samples if sample.name == name]
        assert any(fixed.items() <= one.items() and used <= one.keys() for one in labels), query
