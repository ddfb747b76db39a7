import pandas as pd
import pytest
from helpers import transitions, warned
from pytest import approx

from sojourn import UserError, analyse, load_model

START = pd.Timestamp("2024-01-01")


def summarise(rows, **model):
    """Rows are (state, start hour, end hour or None), then optionally the asset."""
    log = [
        {"state": state, "start": START + pd.Timedelta(hours=start), "asset": asset[0] if asset else "A"}
        | {"end": None if end is None else START + pd.Timedelta(hours=end)}
        for state, start, end, *asset in rows
    ]
    return analyse(load_model({"time_unit": "hours", "states": dict.fromkeys("abc"), **model}), log).summary


def test_unfinished_visits_add_time_and_no_transition():
    summary = summarise(
        [("a", 0, 2), ("a", 2, 4), ("b", 4, 5), ("a", 5, 11), ("b", 20, 22), ("a", 22, 24), ("b", 0, 1, "B")]
    )
    assert transitions(summary) == {("a", "b"): (1, 4), ("b", "a"): (2, 1.5)}
    a, b, c = summary["states"].values()
    assert (a["mean_sojourn"], b["mean_sojourn"]) == approx((12, 2))
    assert (a["share"], a["observed_share"], c["share"]) == approx((12 / 16, 12 / 16, 0))
    assert warned(summary, "shares of the chain up to 10.7 points off")  # The chain gives 12 / 14.
    assert (a["initial_probability"], a["embedded_probability"]) == approx((0.5, 0.5))


def test_a_row_before_a_long_silence_ends_at_its_own_start():
    rows = [("a", 0, None), ("b", 1, None), ("b", 2, None), ("a", 9, None), ("b", 10, None), ("a", 11, None)]
    summary = summarise(rows, sources={"operations": {"max_gap": "1 hour"}})
    assert transitions(summary) == {("a", "b"): (2, 1), ("b", "a"): (1, 1)}
    assert summary["states"]["b"]["mean_sojourn"] == approx(2)


def test_overlaps_zero_lengths_and_clashes_follow_their_rules():
    rows = [
        ("a", 0, 5),
        ("a", 1, 2),
        ("b", 4, 6),
        ("c", 6, 6),
        ("a", 6, 8),
        ("b", 8, 9),
        ("c", 8, 9),
        ("a", 9, 10),
        ("a", 9, None),
    ]
    summary = summarise(rows)
    assert transitions(summary) == {("a", "b"): (1, 4), ("b", "a"): (1, 2)}
    assert summary["states"]["a"]["mean_sojourn"] == approx(4 + 2 + 1)
    assert summary["data"] == {"accepted": 5, "duplicates": 1, "ignored": 1, "quarantined": 2}


def test_a_state_never_left_gives_observed_shares_and_says_so():
    summary = summarise([("a", 0, 1), ("b", 1, 2), ("a", 2, 3), ("c", 3, 10)])
    assert [state["share"] for state in summary["states"].values()] == approx([0.2, 0.1, 0.7])
    assert warned(summary, "c is entered and never left")


@pytest.mark.parametrize(
    ("estimator", "chance", "mean"), [("blended", 2 / 3, 10 / 3), ("mle", 1, 4), ("expert", 0.5, 3)]
)
def test_an_experts_row_counts_as_so_many_visits(estimator, chance, mean):
    back = {"a": {"probability": 1, "mean": 1}}
    rows = {"a": {"b": {"probability": 0.5, "mean": 1}, "c": {"probability": 0.5, "mean": 5}}, "b": back, "c": back}
    summary = summarise(
        [("a", 0, 4), ("b", 4, 5)], operation={"transitions": rows}, expert_weight=2, estimator=estimator
    )
    assert (summary["transitions"][0]["probability"], summary["states"]["a"]["mean_sojourn"]) == approx((chance, mean))


def test_rows_near_one_are_rescaled_with_a_warning():
    rows = {"a": {"b": {"probability": 0.99, "mean": 1}}, "b": {"a": {"probability": 0.996, "mean": 1}}}
    summary = summarise([], operation={"transitions": rows})
    assert summary["states"]["a"]["share"] == approx(0.5)
    assert warned(summary, "out of a sum to 0.99") and not warned(summary, "out of b")


def test_a_bad_row_in_memory_is_an_error():
    with pytest.raises(UserError, match='operations, row 1: state "x" must be one of a, b, c'):
        summarise([("a", 0, 1), ("x", 1, 2)])
