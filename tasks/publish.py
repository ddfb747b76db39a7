"""The last steps: gather what was found, write the run's folder, and make it the latest."""

import json
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq

from sojourn import __version__
from sojourn.data_contracts.suites import suite_for
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES
from sojourn.report.page import render_report
from sojourn.results.asset_records import asset_records
from sojourn.results.findings import Findings
from sojourn.results.results import Results
from sojourn.results.run import RunDescription
from sojourn.results.tables import tidy_tables
from sojourn.storage.files import code_digest
from sojourn.storage.history import catch_up, history_rows, read_history
from sojourn.storage.ledger import Version
from sojourn.storage.store import Store
from sojourn.summary import Summary
from sojourn.summary.reading import known
from sojourn.summary.run import RunKeys
from sojourn.tasks.collection.gathering import Collection
from sojourn.tasks.intake import Intake
from sojourn.tasks.previous import previous_entry, previous_run
from sojourn.tasks.run import Run
from sojourn.tasks.step import step
from sojourn.units import iso

_SHOWN_IN_QUARANTINE = 200


def describe_run(run: Run, model: Model, intake: Intake, collection: Collection) -> RunDescription:
    cutoff = run.cutoff(model)
    latest = None if run.as_of else run.results.intact_summary()
    keys = RunKeys(
        run_id=run.results.new_id(),
        computed_at=datetime.now(UTC).isoformat(timespec="seconds"),
        as_of=None if cutoff is None else iso(cutoff),
        fingerprint=intake.fingerprint,
        model_sha256=model.sha256,
        previous=previous_run(latest) if latest else None,
    )
    return RunDescription(collection.data, [*intake.notices, *collection.notices], keys)


@step
def summarise(run: Run, intake: Intake, collection: Collection, findings: Findings) -> Results:
    results = Results(findings, run=describe_run(run, findings.model, intake, collection))
    summary = results.summary
    if not (summary["previous"] or run.as_of):
        summary["previous"] = previous_entry(read_history(run.results.history), summary)
    return results


@step
def publish(run: Run, results: Results, collection: Collection, landed: dict[int, str]) -> Summary:
    summary, runs, store = results.summary, run.results, Store(run.store)
    if run.work.exists():  # A retry may find the folder published already.
        _write_folder(run, results, collection, [store.versions[number - 1] for number in collection.used])
    runs.publish(run.work, known(summary["run_id"]), current=not run.as_of)
    for number in collection.used:
        store.versions[number - 1].used = True
    store.save()
    catch_up(runs)
    runs.prune(results.findings.model.keep_runs)
    if not run.as_of:
        store.tidy(set(landed.values()), collection.windows)
    return summary


def _write_folder(run: Run, results: Results, collection: Collection, inputs: list[Version]) -> None:
    summary, tables = results.summary, tidy_tables(results.findings, results.summary)
    (run.work / "contracts").mkdir(exist_ok=True)
    files = [
        {"file": file.path, "sha256": file.sha256, "size": file.size, "received": file.received} for file in inputs
    ]
    documents = {
        "summary": summary,
        "inputs": {
            "version": __version__,
            "code": code_digest(),
            "model_sha256": summary["model_sha256"],
            "files": files,
        },
        **{f"contracts/{table}": suite_for(results.findings.model, table) for table in TABLES},
    }
    for name, document in documents.items():
        (run.work / f"{name}.json").write_text(json.dumps(document, indent=1, allow_nan=False), encoding="utf-8")
    for name, table in tables.items():
        pq.write_table(table, run.work / f"{name}.parquet")
    history = pa.concat_tables([read_history(run.results.history), history_rows(summary)])
    quarantined = next(pq.ParquetFile(run.work / "quarantine.parquet").iter_batches(_SHOWN_IN_QUARANTINE), None)
    assets = asset_records(results.findings, collection.evidence)
    page = render_report(
        results.findings.model, summary, tables, history, quarantined.to_pylist() if quarantined else [], assets
    )
    (run.work / "report.html").write_text(page, encoding="utf-8")
