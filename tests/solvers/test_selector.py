"""The choice of a method, and that no key or feature reaches a solver that hasn't declared it."""

from enum import Enum

import pytest
from plants import plant_from, settings_of, solved
from pytest import approx

from sojourn import Model, UserError, analyse, load_model
from sojourn.model.component import Component, Repair
from sojourn.model.schema import State
from sojourn.plant.features import Feature
from sojourn.solvers.selector import METHODS

PUMP = {"rate": 1, "repair": {"mean": 0.1}}
PAIR = {"components": {"pump": PUMP}, "states": {"on": {"structure": {"parallel": [{"pump": 2}]}}}}
DOWN = (0.1 / 1.1) ** 2

BY_FEATURE = {
    Feature.COMMON_CAUSE: {"components": {"pump": PUMP | {"common_cause": 0.1}}},
    Feature.PROOF_TESTS: {"components": {"pump": PUMP | {"test_interval": 1}}},
    Feature.GENERAL_REPAIR: {"components": {"pump": {"rate": 1, "repair": {"mean": 0.1, "sd": 0}}}},
    Feature.AGEING: {"components": {"pump": {"weibull": {"shape": 2, "scale": 1}, "repair": {"mean": 0.1}}}},
    Feature.STANDBY: {"states": {"on": {"structure": {"standby": [{"pump": 2}]}}}},
    Feature.LIMITED_CREWS: {"repair_crews": 1},
    Feature.STOPS_WHEN_DOWN: {"stops_when_down": True},
    Feature.IDLE_AGEING: {"idle_parts_age": True},
}
KNOWN_KEYS = {
    Model: "components blocks states operation idle_parts_age repair_crews stops_when_down permitted_risk "
    "reliability_states critical_state renewal "
    # These bear on estimates, costs, advice or the run, and on no solver:
    "choose name description simulated time_unit significance mission_time estimator expert_weight costs constraints "
    "what_if sources contracts publish publish_as keep_published max_quarantined forecast analysis schedule alerts "
    "keep_runs",
    Component: "rate mean_life probability weibull lognormal gamma distribution fails_on "
    "operating_cost repair common_cause test_interval replacement",
    Repair: "mean sd cost",
    State: "structure impact label bounds",
}


@pytest.mark.parametrize("section", KNOWN_KEYS)
def test_a_new_key_must_be_weighed_for_the_solvers(section):
    """If it changes how the plant fails or is kept up, give it a `Feature`. Then list it here."""
    assert set(section.model_fields) == set(KNOWN_KEYS[section].split())


@pytest.mark.parametrize("feature", BY_FEATURE)
def test_a_key_shows_as_its_feature(feature):
    assert plant_from(PAIR | BY_FEATURE[feature]).features == {Feature.REDUNDANCY, Feature.REPAIR, feature}


@pytest.mark.parametrize("is_repaired", [False, True])
def test_no_solver_takes_a_feature_that_it_has_not_declared(is_repaired):
    plant = plant_from(PAIR) if is_repaired else plant_from(PAIR).without_upkeep()
    vars(plant)["features"] = plant.features | {Enum("Later", {"STOCK": "a stock of spares"}).STOCK}
    with pytest.raises(UserError, match="does not support a stock of spares"):
        solved(plant)
    for method in METHODS:
        with pytest.raises(UserError, match="a stock of spares"):
            method.solver(plant, settings_of())


def summary_by(method, keys=PAIR):
    return analyse(load_model(keys | {"analysis": {"method": method, "effort": 0.3}})).summary


@pytest.mark.parametrize(
    ("method", "of_outages", "of_life"),
    [
        ("auto", {"chain"}, "averaged"),
        ("analytic", {"exact"}, "averaged"),
        ("Exact", {"exact"}, "averaged"),
        ("chain", {"chain"}, "chain"),
        ("simulation", {"simulation", "importance sampling"}, "simulation"),
    ],
)
def test_a_user_can_choose_the_method(method, of_outages, of_life):
    summary = summary_by(method)
    assert summary["repairable"]["method"] in of_outages and summary["switching"]["method"] == of_life
    assert summary["repairable"]["unavailability"] == approx(DOWN, rel=0.03)
    assert summary["switching"]["mean_life"] == approx([1.5], rel=0.01)
    assert "method-not-used" not in [notice["code"] for notice in summary["notices"]]


def test_a_chosen_method_that_cannot_solve_the_plant_is_told_and_passed_over():
    summary = summary_by("analytic", PAIR | {"repair_crews": 1})
    (notice,) = [notice for notice in summary["notices"] if notice["code"] == "method-not-used"]
    assert "fewer crews than units" in notice["message"] and "outage figures" in notice["message"]
    assert summary["repairable"]["unavailability"] == approx(0.02 / 1.22, rel=1e-9)


def test_an_unknown_method_is_refused():
    with pytest.raises(UserError, match="analysis.method"):
        summary_by("guess")
