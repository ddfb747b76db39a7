"""Intervals, scenarios, advice and replacement ages of repaired plants, against closed forms. Records are simulated."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from sojourn import UserError, analyse, load_model, what_if

PAIR = {"parallel": [{"pump": 2}]}
PUMP = {"rate": 0.01, "repair": {"mean": 5}}
WORN = {"weibull": {"shape": 3, "scale": 100}}
LIFE = stats.weibull_min(3, scale=100)


def plant(pump=PUMP, structure="pump", lifetimes=None, draws=0, **keys):
    model = {
        "time_unit": "days",
        "components": {"pump": pump},
        "states": {"run": {"structure": structure}},
        "operation": {"shares": {"run": 1}},
        "analysis": {"effort": 0.1, "draws": draws, "importance": False},
    }
    return analyse(load_model(model | keys), lifetimes=lifetimes)


def failures(times, state=""):
    return [{"component": "pump", "state": state, "time": time, "failed": True} for time in times]


def down(load):
    """A unit's unavailability, from its mean repair over its mean life."""
    return load / (1 + load)


def test_the_interval_of_one_unit_follows_from_that_of_its_rate():
    results = plant({"repair": {"mean": 5}}, lifetimes=failures([100] * 40), draws=4000, expert_weight=1e6)
    found = results.summary["repairable"]
    rates = stats.gamma(40.5, scale=1 / 4000).ppf([0.025, 0.975])  # Jeffreys' posterior.
    assert found["intervals"]["unavailability"] == approx(down(5 * rates), rel=0.05)
    assert found["intervals"]["availability"] == approx(1 - down(5 * rates)[::-1], abs=0.004)
    assert found["intervals"]["outages"] == approx(rates / (1 + 5 * rates), rel=0.05)
    assert found["intervals"]["mean_time_to_outage"] == approx(1 / rates[::-1], rel=0.06)


def test_a_repair_time_is_as_sure_as_its_expert():
    summary = plant({"repair": {"mean": 5}}, lifetimes=failures([100] * 40), draws=4000, expert_weight=10).summary
    random = np.random.default_rng(0)
    variance = math.log(1 + 1 / 10)  # The spread of a mean of 10.
    repairs = 5 * random.lognormal(-variance / 2, math.sqrt(variance), 100_000)
    loads = np.quantile(repairs * random.gamma(40.5, 1 / 4000, 100_000), [0.025, 0.975])
    assert summary["repairable"]["intervals"]["unavailability"] == approx(down(loads), rel=0.06)
    assert "repair-times-unsure" in [notice["code"] for notice in summary["notices"]]


def test_experts_alone_give_no_intervals():
    assert plant(draws=200).summary["repairable"]["intervals"] is None


@pytest.fixture(scope="module")
def pair():
    return plant(structure=PAIR, what_if={"quick": {"repairs": {"pump": {"mean": "24 hours"}}}})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"repair_crews": 1}, 0.005 / 1.105),  # Birth and death: 1, 2ρ, 2ρ².
        ({"spares": {"pump": 1}}, down(0.05) ** 3),
        ({"factors": {"pump": 2}, "repairs": {"pump": {"sd": 0}}}, down(0.1) ** 2),
        ({"structures": {"run": "pump"}, "spares": {"pump": 1}}, 0.00125 / 1.05125),  # Cold standby: 1, ρ, ρ²/2.
        (
            {"structures": {"run": "pump"}, "test_intervals": {"pump": 20}, "repairs": {"pump": {"mean": 0}}},
            1 + math.expm1(-0.2) / 0.2,
        ),
    ],
)
def test_a_change_gives_its_closed_form(pair, changes, expected):
    found = what_if(pair, **changes)["repairable"]
    assert found["after"]["unavailability"] == approx(expected, rel=0.03)
    assert found["change"]["unavailability"] == approx(found["after"]["unavailability"] - down(0.05) ** 2, abs=5e-5)


def test_a_scenario_of_the_model_is_in_the_summary(pair):
    found = pair.summary["repairable"]["what_if"]["quick"]
    assert found["after"]["unavailability"] == approx(down(0.01) ** 2, rel=0.03)


def test_no_change_changes_nothing_even_where_simulated():
    results = plant(WORN | {"repair": {"mean": 20, "sd": 10}}, PAIR, repair_crews=1)
    assert what_if(results, repair_crews=1)["repairable"]["change"] == {"unavailability": 0, "outages": 0, "cost": None}


def test_spares_lengthen_the_life_without_repair():
    found = what_if(plant({"rate": 0.01}, {"series": [{"pump": 2}]}), spares={"pump": 1})
    assert found["switching"]["after"]["mean_life"] == approx([100], rel=0.03)  # Two failures at 0.02 each.
    assert "repairable" not in found


