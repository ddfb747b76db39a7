"""Cut sets and their weights, against enumeration and closed forms."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import diagrams, enumerated, expand, leaves, subsets, works
from pytest import approx

import sojourn
from sojourn.analyses.cut_sets.steps import LISTED, find_cut_sets
from sojourn.analyses.repair.steps import Repaired
from sojourn.distributions.variants import Key
from sojourn.mixture.system import System
from sojourn.summary.reading import cut_set_in_words

RATES = {"a": 0.07, "b": 0.19, "c": 0.013}
QUICK = {"draws": 0, "effort": 0.2}


def cuts_of(structure, parts, blocks=None, **keys):
    """With no repair, and without the other steps of an analysis."""
    model = {"mission_time": 1, "components": parts, "blocks": blocks, "states": {"on": {"structure": structure}}}
    model = sojourn.load_model(model | keys)
    laws = {Key(name, "on", 1): part.expert_law("on", 1) for name, part in model.components.items()}
    found = find_cut_sets(Repaired(System(model, laws), estimates=None))
    return found.by_state.get("on") or found.notices


def analysed(structure, parts, **keys):
    model = {"time_unit": "hours", "components": parts, "states": {"on": {"structure": structure}}, "analysis": QUICK}
    return sojourn.analyse(sojourn.load_model(model | keys)).summary


def listing(rows):
    return {cut_set_in_words(row): (row["probability"], row["sets"]) for row in rows}


def by_parts(rows):
    found = Counter()
    for row in rows:
        found["".join(sorted("".join(one["component"] * one["units"] for one in row["members"])))] += row["sets"]
    return found


@settings(max_examples=150)
@given(diagrams(most_units=8))
def test_random_diagrams_agree_with_enumeration(diagram):
    structure, blocks = diagram
    tree = expand(structure, blocks)
    units = frozenset(leaves(tree))
    cuts = {failed for failed in subsets(sorted(units)) if not works(tree, units - failed)}
    minimal = Counter(
        "".join(sorted(unit[-1][0] for unit in cut)) for cut in cuts if not any(cut - {unit} in cuts for unit in cut)
    )
    found = cuts_of(structure, {name: {"rate": rate} for name, rate in RATES.items()}, blocks)

    def chance(parts):
        return math.prod(-math.expm1(-RATES[part]) for part in parts)

    least = found["likeliest"][-1]["probability"] * (1 + 1e-9) if len(found["likeliest"]) == LISTED else 0
    assert {parts: sets for parts, sets in by_parts(found["likeliest"]).items() if chance(parts) > least} == {
        parts: sets for parts, sets in minimal.items() if chance(parts) > least
    }
    assert by_parts(found["single_points"]) == {parts: sets for parts, sets in minimal.items() if len(parts) == 1}

    def risk(changed):
        return enumerated(tree, lambda unit: changed.get(unit, RATES[unit[-1][0]]))[1]

    assert found["probability"] == approx(whole := risk({}), rel=1e-10)
    for row in found["importance"]:
        own = [unit for unit in units if unit[-1][0] == row["component"]]
        without = risk(dict.fromkeys(own, 0.0))
        assert row["fussell_vesely"] == approx(1 - without / whole, abs=1e-9)
        assert row["risk_reduction"] == (approx(whole / without, rel=1e-8) if without else None)
        assert row["risk_achievement"] == approx(np.mean([risk({unit: 800}) for unit in own]) / whole, rel=1e-6)


def test_like_units_are_counted_and_not_listed():
    blocks = {"line": {"series": [{"pipe": 178}, {"valve": 2}]}}
    found = cuts_of({"at_least": 2, "of": [{"line": 3}]}, {"pipe": {"rate": 1e-4}, "valve": {"rate": 1e-3}}, blocks)
    assert [(cut_set_in_words(row), row["sets"]) for row in found["likeliest"]] == [
        ("2 × valve", 3 * 2 * 2),
        ("pipe + valve", 3 * 2 * 178 * 2),
        ("2 × pipe", 3 * 178 * 178),
    ]
    assert found["single_points"] == []


def test_the_bridge_names_each_link_by_its_block():
    blocks = {name: {"series": ["link"], "shared": True} for name in "ABCDE"}
    paths = {"parallel": [{"series": list(path)} for path in ("AD", "BE", "ACE", "BCD")]}
    found = cuts_of(paths, {"link": {"rate": 0.1}}, blocks)
    sets = {"".join(sorted(one["block"] for one in row["members"])) for row in found["likeliest"]}
    assert sets == {"AB", "DE", "ACE", "BCD"}


def test_a_common_cause_is_a_single_point_of_failure():
    found = cuts_of({"at_least": 29, "of": [{"pump": 30}]}, {"pump": {"rate": 0.01, "common_cause": 0.1}})
    assert listing(found["likeliest"]) == {
        "common cause of pump": (approx(-math.expm1(-0.001)), 1),
        "2 × pump": (approx(math.expm1(-0.009) ** 2), math.comb(30, 2)),
    }
    assert list(listing(found["single_points"])) == ["common cause of pump"]


def test_with_repair_they_are_weighed_by_the_time_down():
    parts = {"pump": {"mean_life": 1000, "repair": {"mean": 50}}, "valve": {"mean_life": 500, "repair": {"mean": 0.1}}}
    found = analysed({"series": [{"parallel": [{"pump": 2}]}, "valve"]}, parts)["cut_sets"]["on"]
    pumps, valve = (50 / 1050) ** 2, 0.1 / 500.1
    assert list(listing(found["likeliest"]).items()) == [
        ("2 × pump", (approx(pumps), 1)),
        ("valve", (approx(valve), 1)),
    ]
    assert found["probability"] == approx(1 - (1 - pumps) * (1 - valve))
    assert found["time"] is None and not found["approximate"]


def test_units_that_are_tested_together_are_down_together():
    """Rausand and Høyland: a pair is down (λT)²/3 of the time, and not the square of λT/2."""
    found = analysed({"parallel": [{"valve": 2}]}, {"valve": {"rate": 1e-6, "test_interval": 1000}})["cut_sets"]["on"]
    assert found["likeliest"][0]["probability"] == approx(1e-6 / 3, rel=2e-3)


def test_standby_makes_the_probabilities_approximate():
    assert cuts_of({"standby": [{"pump": 2}]}, {"pump": {"rate": 0.1}})["approximate"]


def test_a_structure_that_shares_too_many_like_units_gets_a_notice():
    both = {"series": [{"at_least": 500, "of": [{"unit": 1000}]}, {"parallel": [{"unit": 1000}]}]}
    (notice,) = cuts_of(both, {"part": {"rate": 1}}, {"unit": {"series": ["part"], "shared": True}})
    assert notice.code == "cut-sets-skipped"


def test_a_probability_holds_at_the_mission_time():
    summary = analysed({"parallel": [{"pump": 2}]}, {"pump": {"probability": 0.03}}, mission_time="2 days")
    assert (summary["mission_time"], summary["switching"]["mission_risk"]) == (48, approx(0.03**2))


@pytest.mark.parametrize(
    ("part", "keys", "words"),
    [
        ({"probability": 0.1}, {}, "components.pump.probability: .* Add `mission_time`"),
        ({"probability": 0.1, "rate": 1}, {"mission_time": 1}, "both a probability and a law"),
        ({"probability": 1}, {"mission_time": 1}, "less than 1"),
        ({"probability": 0.1}, {"mission_time": "1 day", "time_unit": "km"}, "Write a bare number"),
    ],
)
def test_a_wrong_probability_is_named(part, keys, words):
    with pytest.raises(sojourn.UserError, match=words):
        analysed("pump", {"pump": part}, **keys)
