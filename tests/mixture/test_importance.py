import math

import pytest
from pytest import approx

from sojourn import UserError, analyse, load_example, load_model, what_if

MODEL = {
    "components": {"a": {"rate": 1}, "b": {"rate": 2}, "spare": {"rate": 5}},
    "blocks": {"pair": {"parallel": [{"b": 2}]}},
    "states": {"x": {"structure": {"series": ["a", "pair"]}}, "y": {"structure": "a"}},
    "operation": {"shares": {"x": 0.25, "y": 0.75}},
}


def mean_in_x(a, b):
    return 2 / (a + b) - 1 / (a + 2 * b)


def test_importance_matches_closed_forms():
    summary = analyse(load_model(MODEL)).summary
    found = {(row["name"], row["state"]): (row["birnbaum"], row["mean_life_gain"]) for row in summary["importance"]}
    a, b = (math.exp(-rate * summary["system"]["risk_time"]) for rate in (1, 2))
    assert found["a", "x"] == approx((1 - (1 - b) ** 2, mean_in_x(0.5, 2) - mean_in_x(1, 2)), rel=1e-5)
    assert found["b", "x"] == approx((a * (1 - b), mean_in_x(1, 1) - mean_in_x(1, 2)), rel=1e-5)
    assert found["pair", "x"][0] == approx(a, rel=1e-5)
    assert found["a", None][1] == approx(0.25 * found["a", "x"][1] + 0.75 * 1, rel=1e-5)
    ranks = {row["name"]: (row["gain_rank"], row["birnbaum_rank"]) for row in summary["importance"] if not row["state"]}
    assert ranks["a"] == (1, 1) and ranks["pair"][1] == 2


def test_the_middle_of_the_bridge_has_its_textbook_importance():
    summary = analyse(load_example("bridge")).summary
    p = math.exp(-summary["system"]["risk_time"])
    middle = next(row for row in summary["importance"] if (row["name"], row["state"]) == ("c", "bridge"))
    assert middle["birnbaum"] == approx(2 * p**2 * (1 - p) ** 2, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "mean"),
    [
        ({"factors": {"b": 0.5}}, 0.25 * mean_in_x(1, 1) + 0.75),
        ({"rates": {"a": {"y": [4]}}}, 0.25 * mean_in_x(1, 2) + 0.75 / 4),
        ({"structures": {"y": "spare"}}, 0.25 * mean_in_x(1, 2) + 0.75 / 5),
        ({"blocks": {"pair": {"series": ["b"]}}}, 0.25 / 3 + 0.75),
        ({"shares": {"x": 1}}, mean_in_x(1, 2)),
    ],
)
def test_what_if(changes, mean):
    results = analyse(load_model(MODEL | {"what_if": {"case": changes}}))
    found = what_if(results, **changes)
    assert found["change"]["mean_life"] == approx([mean - (0.25 * mean_in_x(1, 2) + 0.75)])
    assert results.summary["what_if"]["case"] == {key: found[key] for key in ("before", "after", "change")}


def test_what_if_names_an_unknown_part():
    with pytest.raises(UserError, match='Did you mean "spare"'):
        what_if(analyse(load_model(MODEL)), factors={"spar": 2})
