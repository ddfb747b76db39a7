"""The Prefect flow."""

from sojourn.flows import recalculate as dag
from sojourn.storage.runs import Summary
from sojourn.telemetry import QUIET, set_defaults

set_defaults(QUIET)

from prefect import flow  # noqa: E402 - telemetry is set before Prefect reads its settings


@flow(name="sojourn-recalculate", persist_result=False)
def recalculate(project: str, as_of: str | None = None, force: bool = False) -> Summary:
    """Ingest, validate, estimate, test, compute, optimise and publish one project."""
    return dag.recalculate(project, as_of=as_of, force=force)
