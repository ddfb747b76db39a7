"""The step from validated files to one collection."""

from sojourn.model.schema import Model
from storage import sojourn_collection
from storage.sojourn_collection import Collection
from storage.sojourn_store import Store
from tasks.sojourn_progress import progress
from tasks.sojourn_run import Run
from tasks.sojourn_step import Step


@Step
def collect(run: Run, model: Model, landed: dict[int, str]) -> Collection:
    """Settle which rows count, fold the log into visits, and join the events with it."""
    with progress("Finding visits") as advance:
        return sojourn_collection.collect(model, Store(run.store), landed, run.cutoff(model), run.work, advance)
