"""The ways of solving a repaired plant, against a brute-force chain and against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import plant_from, settings_of, solved
from pytest import approx
from repair_oracle import BruteChain
from scipy.integrate import quad

from sojourn.distributions.variants import Key, Variants
from sojourn.solvers.analytic.independent import IndependentUnits
from sojourn.solvers.answers import OUTAGE_MEASURES, FirstOutage, LongRun
from sojourn.solvers.chains.repair import RepairChain
from sojourn.solvers.simulation.outages import OutageSimulation

PAIR = {"parallel": [{"a": 2}]}


def independent_units(plant):
    return IndependentUnits(plant, settings_of())


def deepening_chains(plant):
    return RepairChain(plant, settings_of()).deepening()


def part(rate, mean, sd=None, **more):
    return {"rate": rate if isinstance(rate, dict) else [rate], "repair": {"mean": mean, "sd": sd}, **more}


def still(structure, components, **more):
    return plant_from({"components": components, "states": {"on": {"structure": structure}}, **more})


def near(value, within):
    return approx(value, rel=within, abs=0)


@st.composite
def small_plants(draw, independent=False):
    """A bank of `a`, perhaps in standby, with `b` and `c`, in up to two structures. Gives the keys and their chain."""
    size, waits = draw(st.integers(2, 3)), not independent and draw(st.booleans())
    needed, bank_units = draw(st.integers(1, size - 1)), tuple(f"a{at}" for at in range(size))
    chance = draw(st.sampled_from([0.0, 0.2]))
    bank = ("standby", needed, chance, bank_units) if waits else ("vote", needed, bank_units)
    written = {"standby": [{"a": size}], "needed": needed, "start_failure": chance}
    block = (written if waits else {"at_least": needed, "of": [{"a": size}]}) | {"shared": True}
    names = ["one"] if independent else draw(st.sampled_from([["one", "two", "off"], ["one", "two"], ["one"]]))
    states, trees = {"off": {}}, {"off": None}
    for name in ("one", "two"):
        items = draw(
            st.sampled_from([["bank", "b"], ["bank", "b", "c"], ["bank", "c"], ["b", "c"]][: 4 - (name == "one")])
        )
        items = items[:2] if size == 3 and not independent else items
        votes = draw(st.integers(1, len(items)))
        states[name] = {"structure": {"at_least": votes, "of": items}}
        trees[name] = ("vote", votes, [bank if item == "bank" else f"{item}0" for item in items])
    rates = {(name, state): draw(st.floats(0.3, 3)) for name in "abc" for state in ("one", "two")}
    means = {name: draw(st.floats(0.05, 0.5)) for name in "abc"}
    betas = {"a": 0 if independent else draw(st.sampled_from([0.0, 0.15])), "b": 0, "c": 0}
    crews, rests = (None, False) if independent else (draw(st.sampled_from([1, 2, None])), draw(st.booleans()))
    sojourns = {
        (origin, target): (1 / (len(names) - 1), draw(st.sampled_from([0.1, 0.6])) if origin == "one" else 0.3)
        for origin in names
        for target in names
        if origin != target and (origin == "one" or target == "one")
    }
    sojourns = {edge: (chance if edge[0] == "one" else 1.0, mean) for edge, (chance, mean) in sojourns.items()}
    transitions = {name: {} for name in names}
    for (origin, target), (probability, mean) in sojourns.items():
        transitions[origin][target] = {"probability": probability, "mean": mean}
    used = [state for state in ("one", "two") if state in names]
    keys = {
        "components": {
            name: part({state: rates[name, state] for state in used}, means[name], common_cause=betas[name])
            for name in "abc"
        },
        "blocks": {"bank": block},
        "states": {name: states[name] for name in names},
        "repair_crews": crews,
        "stops_when_down": rests,
    } | ({"operation": {"transitions": transitions}} if sojourns else {})
    sojourns = sojourns or {("one", "one"): (1.0, 1.0)}
    trees = {name: trees[name] for name in names}
    return keys, BruteChain(trees, sojourns, rates, means, betas, crews or 9, rests, bank if waits else ())


@settings(max_examples=12)
@given(small_plants())
def test_the_chain_and_the_event_loop_agree_with_a_brute_force_chain(plant):
    keys, brute = plant
    repaired, true = plant_from(keys), brute.figures()
    chain = list(deepening_chains(repaired))[-1]
    simulated = OutageSimulation(repaired, settings_of(effort=0.2, seed=1))
    counted = simulated.answer(LongRun)
    for found, within in ((chain.long_run, 1e-7), (counted, 0.1)):
        assert found.unavailability == near(true["unavailability"], within + chain.cut_error)
        assert found.outages == near(true["outages"], within + chain.cut_error)
        for name in repaired.components:
            assert found.downtime[name] == approx(true["downtime"][name], abs=within + chain.cut_error)
            assert found.failures[name] == near(true["failures"][name], 2 * within + chain.cut_error)
    assert chain.first_outage.mean_time == near(true["first"], 1e-7 + chain.cut_error)
    first = simulated.answer(FirstOutage, known=[counted])
    assert first.mean_time == near(true["first"], 0.1)


@settings(max_examples=10)
@given(small_plants(independent=True))
def test_independent_units_agree_with_a_brute_force_chain(plant):
    keys, brute = plant
    method, true = independent_units(plant_from(keys)), brute.figures()
    assert method.error == 0
    assert method.long_run.unavailability == near(true["unavailability"], 1e-8)
    assert method.long_run.outages == near(true["outages"], 1e-5)
    assert method.long_run.failures == approx(dict(true["failures"]))
    assert method.long_run.downtime == approx(dict(true["downtime"]), abs=0.04)
    assert method.first_outage.mean_time == near(true["first"], method.first_outage.error)


@pytest.mark.parametrize("sd", [None, 0.0, 2e-5])
def test_three_in_parallel_keep_their_digits_under_any_repair_law(sd):
    solution = solved(still({"parallel": [{"a": 3}]}, {"a": part(1, 1e-5, sd)}))
    down = 1e-5 / (1 + 1e-5)
    assert solution.long_run.unavailability == near(down**3, 1e-10)
    assert solution.long_run.outages == near(3 * down**2 * (1 - down), 1e-6)
    assert solution.first_outage.mean_time == near(1 / (3 * down**2), 1e-3)


@pytest.mark.parametrize(
    ("structure", "running"),
    [({"at_least": 2, "of": [{"a": 10}]}, range(10, 0, -1)), ({"standby": [{"a": 4}]}, [1, 1, 1, 1])],
)
def test_one_crew_gives_a_birth_and_death_chain(structure, running):
    weights = np.cumprod([1, *(count * 1e-4 for count in running)])
    fatal = 9 if "of" in structure else 4
    found = solved(still(structure, {"a": part(1, 1e-4)}, repair_crews=1))
    assert found.long_run.method == "chain"
    assert found.long_run.unavailability == near(weights[fatal:].sum() / weights.sum(), 1e-10)
    passages = [weights[: down + 1].sum() / weights[down] / running[down] for down in range(fatal)]
    assert found.first_outage.mean_time == near(sum(passages), 1e-10)


@pytest.mark.parametrize(("structure", "running"), [(PAIR, 2), ({"standby": [{"a": 2}]}, 1)])
@pytest.mark.parametrize("sd", [0.0, 5e-7])
def test_a_pair_with_one_crew_is_down_for_the_rest_of_a_repair(structure, running, sd):
    """To first order, U = running · λ² E[R²] / 2."""
    found = solved(still(structure, {"a": part(1, 1e-6, sd)}, repair_crews=1), effort=0.2)
    assert (found.long_run.method, found.long_run.error < 0.03) == ("importance sampling", True)
    assert found.long_run.unavailability == near(running * (1e-12 + sd**2) / 2, 0.05)
    assert found.first_outage.mean_time == near(1e6 / running, 0.05)


@pytest.mark.parametrize(("needed", "size"), [(1, 1), (1, 2), (2, 3)])
@pytest.mark.parametrize("beta", [0.0, 0.1])
def test_pfd_is_the_mean_over_the_test_interval(needed, size, beta):
    def down(time):
        own = -math.expm1(-(1 - beta) * 0.05 * time)
        lost = sum(math.comb(size, n) * own**n * (1 - own) ** (size - n) for n in range(size - needed + 1, size + 1))
        return 1 - math.exp(-beta * 0.05 * time) * (1 - lost)

    parts = {"a": part(0.05, 0, test_interval=2, common_cause=beta)}
    found = solved(still({"at_least": needed, "of": [{"a": size}]}, parts), LongRun.measures).long_run
    assert found.method == "exact"
    assert found.unavailability == near(quad(down, 0, 2)[0] / 2, 1e-8)
    assert found.outages == near(down(2) / 2, 1e-5)


@pytest.mark.parametrize("sd", [None, 0.0, 0.01])
def test_a_tested_unit_is_down_for_half_the_interval_and_its_repair(sd):
    found = solved(still("a", {"a": part(1e-6, 0.02, sd, test_interval=1)}), LongRun.measures).long_run
    assert (found.method, found.unavailability) == ("exact", near(1e-6 * 0.52, 1e-5))


def test_several_intervals_with_repairs_and_a_common_cause_agree_with_the_event_loop():
    parts = {"a": part(0.3, 0.01, 0.005, test_interval=1, common_cause=0.1), "b": part(1, 0.02, test_interval=0.4)}
    repaired = still({"at_least": 2, "of": [{"a": 2}, "b"]}, parts)
    found, counted = (
        independent_units(repaired).long_run,
        OutageSimulation(repaired, settings_of(effort=0.4)).answer(LongRun),
    )
    assert found.error < 0.01
    assert (found.unavailability, found.outages) == near((counted.unavailability, counted.outages), 0.03)


def test_more_ageing_units_than_can_be_listed():
    unit = {"weibull": {"shape": 2, "scale": 10}, "repair": {"mean": 1e-3, "sd": 1e-3}}
    found = solved(still({"series": [{"pair": 10**6}]}, {"a": unit}, blocks={"pair": PAIR}))
    down = 1e-3 / (1e-3 + 10 * math.gamma(1.5))
    assert found.long_run.unavailability == near(1 - (1 - down**2) ** 10**6, 1e-7)
    assert found.long_run.outages == near(2e6 * down**2 / 1e-3 * (1 - down**2) ** (10**6 - 1), 1e-5)
    assert found.first_outage.error > 0.01


def test_a_plant_that_no_method_fits_gets_an_infinite_error_and_never_0():
    repaired = still({"series": [{"pair": 10**6}]}, {"a": part(1e-3, 1e-3)}, blocks={"pair": PAIR}, repair_crews=1)
    found = solved(repaired).long_run
    assert found.unavailability > 0 and found.error == math.inf


def test_with_shares_alone_wear_is_averaged_and_an_outage_lasts_until_every_structure_is_met():
    states = {"one": {"structure": PAIR}, "two": {"structure": {"series": [{"a": 2}]}}}
    parts, shares = {"a": part({"one": 1, "two": 5}, 0.1)}, {"shares": {"one": 0.75, "two": 0.25}}
    repaired = plant_from({"components": parts, "states": states, "operation": shares})
    up = 1 / (1 + 2 * 0.1)
    for found in (independent_units(repaired).long_run, list(deepening_chains(repaired))[-1].long_run):
        assert found.unavailability == near(0.75 * (1 - up) ** 2 + 0.25 * (1 - up**2), 1e-9)
        assert (found.outages, found.error) == (near(4 * up**2, 1e-6), 0)


def test_a_chain_that_is_cut_short_stays_within_its_error():
    repaired = still({"at_least": 29, "of": [{"a": 30}]}, {"a": part(1, 1e-3)}, repair_crews=1)
    weights = np.cumprod([1, *(count * 1e-3 for count in range(30, 0, -1))])
    for chain in list(deepening_chains(repaired))[:4]:
        assert 0 < chain.cut_error < 0.1
        assert chain.long_run.unavailability == near(weights[2:].sum() / weights.sum(), chain.cut_error)


@pytest.mark.parametrize("others", ["", "bcde"])
def test_variants_follow_a_plant_solved_anew(others):
    def plant(rate, mean):
        parts = {"a": part(rate, mean)} | {name: part(1, 0.02) for name in others}
        rest = [{"at_least": 3, "of": list(others)}] if others else []
        return still({"series": [{"standby": [{"a": 2}], "start_failure": 0.05}, *rest]}, parts, repair_crews=1)

    solution, anew = solved(plant(2, 0.03)), solved(plant(2.6, 0.024))
    variants = Variants({Key("a", "on", 1): np.array([2, 2.6])}, repair_means={"a": np.array([0.03, 0.024])})
    found = solution.vary(variants)
    for column, one in zip(
        np.transpose([found[measure] for measure in OUTAGE_MEASURES]), (solution, anew), strict=True
    ):
        assert column == near([one.long_run.unavailability, one.long_run.outages, one.first_outage.mean_time], 0.02)


def test_repairs_that_take_no_time_leave_outages_only_where_nothing_is_spare():
    in_series = solved(still({"series": [{"a": 2}]}, {"a": part(2, 0)}))
    assert (in_series.long_run.unavailability, in_series.long_run.outages) == (0, approx(4))
    assert in_series.first_outage.mean_time == approx(0.25)
    spared = solved(still(PAIR, {"a": part(2, 0)})).long_run
    assert (spared.unavailability, spared.outages) == (0, approx(0, abs=1e-12))
