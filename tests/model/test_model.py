import pytest

from sojourn import UserError, analyse, load_model
from sojourn.distributions import Exponential
from sojourn.model.load import parse_model

MODEL = """\
reliability_states: 2
components:
  pump: {rate: [1, 2]}
blocks:
  line: {series: [pump]}
states:
  day: {structure: line, bounds: [0.2, 0.8]}
  night: {structure: pump, bounds: [0.2, 0.8]}
operation:
  transitions:
    day: {night: {probability: 1, mean: 2}}
    night: {day: {probability: 1, mean: 2}}
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reliability_states", "reliabilty_states", r'line 1: .*Did you mean "reliability_states"'),
        ("rate:", "rates:", r'line 3: .*Did you mean "rate"'),
        ("[1, 2]", "[1]", "line 3: .*1 value.*reliability_states is 2"),
        ("[1, 2]", "[1, -2]", "line 3: .*greater than 0"),
        ("[1, 2]", "[1, nan]", "line 3: .*finite"),
        ("[1, 2]", "{dai: [1, 2]}", r'line 3: .*Did you mean "day"'),
        ("[1, 2]}", "[1, 2], mean_life: [1, 1]}", "line 3: .*both rate and mean_life"),
        ("{rate: [1, 2]}", "{}", "line 3: .*neither an expert value nor records"),
        ("[pump]", "[pmup]", r'line 5: .*Did you mean "pump"'),
        ("[pump]}", "[other]}\n  other: {parallel: [line]}", "line 6: .*cycle: line → other → line"),
        ("{series: [pump]}", "{at_least: 3, of: [{pump: 2}]}", "line 5: .*more than the 2 items"),
        ("[pump]", "[{pump: 1.5}]", "line 5: .*not a count"),
        ("[0.2, 0.8]", "[0.6, 0.8]", "line 7: .*lower bounds .* sum to 1.2"),
        ("[0.2, 0.8]", "[0.2, 0.4]", "line 7: .*upper bounds .* sum to 0.8"),
        ("night: {probability: 1,", "night: {probability: 0.9,", "line 11: .*sum to 0.9"),
        ("    night: {day: {probability: 1, mean: 2}}\n", "", "line 10: .*night is entered and never left"),
        ("  night: {structure", "  day: {structure", "line 8: .*already given on line 7"),
        ("  line:", "\tline:", "line 5: this is not valid YAML"),
        ("operation:", "schedule: {cron: often}\noperation:", "line 9: .*not a cron schedule"),
        ("operation:", "sources: {events: {timezone: Mars}}\noperation:", "line 9: .*not a time zone"),
        ("operation:", "alerts: {webhook: 'file:///x'}\noperation:", "line 9: .*http"),
        ("operation:", "what_if: {a: {structures: {day: x}}}\noperation:", "line 9: .*neither a component nor a block"),
    ],
)
def test_faults_name_their_line(old, new, message):
    with pytest.raises(UserError, match=f"system.yaml, {message}"):
        analyse(parse_model(MODEL.replace(old, new)))


def test_names_stay_text_and_exponents_are_numbers():
    model = parse_model("components: {no: {rate: [1e-3]}}\nstates: {1: {structure: no}, 01: {}, off: {}}")
    assert list(model.states) == ["1", "01", "off"]
    assert model.components["no"].expert_law("1", 1) == Exponential(0.001)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_may_come_from_notepad(tmp_path, encoding):
    (tmp_path / "system.yaml").write_bytes("name: Café\r\nstates:\xa0{a: {}}\r\n".encode(encoding))
    assert load_model(tmp_path).name == "Café"


def test_anchors_and_merges_work():
    model = parse_model("states:\n  a: &a {label: x, bounds: [0, 1]}\n  b: {<<: *a, label: y}")
    assert (model.states["b"].label, model.states["b"].bounds) == ("y", (0, 1))


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}, *a{k}]\n" for k in range(30))
CHAIN = "components: {b0: {}}\nstates: {a: {}}\nblocks:\n" + "".join(
    f"  b{k + 1}: {{series: [b{k}]}}\n" for k in range(2000)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 50_000, "nest more than 64"),
        (LAUGHS, "fewer aliases"),
        (CHAIN, "nest more than 200"),
        ("", "holds no keys"),
    ],
    ids=["deep", "aliases", "blocks", "empty"],
)
def test_outsize_models_are_refused(text, message):
    with pytest.raises(UserError, match=message):
        parse_model(text)
