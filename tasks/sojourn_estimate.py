"""Steps from the collection to the operation process, the parts' laws and their tests."""

from typing import Any

import pandas as pd

from sojourn.audit.checks import RESULT_CHECKS
from sojourn.audit.facts import ResultFacts
from sojourn.audit.findings import Finding, audit
from sojourn.estimation import lifetime_checks, process, rates, sojourn_fits, uniformity
from sojourn.model.schema import Model
from storage.sojourn_collection import Collection
from tasks.sojourn_intake import Intake
from tasks.sojourn_run import Run
from tasks.sojourn_step import Step


@Step
def estimate_operation(model: Model, collection: Collection) -> process.Process:
    return process.estimate_process(model, collection.log)


@Step
def estimate_rates(model: Model, collection: Collection) -> rates.Rates:
    # A part with no law is left to the audit, which can tell what became of its records.
    return rates.estimate_rates(model, pd.read_parquet(collection.lifetimes), require_all=False)


@Step
def audit_estimates(
    run: Run, intake: Intake, collection: Collection, operation: process.Process, estimates: rates.Rates
) -> list[Finding]:
    """Hold the estimates against the records."""
    facts = ResultFacts(collection.facts, operation, estimates, intake.warnings, of_the_past=bool(run.as_of))
    return audit(RESULT_CHECKS, facts)


@Step
def check_lifetimes(model: Model, estimates: rates.Rates) -> lifetime_checks.LifetimeChecks:
    return lifetime_checks.check_rates(model, estimates)


@Step
def fit_sojourns(model: Model, operation: process.Process) -> sojourn_fits.SojournFits:
    return sojourn_fits.fit_sojourns(model, operation)


@Step
def check_uniformity(model: Model, operation: process.Process) -> tuple[list[dict[str, Any]], list[str]]:
    return uniformity.check_uniformity(model, operation)
