import numpy as np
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


def day_shifts(visits, double_shifts=()):
    """250 simulated days on which a machine logs its `visits` (state, hours), and then nothing."""
    random, rows = np.random.default_rng(1), []
    for day in range(250):
        hour = 24 * day
        for state, hours in visits * (2 if day in double_shifts else 1):
            rows.append((state, hour, hour := hour + hours * random.uniform(0.9, 1.1)))
    return rows


@pytest.mark.parametrize("double_shifts", [(50, 150), ()])
def test_a_machine_that_logs_nothing_at_night_keeps_its_own_shares(double_shifts):
    rates, shares = np.array([0.1, 2, 0.1]) / 8766, np.array([1, 6.5, 0.5]) / 8
    summary = summarise(
        day_shifts([("a", 1), ("b", 6.5), ("c", 0.5)], double_shifts),
        components={"spindle": {"rate": {state: [rate] for state, rate in zip("abc", rates.tolist(), strict=True)}}},
        states={state: {"structure": "spindle"} for state in "abc"},
        analysis={"lives": 1000, "draws": 200},
    )
    states = summary["states"].values()
    assert [state["share"] for state in states] == approx(shares, rel=0.01)
    assert [state["mean_sojourn"] for state in states] == approx([1, 6.5, 0.5], rel=0.01)
    assert all(state["share_interval"][0] < state["share"] < state["share_interval"][1] for state in states)
    assert summary["system"]["risk_time"] == approx(-np.log(0.95) / (shares @ rates), rel=0.02)
    # Sojourns are short beside a life, so the part wears at its share-averaged rate.
    assert summary["simulation"]["mean_life"][0] == approx(1 / (shares @ rates), rel=0.1)
    assert warned(summary, "The observed time shares are used") and warned(summary, "end in a gap of the log: c (249")


@pytest.mark.parametrize("experts", [{}, {state: {to: {"probability": 1, "mean": 2}} for state, to in ("ab", "ba")}])
def test_gaps_after_half_of_a_states_visits_do_not_double_it(experts):
    summary = summarise(day_shifts([("a", 2), ("b", 2)] * 2), operation={"transitions": experts})
    a, b, _ = summary["states"].values()
    assert (a["share"], b["share"], a["mean_sojourn"], b["mean_sojourn"]) == approx((0.5, 0.5, 2, 2), rel=0.01)


def test_an_outage_list_in_memory_joins_overlaps_and_small_spaces():
    rows = [("b", 1, 3), ("b", 2, 4 - 1 / 60), ("b", 4, 5), ("?", 6, 8), ("b", 9, None)]
    watch = {"from": "2024-01-01", "to": "2024-01-01T12:00"}
    settings = {"between_rows": "a", "unknown": ["?"], "observed": watch, "assets": 2}
    summary = summarise(rows, sources={"operations": settings})
    assert transitions(summary) == {("a", "b"): (2, 1), ("b", "a"): (1, 4)}
    assert summary["states"]["b"]["observed_share"] == approx(7 / 22) and not warned(summary, "overlap")


@pytest.mark.parametrize(("max_gap", "hours"), [("3 hours", 3), ("2 hours", 0)])
def test_the_last_state_lasts_to_a_stated_end_if_max_gap_allows(max_gap, hours):
    settings = {"observed": {"from": "2024-01-01T01:00", "to": "2024-01-01T05:00"}, "max_gap": max_gap}
    summary = summarise([("a", 0, None), ("b", 2, None)], sources={"operations": settings})
    assert summary["states"]["b"]["observed_share"] == approx(hours / (hours + 1))


def test_rows_that_start_together_nest_by_their_ends():
    assert transitions(summarise([("b", 0, 1), ("a", 0, 5), ("c", 0, 3)])) == {("b", "c"): (1, 1), ("c", "a"): (1, 2)}


def test_many_nested_rows_pass_and_two_mixed_assets_do_not():
    days = range(0, 2400, 24)
    nested = [row for day in days for row in (("a", day, day + 24), ("b", day + 5, day + 11))]
    assert summarise(nested)["states"]["b"]["observed_share"] == approx(0.25)
    one = [row for day in days for row in (("a", day, day + 23), ("b", day + 23, day + 24))]
    with pytest.raises(UserError, match="not exclusive states"):
        summarise(one + [(state, start + 7, end + 7) for state, start, end in one])


def test_finished_visits_picked_here_and_there_give_the_chains_shares():
    visits = [{"state": "a", "next": "b", "duration": 6}] * 30 + [{"state": "b", "next": "a", "duration": 2}] * 5
    summary = analyse(load_model({"time_unit": "hours", "states": dict.fromkeys("ab")}), visits).summary
    assert summary["states"]["a"]["share"] == approx(0.75)
    assert not [test for test in summary["tests"] if test.get("across") == "periods"]
