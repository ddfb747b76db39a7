"""The DAG. Inside a Prefect flow each step is a task; with `--direct` the same function makes plain calls."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn.errors import UserError
from storage.sojourn_runs import Summary
from tasks.sojourn_intake import ingest, load_model
from tasks.sojourn_notify import notify, notify_failure
from tasks.sojourn_run import Run, exclusive_run
from tasks.sojourn_step import Outcome, steps

if TYPE_CHECKING:
    from sojourn.results.results import Results


def recalculate(project: str | Path, *, as_of: str | None = None, force: bool = False) -> Summary:
    """Bring a project's results up to date, and return the summary. With nothing new, that is the latest one."""
    with exclusive_run(Path(project), as_of) as run, steps():
        known = None
        try:
            model = load_model.submit(run)
            known = model.result()
            intake = ingest.submit(run, model)
            latest = run.results.latest_summary()
            if latest and latest["fingerprint"] == intake.result().fingerprint and not force and run.results.settled():
                return notify.submit(run, model, latest).result()

            from tasks.sojourn_collect import collect
            from tasks.sojourn_publish import publish
            from tasks.sojourn_validate import validate

            landed = validate.submit(run, model, intake)
            collection = collect.submit(run, model, landed)
            results = calculate(run, model, intake, collection)
            summary = publish.submit(run, results, collection, landed)
            return notify.submit(run, model, summary).result()
        except Exception as error:
            if not as_of:
                with suppress(OSError):  # On a full disk, the fault to report is the first one.
                    notify_failure(run, known, str(error) if isinstance(error, UserError) else repr(error))
            raise


def calculate(run: Run, model: Any, intake: Any, collection: Any) -> "Outcome[Results]":
    """The method, from the validated collection on. Each argument is a value or the outcome of a step."""
    from tasks import sojourn_compute as compute
    from tasks import sojourn_estimate as estimate
    from tasks.sojourn_publish import summarise

    process = estimate.estimate_operation.submit(model, collection)
    rates = estimate.estimate_rates.submit(model, collection)
    audited = estimate.audit_estimates.submit(run, intake, collection, process, rates)
    checks = estimate.check_lifetimes.submit(model, rates)
    fits = estimate.fit_sojourns.submit(model, process)
    uniformity = estimate.check_uniformity.submit(model, process)
    system = compute.compute_reliability.submit(model, rates)
    optimum = compute.optimise.submit(system, process)
    intervals = compute.resample.submit(system, process, rates, optimum, collection)
    ranking = compute.rank_parts.submit(system, process)
    switching = compute.simulate_switching.submit(system, process, fits)
    scenarios = compute.compare_scenarios.submit(system, process)
    findings = process, rates, checks, fits, uniformity, system, optimum, intervals, ranking, switching, scenarios
    return summarise.submit(run, model, intake, collection, audited, *findings)
