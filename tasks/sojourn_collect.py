"""The step from validated files to one collection, which stops where the records would mislead."""

from dataclasses import replace

from sojourn.audit.checks import FILE_CHECKS, RECORD_CHECKS
from sojourn.audit.findings import audit
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from storage import sojourn_collection
from storage.sojourn_collection import Collection
from storage.sojourn_facts import file_facts
from storage.sojourn_holdings import holdings_of
from storage.sojourn_store import Store
from tasks.sojourn_progress import progress
from tasks.sojourn_run import Run
from tasks.sojourn_step import Step


@Step
def collect(run: Run, model: Model, landed: dict[int, str]) -> Collection:
    """Settle which rows count, fold the log into visits, and join the events with it."""
    store, cutoff = Store(run.store), run.cutoff(model)
    held = {table: holdings_of(model, store, table, landed) for table in TABLES}
    findings = audit(FILE_CHECKS, file_facts(model, store, held, cutoff))
    with progress("Finding visits") as advance:
        collection = sojourn_collection.collect(model, store, held, cutoff, run.work, advance)
    findings += audit(RECORD_CHECKS, collection.facts)
    return replace(collection, warnings=[*(finding.message for finding in findings), *collection.warnings])
