"""Steps from the collection to the operation process, the parts' laws and their tests."""

from typing import Any

import pandas as pd

from sojourn.estimation import lifetime_checks, process, rates, sojourn_fits, uniformity
from sojourn.model.schema import Model
from storage.sojourn_collection import Collection
from tasks.sojourn_run import Run
from tasks.sojourn_step import Step


@Step
def estimate_operation(model: Model, collection: Collection) -> process.Process:
    return process.estimate_process(model, collection.log)


@Step
def estimate_rates(run: Run, model: Model, collection: Collection) -> rates.Rates:
    # On a past date a part may simply have had no records yet.
    return rates.estimate_rates(model, pd.read_parquet(collection.lifetimes), require_all=not run.as_of)


@Step
def check_lifetimes(model: Model, estimates: rates.Rates) -> lifetime_checks.LifetimeChecks:
    return lifetime_checks.check_rates(model, estimates)


@Step
def fit_sojourns(model: Model, operation: process.Process) -> sojourn_fits.SojournFits:
    return sojourn_fits.fit_sojourns(model, operation)


@Step
def check_uniformity(model: Model, operation: process.Process) -> tuple[list[dict[str, Any]], list[str]]:
    return uniformity.check_uniformity(model, operation)
