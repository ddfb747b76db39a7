"""Plants whose laws are given, where the mixture over states is far from what the switching plant does."""

import math

import pytest
from fleet_analysis import analysed, computed, mean_life
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from simulator import HOUR, Part, Plant, State, model_of, series, true_life

BEARING = series("bearing")
DAY_AND_NIGHT = {"day": State(12 * HOUR, BEARING), "night": State(12 * HOUR, BEARING)}
HAZARD_AT_RISK = -math.log(0.95)


def test_the_headline_is_that_of_the_averaged_rates():
    line = series("pump", "seal")
    plant = Plant(
        {"light": State(120 * HOUR, line), "heavy": State(120 * HOUR, line)},
        {"pump": Part({"light": 0.05, "heavy": 3}), "seal": Part(0.15)},
    )
    model = model_of(
        plant,
        known_laws=True,
        operation={"shares": {"light": 0.5, "heavy": 0.5}},
        renewal={"mean": 0.05},
        costs={"operation": 0, "renewal": 10_000},
        what_if={part: {"factors": {part: 0.5}} for part in plant.parts},
    )
    summary = analysed(model, analysis={"draws": 0, "lives": 0})
    switching = summary["switching"]
    pump, seal = 1.525, 0.15
    life = 1 / (pump + seal)
    assert mean_life(summary) == computed(life)
    assert switching["risk_time"] == computed(HAZARD_AT_RISK * life)
    assert 1 - switching["availability"] == computed(0.05 / (life + 0.05))
    assert switching["renewals"] == computed(1 / (life + 0.05))
    gains = {"pump": 1 / (pump / 2 + seal) - life, "seal": 1 / (pump + seal / 2) - life}
    assert {part: case["change"]["mean_life"][0] for part, case in switching["what_if"].items()} == computed(gains)
    assert {row["name"]: row["mean_life_gain"] for row in switching["importance"]} == computed(gains)
    assert switching["importance"][0]["name"] == "pump"
    assert summary["system"]["mean_life"] == approx([(1 / 0.2 + 1 / 3.15) / 2])


@pytest.mark.parametrize("operation", ["transitions", "shares"])
def test_shares_that_are_best_already_are_kept(operation):
    """The optimum of the mixture promises 86% more life here, and would give 39% less."""
    hours = {"light": 30, "normal": 240, "heavy": 30}
    plant = Plant(
        {name: State(mean * HOUR, series("pump"), sojourn_shape=1) for name, mean in hours.items()},
        {"pump": Part({"light": 0.1, "normal": 0.5, "heavy": 2})},
    )
    output = {"name": "tonnes an hour", "weights": {"light": 20, "normal": 40, "heavy": 60}, "at_least": 40}
    bounds = dict.fromkeys(hours, (0.1, 0.8))
    model = model_of(plant, known_laws=True, known_operation=True, bounds=bounds, constraints=[output])
    today = {"light": 0.1, "normal": 0.8, "heavy": 0.1}
    if operation == "shares":
        model["operation"] = {"shares": today}
    summary = analysed(model)
    advice = summary["switching"]["advice"]
    assert mean_life(summary) == computed(true_life(plant).mean_life)
    assert (advice["verdict"], advice["shares"], advice["gain"]) == ("keep", approx(today), approx(0, abs=1e-9))


@pytest.mark.parametrize("night_shape", [3, 3.001])
def test_life_is_continuous_in_the_shapes(night_shape):
    model = model_of(Plant(DAY_AND_NIGHT, {"bearing": Part(0.5, shape=3)}), known_operation=True)
    model["components"]["bearing"] = {"weibull": {"shape": {"default": 3, "night": night_shape}, "scale": 2}}
    assert mean_life(analysed(model)) == computed(2 * math.gamma(4 / 3))


def test_a_weibull_part_wears_at_its_averaged_speed_and_is_renewed_by_that():
    plant = Plant(DAY_AND_NIGHT, {"bearing": Part({"day": 1 / 8, "night": 1 / 2}, shape=3)})
    costs = {"operation": 0, "renewal": 10_000, "preventive": 1000}
    summary = analysed(model_of(plant, known_laws=True, known_operation=True, costs=costs))
    scale = 3.2

    def survival(age):
        return math.exp(-((age / scale) ** 3))

    def cost_rate(age):
        return (10_000 - 9000 * survival(age)) / quad(survival, 0, age)[0]

    best = minimize_scalar(cost_rate, bounds=(0.1, scale))
    preventive = summary["switching"]["preventive"]["cost"]
    assert mean_life(summary) == computed(scale * math.gamma(4 / 3))
    assert summary["switching"]["risk_time"] == computed(scale * HAZARD_AT_RISK ** (1 / 3))
    assert (preventive["age"], preventive["cost_rate"]) == computed((best.x, best.fun))


def test_a_what_if_that_halves_a_weibull_rate_keeps_the_shape():
    plant = Plant({"run": State(1, BEARING)}, {"bearing": Part(0.5, shape=3)})
    truth = true_life(plant)
    what_if = {"twice the life": {"rates": {"bearing": [0.5 / truth.mean_life]}}}
    summary = analysed(model_of(plant, known_laws=True, what_if=what_if))
    for cases in (summary["switching"]["what_if"], summary["what_if"]):
        assert cases["twice the life"]["before"]["risk_time"] == computed(truth.risk_time)
        assert cases["twice the life"]["after"]["risk_time"] == computed(2 * truth.risk_time)
