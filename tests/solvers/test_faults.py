"""Kinds of wrong result that the simulation can give: one loop unlike another, and rare outages in a busy plant."""

import math

import numpy as np
import pytest
from plants import plant_from, settings_of, solved
from pytest import approx
from scipy.integrate import quad

from sojourn.solvers.answers import LongRun
from sojourn.solvers.simulation.outages import OutageSimulation

SHAPES = {"weibull": {"shape": {"a": 1, "b": 4}, "scale": 1}}
IN_TURN = {"transitions": {a: {b: {"probability": 1, "mean": 0.004}} for a, b in ("ab", "ba")}}
MEAN_LIFE = quad(lambda hazard: math.exp(-hazard) / (0.5 + 2 * hazard**0.75), 0, 50)[0]
"""With short sojourns the cumulative hazard grows at H′ = ½ · 1 + ½ · 4 H^¾."""


def switching(structure="w", **parts):
    return {"components": parts, "states": {state: {"structure": structure} for state in "ab"}, "operation": IN_TURN}


@pytest.mark.parametrize(
    "keys",
    [
        switching(w=SHAPES),
        switching(w=SHAPES | {"common_cause": 1e-9}),
        switching({"standby": ["w", "spare"]}, w=SHAPES, spare={"rate": 1e9}),
        switching(
            {"series": ["w", {"parallel": [{"other": 10**6}]}]}, w=SHAPES, other={"rate": 1e-9, "common_cause": 0.1}
        ),
    ],
    ids=["alone", "a negligible common cause", "a useless standby", "a million sound units"],
)
def test_a_negligible_feature_leaves_the_life_as_it_is(keys):
    assert solved(plant_from(keys), effort=0.3).life.curve.mean == approx(MEAN_LIFE, rel=0.02)


def test_a_repaired_part_keeps_its_shapes_by_state_too():
    found = solved(plant_from(switching(w=SHAPES | {"repair": {"mean": 0.2}})), effort=0.5)
    assert found.long_run.unavailability == approx(0.2 / (0.2 + MEAN_LIFE), rel=0.03)
    assert found.first_outage.mean_time == approx(MEAN_LIFE, rel=0.03)


def banks(count, size, rate, repair, crews):
    return {
        "components": {"p": {"rate": rate, "repair": repair}},
        "blocks": {"bank": {"parallel": [{"p": size}]}},
        "states": {"on": {"structure": {"series": [{"bank": count}]}}},
        "repair_crews": crews,
    }


