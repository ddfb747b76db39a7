"""`sojourn init --from TREE.xml`. Expected values are closed forms."""

import math

import pytest
from helpers import LOG, command, command_json, table
from pytest import approx

from sojourn import UserError, limits, load_model
from sojourn.data_contracts.fault_trees.project import draft_from_trees, top_probability

COOLING = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE opsa-mef>
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="top"><label>No flow &amp; no &lt;b&gt;spare</label>
      <or>
        <atleast min="2"><gate name="A"/><gate name="B"/><event name="pump C"/></atleast>
        <and><house-event name="winter"/><basic-event name="ice"/></and>
        <basic-event name="tank"/>
      </or>
    </define-gate>
    <define-gate name="A"><or><basic-event name="pump A"/><basic-event name="power"/></or></define-gate>
    <define-gate name="B"><or><basic-event name="pump B"/><basic-event name="power"/></or></define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="lambda" unit="hours-1"><mul><float value="1e-5"/><int value="2"/></mul></define-parameter>
    <define-house-event name="winter"><constant value="false"/></define-house-event>
    <define-basic-event name="pump A"><exponential><parameter name="lambda"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump B"><exponential><parameter name="lambda"/><float value="24"/></exponential>
    </define-basic-event>
    <define-basic-event name="pump C">
      <Weibull><float value="30000"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="power"><float value="0.003"/></define-basic-event>
    <define-basic-event name="tank"><float value="1e-4"/></define-basic-event>
    <define-basic-event name="ice"><float value="0.5"/></define-basic-event>
  </model-data>
