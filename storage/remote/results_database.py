"""Results in a database: each table of a run as sojourn_NAME, with `project` and `run_id`. A run is one transaction."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError, SQLAlchemyError

from sojourn.addresses import scrubbed
from sojourn.errors import UserError
from sojourn.storage.history import history_rows, reach_of
from sojourn.storage.outbox import OwedRun
from sojourn.storage.remote.database import engine_for
from sojourn.storage.remote.destination import Latest
from sojourn.storage.remote.results_tables import LATEST, RUNS, make_room, table_for

_BATCH_ROWS = 5000


@dataclass(frozen=True)
class _Content:
    table: sql.Table
    batches: Iterable[pa.RecordBatch]


class ResultsDatabase:
    def __init__(self, address: str, project: Path, project_name: str) -> None:
        self._address, self._project_name = address, project_name
        self._engine = engine_for(address, project).execution_options(writes=True)

    def latest(self) -> Latest | None:
        with self._transaction() as connection:
            make_room(connection, [RUNS, LATEST])
            is_latest = (RUNS.c.project == LATEST.c.project) & (RUNS.c.run_id == LATEST.c.run_id)
            query = sql.select(RUNS.c.run_id, RUNS.c.name).where(is_latest, RUNS.c.project == self._project_name)
            found = connection.execute(query).first()
        return Latest(run_id=found.run_id, name=found.name) if found else None

    def send(self, run: OwedRun) -> None:
        key = {"project": self._project_name, "run_id": run.run_id}
        # Apart from the rows, since a change to a table keeps readers waiting until it is committed.
        with self._transaction() as connection:
            contents = list(_contents(run))
            make_room(connection, [RUNS, LATEST, *(content.table for content in contents)])
        with self._transaction() as connection:
            if not connection.execute(sql.select(RUNS.c.run_id).filter_by(**key)).first():
                connection.execute(RUNS.insert(), _description(run) | key)
                for content in contents:
                    _insert(connection, content, key)
            if run.is_latest:
                _point_at(connection, key)

    @contextmanager
    def _transaction(self) -> Iterator[sql.Connection]:
        try:
            with self._engine.begin() as connection:
                yield connection
        except (OperationalError, InterfaceError) as error:
            raise ConnectionError(self._cause(error)) from None
        except (SQLAlchemyError, pa.ArrowInvalid, UnicodeError) as error:
            raise UserError(self._cause(error)) from None

    def _cause(self, error: Exception) -> str:
        """Lines after the first quote statements and rows."""
        cause = error.orig if isinstance(error, DBAPIError) else error
        return scrubbed(str(cause), self._address).partition("\n")[0]


def _contents(run: OwedRun) -> Iterator[_Content]:
    history = history_rows(run.summary)
    yield _Content(table_for("history", history.schema), history.to_batches())
    for file in sorted(run.folder.glob("*.parquet")):
        yield _Content(table_for(file.stem, pq.read_schema(file)), _batches(file))


def _batches(file: Path) -> Iterator[pa.RecordBatch]:
    with pq.ParquetFile(file) as opened:
        yield from opened.iter_batches(_BATCH_ROWS)


def _description(run: OwedRun) -> dict[str, object]:
    summary = run.summary
    return {
        "name": _storable(summary["name"]),
        "simulated": summary["simulated"],
        "computed_at": datetime.fromisoformat(summary["computed_at"]),
        "as_of": datetime.fromisoformat(reach_of(summary)),
        "time_unit": summary["time_unit"],
        "sojourn_unit": summary["sojourn_unit"],
        "critical_state": summary["critical_state"],
        "version": summary["version"],
        "model_sha256": summary["model_sha256"],
        "summary": summary,
    }


def _insert(connection: sql.Connection, content: _Content, key: dict[str, str]) -> None:
    for batch in content.batches:
        if rows := [{name: _storable(value) for name, value in row.items()} | key for row in batch.to_pylist()]:
            connection.execute(content.table.insert(), rows)


def _storable(value: object) -> object:
    """PostgreSQL refuses the character 0, which a damaged row in quarantine may hold. SQLite has no NaN."""
    if isinstance(value, str):
        return value.replace("\0", "\N{REPLACEMENT CHARACTER}")
    return None if isinstance(value, float) and math.isnan(value) else value


def _point_at(connection: sql.Connection, key: dict[str, str]) -> None:
    moved = connection.execute(LATEST.update().filter_by(project=key["project"]).values(run_id=key["run_id"]))
    if not moved.rowcount:
        connection.execute(LATEST.insert(), key)
