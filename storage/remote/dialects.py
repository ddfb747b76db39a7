"""What each kind of database needs from us. docs/databases.md has the same table for users."""

import codecs
import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError, SQLAlchemyError

from sojourn.storage.remote.database import LOCK_SECONDS
from sojourn.storage.remote.digests import Expression, mariadb_digest, postgres_digest, sqlite_digest

_TABLES_LOCK = zlib.crc32(b"sojourn tables")


class Snapshot(Enum):
    """How much of our reading sees the database at one instant."""

    TRANSACTION = auto()
    STATEMENT = auto()
    NONE = auto()
    """A row that is changed during a statement may be given twice, or not at all."""


def _read_postgres(connection: sql.Connection) -> Snapshot:
    connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
    return Snapshot.TRANSACTION


def _read_sqlite(connection: sql.Connection) -> Snapshot:
    connection.exec_driver_sql("pragma query_only = on")
    return Snapshot.TRANSACTION


def _read_mariadb(connection: sql.Connection) -> Snapshot:
    """Only InnoDB has snapshots. A table of another engine, such as MyISAM, is locked for one statement at a time."""
    connection.execution_options(isolation_level="REPEATABLE READ")
    connection.exec_driver_sql("start transaction with consistent snapshot, read only")
    others = "select count(*) from information_schema.tables where table_schema = database() and engine <> 'InnoDB'"
    return Snapshot.STATEMENT if connection.exec_driver_sql(others).scalar() else Snapshot.TRANSACTION


def _read_sql_server(connection: sql.Connection) -> Snapshot:
    """REPEATABLE READ and SERIALIZABLE would hold their locks to the end, and so keep the plant from writing."""
    options = "select snapshot_isolation_state, is_read_committed_snapshot_on from sys.databases where name = db_name()"
    snapshot_state, has_statement_snapshots = connection.exec_driver_sql(options).first() or (0, False)
    allows_snapshots = snapshot_state == 1  # 2 and 3 mean that the option is being switched.
    connection.rollback()  # A transaction that has begun can't become a snapshot.
    connection.execution_options(isolation_level="SNAPSHOT" if allows_snapshots else "READ COMMITTED")
    connection.exec_driver_sql("set deadlock_priority low")
    connection.exec_driver_sql(f"set lock_timeout {LOCK_SECONDS * 1000}")
    if allows_snapshots:
        return Snapshot.TRANSACTION
    return Snapshot.STATEMENT if has_statement_snapshots else Snapshot.NONE


def _read_oracle(connection: sql.Connection) -> Snapshot:
    connection.exec_driver_sql("set transaction read only")
    return Snapshot.TRANSACTION


def _is_operational(error: DBAPIError) -> bool:
    return isinstance(error, OperationalError | InterfaceError)


def _passes_in_sqlite(error: DBAPIError) -> bool:
    """SQLite calls a mistake in a query an operational error too."""
    code = getattr(error.orig, "sqlite_errorname", "").removeprefix("SQLITE_")
    return code.startswith(("BUSY", "LOCKED", "IOERR", "CANTOPEN", "NOTADB", "CORRUPT", "FULL", "READONLY"))


def _passes_in_mariadb(error: DBAPIError) -> bool:
    """Its drivers call a bad query an operational error too. Codes 2000 to 2999 are for a connection that fails."""
    disk_full, too_many_connections, shutting_down = (1021, 1114), (1040, 1203), (1053,)
    locked_or_altered, interrupted = (1205, 1213, 1412), (1317, 1927, 1969, 3024)
    passing = (*disk_full, *too_many_connections, *shutting_down, *locked_or_altered, *interrupted, *range(2000, 3000))
    return error.orig is not None and next(iter(error.orig.args), None) in passing


def _operational_or(codes: str) -> Callable[[DBAPIError], bool]:
    return lambda error: _is_operational(error) or bool(re.search(codes, str(error.orig)))


def _postgres_encoding(connection: sql.Connection) -> str:
    """SQL_ASCII keeps whatever bytes the client sends. Of an encoding that Python lacks, ASCII at least is safe."""
    name = connection.exec_driver_sql("show server_encoding").scalar_one()
    if name == "SQL_ASCII":
        name = connection.exec_driver_sql("show client_encoding").scalar_one()
    try:
        return codecs.lookup(name.replace("WIN", "cp").replace("KOI8", "koi8-")).name
    except LookupError:
        return "ascii"


@dataclass(frozen=True)
class Dialect:
    """The defaults are safe for a database of which nothing is known."""

    begin_reading: Callable[[sql.Connection], Snapshot] = lambda _: Snapshot.NONE
    """Starts the best snapshot that keeps no writer waiting."""
    row_digest: Callable[[sql.Connection, Sequence[Expression]], Expression] | None = None
    """With none, every row is sent in each run, and its digest is worked out here."""
    is_passing: Callable[[DBAPIError], bool] = _is_operational
    remedies: dict[str, str] = field(default_factory=dict)
    """For a pattern in the message that refuses a query, what to do."""
    snapshot_remedy: str = "Fetch from a copy that stands still"
    tables_lock: str | None = None
    """A statement that keeps two projects from making the same table at once."""
    encoding: Callable[[sql.Connection], str] = lambda _: "utf-8"
    """Python's name for the encoding of the text that we publish."""
    has_infinity: bool = False
    has_indexes: bool = True

    def may_pass(self, error: SQLAlchemyError) -> bool:
        """Whether another try could end otherwise."""
        return isinstance(error, DBAPIError) and (error.connection_invalidated or self.is_passing(error))


_MARIADB = Dialect(
    _read_mariadb,
    mariadb_digest,
    _passes_in_mariadb,
    tables_lock=f"select get_lock('sojourn tables', {LOCK_SECONDS})",  # It ends with the connection.
)
_DIALECTS = {
    "postgresql": Dialect(
        _read_postgres,
        postgres_digest,
        remedies={"invalid byte sequence": "Name its text's encoding after the address, as in ?client_encoding=latin1"},
        tables_lock=f"select pg_advisory_xact_lock({_TABLES_LOCK})",
        encoding=_postgres_encoding,
        has_infinity=True,
    ),
    "sqlite": Dialect(_read_sqlite, sqlite_digest, _passes_in_sqlite, has_infinity=True),
    "mariadb": _MARIADB,
    "mysql": _MARIADB,
    "mssql": Dialect(
        _read_sql_server,
        is_passing=_operational_or(r"\((1205|1222)[,)]"),  # A deadlock, or too long a wait for a lock.
        remedies={
            "(?i)keyword 'with'|order by clause|no column name": (
                "`query` is used as a subquery, where SQL Server takes no WITH, no ORDER BY and no column without a "
                "name. Rewrite it, or select from a view"
            ),
            "(?i)snapshot": "Set ALLOW_SNAPSHOT_ISOLATION ON in every database that `query` reads, or in none",
        },
        snapshot_remedy="Have its administrator run ALTER DATABASE … SET ALLOW_SNAPSHOT_ISOLATION ON",
    ),
    # The snapshot has grown too old, or a table was altered after it began.
    "oracle": Dialect(_read_oracle, is_passing=_operational_or("ORA-(01555|01466)")),
    # Its one isolation level, READ COMMITTED, gives each statement a snapshot.
    "snowflake": Dialect(lambda _: Snapshot.STATEMENT, has_indexes=False),
}


def dialect_of(database: sql.Engine | sql.Connection) -> Dialect:
    return _DIALECTS.get(database.dialect.name, Dialect())
