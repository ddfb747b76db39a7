"""The published JSON Schemas, held against real models and summaries."""

import json
from functools import cache

import pytest
import yaml
from helpers import LOG, PUMP, ROOT, TWO_PUMPS_AND_A_VALVE, run
from jsonschema import Draft202012Validator

import sojourn
from sojourn import examples
from sojourn.model import yaml_file
from sojourn.model.json_schema import system_schema
from sojourn.summary.schema import summary_schema

SCHEMAS = {"summary": summary_schema, "system": system_schema}
MODELS = sorted([*ROOT.glob("sojourn/examples/**/*.yaml"), *ROOT.glob("tests/**/system.yaml")])
PARTS = "components: {a: {rate: 1}, 7: {mean_life: 2}}\n"
STATE = "states: {run: {structure: a}}\n"
EVERYTHING = """\
time_unit: hours
reliability_states: 2
components:
  pump: {distribution: weibull}
  valve: {rate: [0.001, 0.002]}
states:
  run: {structure: {series: [pump, valve]}, bounds: [0.2, 0.9], label: Running}
  idle: {structure: valve, bounds: [0.1, 0.8]}
renewal: {mean: 10, preventive_mean: 1}
costs: {renewal: 100, preventive: 5}
what_if: {better: {factors: {pump: 0.5}}}
analysis: {draws: 200, lives: 200}
"""


class EditorsLoader(yaml.SafeLoader):
    """Editors read YAML 1.2, where a date is text."""


EditorsLoader.add_constructor("tag:yaml.org,2002:timestamp", EditorsLoader.construct_scalar)


@cache
def validator(name):
    schema = SCHEMAS[name]()
    if name == "summary":  # Closed, so that a key with no type fails.
        for section in (schema, *schema["$defs"].values()):
            section["additionalProperties"] = False
    return Draft202012Validator(schema)


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.load(text, EditorsLoader)))


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_published_file_is_the_generated_schema(name):
    path, schema = f"docs/schemas/{name}.schema.json", SCHEMAS[name]()
    Draft202012Validator.check_schema(schema)
    assert json.loads((ROOT / path).read_text(encoding="utf-8")) == schema, f"Run: sojourn schema {name} > {path}"


def test_every_model_that_loads_validates():
    loaded = 0
    for path in MODELS:
        try:
            sojourn.load_model(path)
        except sojourn.UserError:
            continue
        loaded += 1
        text = yaml_file.decode(path.read_bytes())
        for document in (as_an_editor_reads(text), yaml_file.parse(text, path.name)[0]):
            assert [error.message for error in validator("system").iter_errors(document)] == [], path
    assert loaded > 0.8 * len(MODELS) > 30


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        (PARTS + "states: {run: {structure: 7, label: true}, idle: }", True),
        (PARTS + "states: {run: {structure: {at_least: 2, of: [{a: 2}, {parallel: [7, {series: [a]}]}]}}}", True),
        (PARTS + STATE + "blocks: {b: {series: [a], shared: yes}}\nestimator: MLE\nrenewal:", True),
        (STATE + "components: {a: {rate: {default: 1e-3, run: ['0.5']}}}", True),
        (STATE + "components: {a: {weibull: {shape: 2, scale: [10]}}}", True),
        (PARTS + STATE + "sources: {operations: {max_gap: 30 minutes, states: {run: [1, on, {min: 2}]}}}", True),
        (PARTS + STATE + "sources: {events: {columns: {time: When}, ignore: x, observed: {from: 2024-01-01}}}", True),
        (PARTS, False),
        (PARTS + STATE + "colour: red", False),
        (PARTS + STATE + "estimator: best", False),
        (PARTS + STATE + "permitted_risk: 2", False),
        (PARTS + STATE + "sources: {operations: {states: {run: {minimum: 2}}}}", False),
        (STATE + "components: {a: {rates: 1}}", False),
        (STATE + "components: {a: {rate: -1}}", False),
        (STATE + "components: {a: {rate: often}}", False),
        (PARTS + "states: {run: {structure: {series: [{paralel: [a, 7]}]}}}", False),
        (PARTS + "states: {run: {structure: {at_least: 1}}}", False),
        (PARTS + "states: {run: {structure: {series: [a], parallel: [7]}}}", False),
    ],
)
def test_the_schema_and_the_loader_agree(tmp_path, text, valid):
    assert validator("system").is_valid(as_an_editor_reads(text)) == valid
    (tmp_path / "system.yaml").write_text(text)
    if valid:
        sojourn.load_model(tmp_path)
    else:
        with pytest.raises(sojourn.UserError):
            sojourn.load_model(tmp_path)


@pytest.mark.long
def test_a_summary_with_every_section_validates(tmp_path):
    rows = [
        f"{asset},{('run', 'idle')[day % 2]},2024-03-{day:02} {day * 7 % 11:02}:00"
        for asset in "AB"
        for day in range(1, 31)
    ]
    lives = "".join(f"pump,{level},{(90 + 3 * at) / level}\n" for at in range(40) for level in (1, 2))
    run(tmp_path, PUMP, operations="\n".join(["asset,state,start", *rows]))
    summary = run(tmp_path, EVERYTHING, lifetimes="component,level,time\n" + lives)
    of_repair_and_fleets = {"repairable", "tested_components", "fleet"}  # The next test has those.
    assert {key for key in summary if not summary[key]} <= {
        "as_of",
        "simulated",
        "currency",
        "mission_time",
        *of_repair_and_fleets,
    }
    validator("summary").validate(summary)
    validator("summary").validate(json.loads((tmp_path / "results/latest/summary.json").read_text(encoding="utf-8")))


def test_the_summaries_of_a_repaired_plant_and_of_a_fleet_validate(tmp_path, demo):
    repaired = run(tmp_path, TWO_PUMPS_AND_A_VALVE.replace("6 hours}", "6 hours}, test_interval: 720"))
    fleet = json.loads((demo.folder / "results/latest/summary.json").read_text(encoding="utf-8"))
    assert repaired["repairable"] and repaired["tested_components"] and fleet["fleet"] and fleet["forecast"]
    validator("summary").validate(repaired)
    validator("summary").validate(fleet)


def test_summaries_with_little_in_them_validate(tmp_path):
    validator("summary").validate(run(tmp_path / "log", "states: {run: {}, idle: {}}", operations=LOG))
    no_shares = PARTS + "states: {x: {structure: a, bounds: [0, 1]}, y: {structure: 7}}"
    validator("summary").validate(run(tmp_path / "parts", no_shares))
    validator("summary").validate(sojourn.analyse(examples.load_example("bridge")).summary)


def test_the_summary_of_release_1_validates():
    stored = ROOT / "tests/storage/format-1/results/latest/summary.json"
    validator("summary").validate(json.loads(stored.read_text(encoding="utf-8")))