def test_a_scenario_may_be_the_first_to_give_a_repair_time():
    summary = plant({"rate": 0.01}, PAIR, what_if={"kept": {"repairs": {"pump": {"mean": 5}}}}).summary
    found = summary["what_if"]["kept"]["repairable"]
    assert summary["repairable"] is None and found["before"] is None
    assert found["after"]["unavailability"] == approx(down(0.05) ** 2, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spares": {"pmp": 1}}, "spares.pmp.*pump"),
        ({"spares": {"pump": 0}}, "spares.pump"),
        ({"repairs": {"pump": {"sd": 1}}}, "repairs.pump.*Give a `mean`"),
        ({"repair_crews": 2}, "no part has a repair time"),
        ({"test_intervals": {"pump": "soon"}}, "test_intervals.pump"),
        ({"structures": {"run": {"consecutive_failures": 2, "of": [{"pump": 4}]}}, "spares": {"pump": 1}}, "in a row"),
    ],
)
def test_a_bad_scenario_is_named(changes, message):
    with pytest.raises(UserError, match=message):
        what_if(plant({"rate": 0.01}), **changes)


def advice_on(pump, **keys):
    states = {state: {"structure": "pump", "bounds": [0.2, 0.8]} for state in ("calm", "hard")}
    results = plant(pump, states=states, operation={"shares": {"calm": 0.5, "hard": 0.5}}, **keys)
    return results.summary["repairable"]["advice"]


def test_time_goes_to_the_state_that_loses_least():
    advice = advice_on(PUMP | {"rate": {"calm": 0.01, "hard": 0.03}})
    assert advice["verdict"] == "move" and advice["shares"] == approx({"calm": 0.8, "hard": 0.2})
    assert advice["unavailability"] == approx(down(0.07), rel=0.02)
    assert advice["gain"] == approx(down(0.1) - down(0.07), rel=0.08)


def test_time_goes_to_the_state_with_a_spare():
    states = {"one": {"structure": "pump", "bounds": [0.2, 0.8]}, "two": {"structure": PAIR}}
    advice = plant(states=states, operation={"shares": {"one": 0.5, "two": 0.5}}).summary["repairable"]["advice"]
    assert advice["verdict"] == "move" and advice["shares"] == approx({"one": 0.2, "two": 0.8})


@pytest.mark.parametrize(("count", "verdict"), [(3, "unsure"), (100, "move")])
def test_a_gain_must_be_clear_of_chance_in_the_records(count, verdict):
    rows = failures([100] * count, "calm") + failures([50] * count, "hard")
    advice = advice_on({"repair": {"mean": 5}}, lifetimes=rows, draws=200)
    low, high = advice["gain_interval"]
    assert advice["verdict"] == verdict and low < advice["best_gain"] < high and (low > 0) == (verdict == "move")


def assert_is_least(found, loss):
    """`loss` is for an age, by the renewal-reward theorem (Barlow and Proschan, 1965, chapter 4)."""
    best = optimize.minimize_scalar(loss, bounds=(1, 300), method="bounded")
    assert found["age"] == approx(best.x, rel=0.02)
    assert found["saving"] == approx(1 - best.fun / loss(1000), rel=0.03)


def in_use(age):
    return integrate.quad(LIFE.sf, 0, age)[0]


def replacement(replacement, structure="pump", pump=WORN, **keys):
    pump = pump | {"repair": {"mean": 2, "cost": 1000}, "replacement": replacement}
    (row,) = plant(pump, structure, **keys).summary["repairable"]["replacements"]
    return row


def test_the_age_that_costs_least_counts_the_outages():
    def cost(age):
        failing, lasting = LIFE.cdf(age), LIFE.sf(age)
        return (2500 * failing + 550 * lasting) / (in_use(age) + 2 * failing + 0.5 * lasting)

    found = replacement({"cost": 300, "time": 0.5}, costs={"downtime": 500, "outage": 500})
    assert found["by"] == "cost"
    assert_is_least(found, cost)


def test_the_age_that_loses_least_time():
    found = replacement({"time": 0.5})
    assert found["by"] == "downtime"
    assert_is_least(found, lambda age: down((2 * LIFE.cdf(age) + 0.5 * LIFE.sf(age)) / in_use(age)))


def test_the_failure_of_a_redundant_unit_costs_little_of_an_outage():
    def cost(age):
        cycle = in_use(age) + 2 * LIFE.cdf(age)
        return 2 * (1000 * LIFE.cdf(age) + 300 * LIFE.sf(age)) / cycle + 20_000 * (2 * LIFE.cdf(age) / cycle) ** 2

    assert_is_least(replacement({"cost": 300}, PAIR, costs={"downtime": 20_000}), cost)


def test_replacement_saves_nothing_of_a_common_cause():
    found = replacement({"cost": 100}, PAIR, WORN | {"common_cause": 0.2})
    assert found["age"] == approx(replacement({"cost": 100}, PAIR)["age"] / 0.8, rel=0.01)


def test_never_where_it_does_not_pay_or_the_shape_is_in_doubt():
    assert replacement({"cost": 1000})["age"] is None
    lives = stats.weibull_min(1.3, scale=100).ppf((np.arange(8) + 0.5) / 8)
    found = replacement({"cost": 1}, pump={"distribution": "weibull"}, lifetimes=failures(lives))
    assert found == {"component": "pump", "by": "cost", "age": None, "saving": 0}


def test_the_missing_keys_are_named():
    summary = plant(WORN | {"repair": {"mean": 2}}).summary
    assert "replacement-keys-missing" in [notice["code"] for notice in summary["notices"]]
    assert summary["repairable"]["replacements"] == []
