"""A caller can ask for some sections of the summary, and pays for only those."""

import pytest

from sojourn import UserError, analyse, load_example, load_model, what_if
from sojourn.method import Executor, calculate
from sojourn.records.frames import gather_frames
from sojourn.results.findings import SECTIONS

MODEL = {
    "components": {"pump": {"rate": {"a": 1, "b": 2}, "repair": {"mean": 0.01}}},
    "states": {name: {"structure": {"parallel": [{"pump": 2}]}, "bounds": [0.2, 0.8]} for name in "ab"},
    "operation": {"transitions": {a: {b: {"probability": 1, "mean": 0.1}} for a, b in ("ab", "ba")}},
    "what_if": {"better": {"factors": {"pump": 0.5}}},
    "analysis": {"draws": 200},
}
LIVES = {"component": ["pump"] * 30, "time": [0.1 * n for n in range(1, 31)]}


@pytest.fixture(scope="module")
def whole():
    return analyse(load_model(MODEL), lifetimes=LIVES)


@pytest.mark.parametrize("section", SECTIONS)
def test_a_section_alone_is_as_in_the_whole(whole, section):
    results = analyse(load_model(MODEL), lifetimes=LIVES, only=[section])
    assert results.summary[section] == whole.summary[section]
    assert not any(results.summary[other] for other in SECTIONS if other not in (section, "uncertainty"))
    assert bool(results.summary["uncertainty"]["draws"]) == (section == "uncertainty")
    assert "sections-left-out" in [notice["code"] for notice in results.summary["notices"]]
    assert results.tables.keys() == whole.tables.keys()


class Counting(Executor):
    def __init__(self):
        self.steps = []

    def step(self, function, name=""):
        self.steps.append(name or function.__name__)
        return function


@pytest.mark.parametrize(
    ("section", "steps"),
    [("rates", ["describe_lives"]), ("repairable", ["fit_sojourns", "solve_repair", "weigh_repair"])],
)
def test_only_the_steps_that_it_rests_on_are_taken(section, steps):
    model, executor = load_model(MODEL), Counting()
    calculate(model, gather_frames(model, None, LIVES, None)[0], executor, [section])
    assert executor.steps == ["estimate_operation", "estimate_rates", "estimate_repairs", *steps]


def test_a_misspelt_section_is_refused():
    with pytest.raises(UserError, match='Did you mean "repairable"'):
        analyse(load_example("oil-piping"), only=["repairble"])


def test_what_if_never_compares_with_a_section_that_was_left_out():
    with pytest.raises(UserError, match="needs results with repairable"):
        what_if(analyse(load_model(MODEL), only=["switching"]), factors={"pump": 0.5})