def exactly_down(count, size, load, crews):
    """The number of like units that are down is a birth and death process, and any set of so many is as likely."""
    units = count * size
    down = np.arange(min(units, 600) + 1)
    logs = np.cumsum(np.log([1.0, *((units - down[:-1]) * load / np.minimum(down[1:], crews))]))
    chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()

    def no_bank_down(failed):
        """By inclusion and exclusion."""
        terms = range(min(count, failed // size, 40) + 1)
        return sum(
            (-1) ** n * math.comb(count, n) * math.perm(failed, n * size) / math.perm(units, n * size) for n in terms
        )

    return float(chances @ [1 - no_bank_down(int(failed)) for failed in down])


@pytest.mark.parametrize(("count", "size", "rate", "crews"), [(3000, 2, 0.05, 2), (300, 2, 0.05, 1), (100, 3, 0.7, 2)])
def test_many_redundant_banks_that_share_their_crews(count, size, rate, crews):
    mean = 2 / 365.25
    found = solved(plant_from(banks(count, size, rate, {"mean": mean}, crews)), LongRun.measures, effort=2).long_run
    assert found.unavailability > count * (rate * mean / (1 + rate * mean)) ** size  # As with a crew for each.
    assert found.unavailability == approx(exactly_down(count, size, rate * mean, crews), rel=0.15)


def test_failure_biasing_holds_while_other_units_are_always_down():
    """The crews are busy 80% of the time, so the plant as a whole is seldom all up."""
    simulation = OutageSimulation(plant_from(banks(100, 2, 1, {"mean": 0.008}, 2)), settings_of())
    spacing = 5 * simulation.simulator.time_between_failures
    found = simulation.histories(2000 * spacing, simulation.sampling(spacing, tries=2))
    assert found.unavailability == approx(exactly_down(100, 2, 0.008, 2), rel=0.08)


@pytest.mark.parametrize("spread", [0.5, 2])
def test_the_few_long_repairs_that_hold_most_of_a_rare_outage_are_found(spread):
    """With one crew, the other two of three fail within a repair R, and the time down comes to λ³ E[R³]."""
    keys = banks(1, 3, 1, {"mean": 1e-5, "sd": spread * 1e-5}, crews=1)
    found = solved(plant_from(keys), LongRun.measures, effort=0.5).long_run
    assert found.unavailability == approx(1e-15 * (1 + spread**2) ** 3, rel=0.1, abs=0)


@pytest.mark.parametrize("switches", [False, True])
def test_the_work_of_an_event_hardly_grows_with_the_plant(switches):
    """Work counts every look at a unit. A hundred times the units may add only the depth of the agenda's tree."""

    def work_a_failure(count):
        parts = {f"p{n}": {"rate": {"a": 1, "b": 3}, "repair": {"mean": 1e-4}} for n in range(count)}
        keys = switching({"series": [{"parallel": [{name: 2}]} for name in parts]}, **parts)
        mean = 0.25 / count if switches else 1e6  # Two visits for each failure, at any size.
        keys["operation"] = {"transitions": {a: {b: {"probability": 1, "mean": mean / 2}} for a, b in ("ab", "ba")}}
        simulation = OutageSimulation(plant_from(keys), settings_of())
        found = simulation.histories(3000 * simulation.simulator.time_between_failures, sampling=None)
        return found.work.sum() / found.events.sum()

    assert work_a_failure(500) < 3 * work_a_failure(5)


def test_cold_spares_that_age_start_the_long_run_new():
    """Were it worn, a spare would fail within a repair thousands of times as often. A new one does so with the chance
    R³, and then the time down is R⁴ / 4."""
    keys = banks(500, 2, 1, None, crews=None) | {"blocks": {"bank": {"standby": [{"p": 2}]}}}
    keys["components"] = {"p": {"weibull": {"shape": 3, "scale": 1}, "repair": {"mean": 0.002, "sd": 0}}}
    found = solved(plant_from(keys | {"repair_crews": 999}), LongRun.measures, effort=0.5).long_run
    assert found.unavailability == approx(500 * 0.002**4 / 4 / math.gamma(4 / 3), rel=0.15, abs=0)


def test_a_part_too_rare_to_be_seen_failing_still_has_its_failures():
    parts = {"p": {"rate": 100, "repair": {"mean": 1e-7, "sd": 0}}, "v": {"rate": 1e-4, "repair": {"mean": 0.01}}}
    keys = {"components": parts, "states": {"on": {"structure": {"series": [{"standby": [{"p": 2}]}, "v"]}}}}
    found = solved(plant_from(keys), LongRun.measures, effort=0.2).long_run
    assert (found.method, found.failures) == ("importance sampling", approx({"p": 100, "v": 1e-4}, rel=0.05))


@pytest.mark.parametrize("repair", [1e-9, 1e-11, 1e-13, 1e-15])
def test_repairs_too_short_for_the_clock_are_never_given_a_small_error(repair):
    """A pair with one crew and fixed repairs is down for (λ r)²."""
    found = solved(
        plant_from(banks(1, 2, 1, {"mean": repair, "sd": 0}, crews=1)), LongRun.measures, effort=0.2
    ).long_run
    if repair >= 1e-11:
        assert found.unavailability == approx(repair**2, rel=0.05, abs=0)
    else:
        assert (found.method, found.error) == ("approximation", math.inf)


def test_a_simulation_that_would_never_end_is_given_up():
    keys = switching({"standby": [{"w": 2}]}, w={"rate": 1, "repair": {"mean": 0.1, "sd": 0}})
    keys["operation"] = {"transitions": {a: {b: {"probability": 1, "mean": 1e-10}} for a, b in ("ab", "ba")}}
    assert solved(plant_from(keys), LongRun.measures, effort=0.05).long_run.method == "approximation"
