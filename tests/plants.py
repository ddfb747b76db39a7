"""Numeric plants from the keys of system.yaml, with experts' values alone, and single solvers on them."""

from sojourn import analyse, load_model
from sojourn.budget import Budget
from sojourn.plant.building import operation_of, plant_of
from sojourn.solvers.answers import LIFE_MEASURES, OUTAGE_MEASURES
from sojourn.solvers.solution import solve
from sojourn.solvers.solver import Settings


def plant_from(keys):
    """With repair if any part has it. Nothing is solved yet."""
    model = load_model(keys)
    found = analyse(model, only=["transitions"]).findings
    operation = operation_of(model, found.process, found.sojourn_fits)
    return plant_of(model, found.system.laws, operation, repairs=found.estimates.repair_times.times)


def settings_of(effort=1.0, seed=0, family=None):
    return Settings(Budget(effort), seed, family)


def solved(plant, measures=None, **settings):
    every = OUTAGE_MEASURES if plant.upkeep.repairs else LIFE_MEASURES
    return solve(plant, measures or every, settings_of(**settings))