</opsa-mef>
"""
A, B, C = (-math.expm1(-hazard) for hazard in (2e-5 * 8760, 2e-5 * 24, (8760 / 30000) ** 2))
TOP = 1 - (1 - 1e-4) * (1 - 0.003) * (1 - (A * B + A * C + B * C - 2 * A * B * C))


def imported(folder, *texts, encoding="utf-8"):
    paths = [folder / f"tree{number}.xml" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding=encoding)
    return draft_from_trees(folder / "project", paths)


def model_of(logic, data=""):
    return f"<opsa-mef><define-fault-tree name='t'>{logic}</define-fault-tree>{data}</opsa-mef>"


def tree(gates, events=("a", "b")):
    data = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in events)
    defined = "\n".join(f'<define-gate name="{name}">{formula}</define-gate>' for name, formula in gates.items())
    return model_of(f"\n{defined}", f"<model-data>{data}</model-data>")


def chain(depth):
    """Each gate is used twice, and so is an event at its far end. The top is a AND (b OR any e)."""
    links = {
        f"g{at}": f'<{kind}><gate name="g{at + 1}"/><gate name="g{at + 1}"/><event name="{event}"/></{kind}>'
        for at in range(depth - 1)
        for kind, event in [("or", f"e{at}") if at % 2 else ("and", "a")]
    }
    last = {f"g{depth - 1}": '<and><event name="a"/><event name="b"/></and>'}
    return tree(links | last, ["a", "b", *(f"e{at}" for at in range(1, depth - 1, 2))])


def test_a_tree_is_imported_run_and_reported(tmp_path):
    (tmp_path / "cooling.xml").write_text(COOLING)
    project = tmp_path / "project"
    said = command("init", project, "--from", tmp_path / "cooling.xml").stdout
    assert f"is {TOP:.6g}" in said and "winter never occurs" in said and "depends on them: ice" in said
    summary = command_json("run", project, "--direct")
    assert (summary["mission_time"], summary["switching"]["mission_risk"]) == (8760, approx(TOP, rel=1e-9))
    sets = table(project, "cut_sets")
    assert list(sets["members"]) == ["pump A + pump C", "power", "tank", "pump A + pump B", "pump B + pump C"]
    assert list(sets["probability"]) == approx([A * C, 0.003, 1e-4, A * B, B * C])
    assert list(table(project, "single_points")["component"]) == ["power", "tank"]
    page = (project / "results/latest/report.html").read_text()
    assert "2 single points of failure" in page and "How likely is a failure in one mission?" in page


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_the_encoding_need_not_be_the_stated_one(tmp_path, encoding):
    _, model = imported(tmp_path, COOLING.replace("tank", "nádrž"), encoding=encoding)
    assert top_probability(model) == approx(TOP)


def test_names_stay_names(tmp_path):
    names = ["null", "series", "a: [b] # c", "1e3", "*x", "y (shared)", "y"]
    events = "".join(f'<event name="{name}"/>' for name in names)
    imported(tmp_path, tree({"of": f'<and>{events}<or><event name="y"/></or></and>'}, names))
    model = load_model(tmp_path / "project")
    assert list(model.components) == names and top_probability(model) == approx(0.1**7)


def test_the_data_may_lie_in_another_file_and_private_names_stay_apart(tmp_path):
    train = """<define-component name="{}" role="private"><define-gate name="fails"><or><event name="pump"/>
        <event name="a"/></or></define-gate><define-basic-event name="pump"><float value="0.2"/></define-basic-event>
        </define-component>"""
    top = '<define-gate name="top"><and><gate name="X.fails"/><gate name="t.Y.fails"/></and></define-gate>'
    logic = model_of(top + train.format("X") + train.format("Y"))
    _, model = imported(tmp_path, logic, tree({}))
    assert top_probability(model) == approx(0.1 + 0.9 * 0.2**2)


def test_several_top_events_are_a_choice(tmp_path):
    imported(tmp_path, tree({"one": '<event name="a"/>', "two": '<or><event name="a"/><event name="b"/></or>'}))
    with pytest.raises(UserError, match="not settled. The top events are a, two"):
        load_model(tmp_path / "project")


def test_the_deepest_tree_runs(tmp_path):
    depth = limits.BLOCK_DEPTH - 1
    imported(tmp_path, chain(depth))
    summary = command_json("run", tmp_path / "project", "--direct")
    assert summary["switching"]["mission_risk"] == approx(0.1 * (1 - 0.9 ** (1 + (depth - 1) // 2)))


BOMB = '<!DOCTYPE opsa-mef [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
OUTSIDE = '<!DOCTYPE opsa-mef [<!ENTITY a SYSTEM "secret.txt">]>'
REFUSED = {
    "not": (tree({"g": '<and><event name="a"/><not><event name="b"/></not></and>'}), 'line 2: <not> in the gate "g"'),
    "undefined": (tree({"g": '<or><event name="c"/></or>'}), 'line 2: the event "c" is not defined'),
    "cycle": (tree({"g": '<or><gate name="h"/></or>', "h": '<or><gate name="g"/></or>'}), "cycle: g → h → g"),
    "min": (tree({"g": '<atleast min="3"><event name="a"/><event name="b"/></atleast>'}), "has 2 inputs"),
    "twice": (tree({"a": '<event name="b"/>'}), '"a" is defined already'),
    "probability": (COOLING.replace("0.003", "3"), 'line 25: the probability of "power" is 3'),
    "comma": (COOLING.replace("0.003", "0,003"), "line 25: <float> gives no number"),
    "law": (COOLING.replace("Weibull>", "GLM>"), "line 23: <GLM> can't be taken"),
    "shift": (COOLING.replace('"0"', '"5"'), "shifted in time"),
    "unit": (COOLING.replace("hours-1", "fit"), 'line 16: the unit "fit" is not converted'),
    "parameter cycle": (COOLING.replace('<int value="2"/>', '<parameter name="lambda"/>'), "parameters form a cycle"),
    "common cause": (COOLING.replace("<model-data>", '<model-data><define-CCF-group name="p"/>'), "`common_cause`"),
    "include": (COOLING.replace("<model-data>", '<model-data><include file="secret.txt"/>'), "<include>"),
    "entities": (COOLING.replace("<!DOCTYPE opsa-mef>", BOMB), "line 2: its DOCTYPE may define entities"),
    "outside entity": (COOLING.replace("<!DOCTYPE opsa-mef>", OUTSIDE), "never read"),
    "outside DTD": (COOLING.replace("<!DOCTYPE opsa-mef>", '<!DOCTYPE opsa-mef SYSTEM "secret.txt">'), "never read"),
    "cut short": (COOLING[:900], "not valid XML"),
    "other XML": ("<svg/>", "<svg> does not begin an Open-PSA model"),
    "certain": (COOLING.replace("1e-4", "1"), '"top" always occurs'),
    "deep XML": (tree({"g": "<or>" * 5000 + "</or>" * 5000}), "elements nest more than 64"),
    "deep gates": (chain(3000), "gates nest more than 199"),
    "large": (COOLING + " " * limits.MODEL_BYTES, "over 8 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_taken_is_named(tmp_path, case):
    text, words = REFUSED[case]
    with pytest.raises(UserError, match="tree0.xml") as refusal:
        imported(tmp_path, text)
    assert words in str(refusal.value)
    assert not (tmp_path / "project").exists()


def test_a_tree_and_records_are_not_given_together(tmp_path):
    (tmp_path / "tree.xml").write_text(COOLING)
    (tmp_path / "log.csv").write_text(LOG)
    refusal = command("init", tmp_path / "project", "--from", tmp_path / "tree.xml", tmp_path / "log.csv", status=2)
    assert "Import it by itself" in refusal.stderr


def test_a_tree_with_no_name_takes_that_of_its_file_even_if_it_is_not_utf8(tmp_path):
    file = tmp_path / "caf\udce9.xml"
    gate = '<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>'
    events = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "ab")
    file.write_text(f"<opsa-mef><define-fault-tree>{gate}{events}</define-fault-tree></opsa-mef>")
    command("init", tmp_path / "p", "--from", file)
    assert load_model(tmp_path / "p").name == "caf?"
