"""The registry of figures, held against the summary's schema and against all that it feeds."""

import importlib.util
import json
import subprocess
import sys
from collections import Counter

import pytest
from helpers import ROOT, run
from prometheus_client.parser import text_string_to_metric_families

import sojourn
from sojourn.results.figures import registry
from sojourn.results.figures.leading import leading_figures
from sojourn.results.figures.registry import FIGURES
from sojourn.results.figures.spec import FigureSpec, Label, read

SCHEMA = json.loads((ROOT / "docs/schemas/summary.schema.json").read_text(encoding="utf-8"))
PUMP = """\
time_unit: hours
components: {pump: {mean_life: 1000, repair: {mean: 10}}}
states: {running: {structure: pump}}
analysis: {draws: 0, lives: 0, effort: 0.05}
"""
MEAN_WAIT = FigureSpec("repairable", "mean_wait", "time", interval="intervals", label=Label("Mean wait for a crew"))


def keys_of(node):
    """The keys of an object in the schema, or of a list's rows."""
    if "$ref" in node:
        return keys_of(SCHEMA["$defs"][node["$ref"].rpartition("/")[2]])
    if inner := node.get("items") or node.get("anyOf", [None])[0]:
        return keys_of(inner)
    return node.get("properties") or {"*": node["additionalProperties"]}


@pytest.mark.parametrize("spec", FIGURES, ids=lambda spec: spec.name)
def test_each_figure_is_in_the_schema(spec):
    keys = keys_of(SCHEMA)
    for part in filter(None, spec.section.split(".")):
        keys = keys_of(keys[part])
    assert spec.derive or spec.key in keys
    if spec.interval == "intervals":
        assert spec.key in keys_of(keys["intervals"])
    assert set({"beside": [f"{spec.key}_interval"], "low_high": ["low", "high"]}.get(spec.interval, [])) <= set(keys)
    assert spec.section.endswith("*") or set(spec.by) <= {*keys, "level"}


def test_the_history_can_tell_all_its_rows_apart():
    kept = [spec for spec in FIGURES if spec.history_name]
    assert set(Counter(spec.history_name for spec in kept).values()) == {1}
    assert all(set(spec.by) <= {"state", "component", "level"} and spec.kind != "text" for spec in kept)


def imported_afresh(name):
    """A private copy of a module, which declares its columns or gauges from the registry as it now stands."""
    found = importlib.util.find_spec(name)
    module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    return module


def test_one_record_brings_a_figure_to_table_history_metrics_and_pages(tmp_path, monkeypatch):
    summary = run(tmp_path, PUMP)
    findings = sojourn.analyse(sojourn.load_model(tmp_path / "system.yaml")).findings
    intervals = {"unavailability": [0.0, 0.1], "availability": [0.9, 1.0], "outages": [0.0, 0.1], "mean_wait": [1, 3]}
    summary["repairable"] |= {"mean_wait": 2.0, "intervals": intervals}
    monkeypatch.setattr(registry, "FIGURES", (*FIGURES, MEAN_WAIT))

    tables = imported_afresh("sojourn.results.tables").tidy_tables(findings, summary)
    [row] = tables["repairable"].to_pylist()
    assert (row["mean_wait"], row["mean_wait_low"], row["mean_wait_high"]) == (2, 1, 3)
    assert "mean_wait" in tables["repairable_what_if"].schema.names

    history = imported_afresh("sojourn.storage.history").history_rows(summary).to_pylist()
    [row] = (row for row in history if row["metric"] == "repairable_mean_wait")
    assert (row["value"], row["low"], row["high"], row["unit"]) == (2, 1, 3, "hours")

    render = imported_afresh("sojourn.report.metrics").render_metrics
    text = render({"timed": (summary, None), "driven": (summary | {"time_unit": "km"}, None)}).decode()
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    assert [sample[:3] for sample in samples if "mean_wait" in sample.name] == [
        ("sojourn_repairable_mean_wait_seconds", {"project": "timed"}, 7200),
        ("sojourn_repairable_mean_wait_units", {"project": "driven", "unit": "km"}, 2),
    ]

    shown = leading_figures(summary).figures[-1]
    assert (shown.label, shown.value, shown.interval, shown.unit) == ("Mean wait for a crew", 2, [1, 3], "hours")


def test_what_an_earlier_release_did_not_store_gives_nothing():
    summary = json.loads((ROOT / "tests/storage/format-1/results/latest/summary.json").read_text(encoding="utf-8"))
    values = {spec.name: [reading.value for reading in read(summary, spec)] for spec in (*FIGURES, MEAN_WAIT)}
    assert values["system_mean_life"] == summary["system"]["mean_life"]
    assert values["repairable_mean_wait"] == values["switching_mean_life"] == values["rates_b10"] == []


def test_the_registry_loads_no_numeric_library():
    code = "import sys, sojourn.results.figures.leading; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "numba", "scipy", "pyarrow", "sojourn.results.findings"} & set(loaded)
