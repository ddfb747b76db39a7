"""What the forecast takes the plant to be, for each kind of records. Rates are all but certain."""

import math

import pandas as pd
from pytest import approx

from sojourn import analyse, load_model
from sojourn.records.frames import gather_frames

START = pd.Timestamp("2024-01-01 06:00")
SURE = {"time_unit": "days", "estimator": "expert", "expert_weight": 1e6}


def day(number):
    return None if number is None else START + pd.Timedelta(days=number)


def model_with(parts, structure="p", **keys):
    analysis = {"draws": 0, "importance": False, "effort": 0.05}
    return load_model(
        SURE | {"components": parts, "states": {"on": {"structure": structure}}, "analysis": analysis} | keys
    )


def expected(model, **tables):
    found = analyse(model, **tables).summary["forecast"]
    return {row["component"]: row["expected"] for row in found["failures"]}, {r["asset"]: r for r in found["assets"]}


def lives(*rows):
    table = pd.DataFrame(rows, columns=["post", "installed", "ended", "failed"])
    return table.assign(component="p", installed=table["installed"].map(day), ended=table["ended"].map(day))


WELLS = lives(("W1", 0, 40, 1), ("W1", 40, 100, 0), ("W2", 10, 100, 0), ("W3", 0, 20, 0))
P = {"p": {"rate": 0.02}}


def test_lives_on_posts_are_assets_with_ages_exposure_and_failures():
    evidence, _ = gather_frames(model_with(P), None, WELLS, None)
    assert evidence.failures.to_numpy().tolist() == [["W1", "p", "life 1", day(40)]]
    assert evidence.present.exposure.set_index("asset")["time"].to_dict() == {"W1": 100, "W2": 90, "W3": 20}
    assert evidence.present.ages[""].tolist() == [60, 90]
    counts, assets = expected(model_with(P), lifetimes=WELLS)
    assert counts == approx({"p": 2 * 0.6}, rel=0.01) and assets.keys() == {"W1", "W2"}


def test_a_life_with_no_post_fails_once_at_most():
    model = model_with(P | {"q": {"rate": 0.01}}, {"series": ["p", "q"]})
    counts, assets = expected(model, lifetimes=WELLS.drop(columns="post"))
    assert counts == approx({"p": -2 * math.expm1(-0.6)}, rel=0.01) and assets.keys() == {"life 2", "life 3"}


def test_a_life_with_several_failure_modes_is_one_asset():
    modes = {"lifetimes": {"modes": {"p": ["leak"], "q": ["wear"]}}}
    model = model_with(P | {"q": {"rate": 0.01}}, {"series": ["p", "q"]}, sources=modes)
    _, assets = expected(model, lifetimes=WELLS.drop(columns=["post", "component"]).assign(mode=["leak", "", "", ""]))
    risks = {name: row["risk"] for name, row in assets.items()}
    assert risks == approx(dict.fromkeys(["life 2", "life 3"], -math.expm1(-0.9)), rel=0.01)


def test_a_pool_has_its_units_and_those_that_are_down():
    log = {"asset": ["A", "B"], "state": "on", "start": day(0), "end": day(100)}
    events = {
        "asset": "A",
        "component": "p",
        "event": "failed",
        "time": [day(5), day(99)],
        "restored": [day(6), day(120)],
    }
    counts, assets = expected(model_with(P, {"series": [{"p": 3}]}), operations=log, events=events)
    assert counts == approx({"p": 6 * 0.6}, rel=0.01)
    assert {name: row["units_down"] for name, row in assets.items()} == {"A": 1, "B": 0}


def test_the_register_tells_who_has_left_and_who_has_which_parts():
    log = {"asset": list("ABC"), "state": "on", "start": day(0), "end": day(100)}
    register = [{"asset": "A", "to": day(95)}, {"asset": "B", "component": "p", "count": 3}, {"asset": "C"}]
    counts, assets = expected(
        model_with(P | {"q": {"rate": 0.01}}, {"series": ["p", "q"]}), operations=log, assets=register
    )
    assert counts == approx({"p": 4 * 0.6, "q": 0.3}, rel=0.01) and assets.keys() == {"B", "C"}


def test_assets_that_nothing_names_are_in_the_forecast():
    model = model_with(P, sources={"events": {"assets": 3, "observed": {"from": "2024-01-01", "to": "2024-06-01"}}})
    counts, assets = expected(model, events={"asset": ["A"], "component": "p", "event": "failed", "time": day(5)})
    assert counts == approx({"p": 3 * 0.6}, rel=0.01) and assets.keys() == {"A", "unnamed 1", "unnamed 2"}


def test_a_unit_whose_watch_has_no_known_start_is_not_down():
    events = {"asset": list("AB"), "component": "p", "event": ["replaced", "failed"], "time": [day(0), day(50)]}
    assert not any(row["down"] for row in expected(model_with(P), events=events)[1].values())


def test_an_outage_with_no_end_leaves_its_asset_down():
    states = {"on": {"structure": "p"}, "out": {}}
    model = model_with(
        {"p": {"rate": 0.02, "fails_on": "out"}}, states=states, sources={"operations": {"between_rows": "on"}}
    )
    log = {
        "asset": list("ABAB"),
        "state": "out",
        "start": map(day, [0, 20, 90, 98]),
        "end": map(day, [1, 21, None, 99]),
    }
    log = pd.DataFrame({name: cells if name == "state" else list(cells) for name, cells in log.items()})
    assert {name: row["down"] for name, row in expected(model, operations=log)[1].items()} == {"A": True, "B": False}
