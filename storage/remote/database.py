"""Connections to SQL databases, with limits on how long they may wait."""

from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from sojourn.addresses import masked, resolved, scrubbed
from sojourn.errors import UserError

CONNECT_SECONDS = 10
LOCK_SECONDS = 60
STATEMENT_SECONDS = 600
_POSTGRES_OPTIONS = {
    "connect_timeout": str(CONNECT_SECONDS),
    "application_name": "sojourn",
    # These notice a server that has vanished without closing the connection.
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}


def engine_for(address: str, project: Path | None = None) -> Engine:
    """Connects to nothing yet, and keeps no idle connection. A relative SQLite path starts at `project`.

    What the engine raises may quote the address: pass such a message through `scrubbed`.
    """
    try:
        url = make_url(resolved(address))
    except UserError:
        raise
    except (ArgumentError, ValueError):
        raise UserError(
            f"{masked(address)} is not the address of a database. "
            "Write it as postgresql://user:${PASSWORD}@host/database, or sqlite:///file.db."
        ) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return _postgres(url, address)
    if url.get_backend_name() == "sqlite":
        return _sqlite(url, address, project)
    return _engine(url, address)


def _engine(url: URL, address: str) -> Engine:
    try:
        return create_engine(url, poolclass=NullPool, hide_parameters=True)
    except ImportError as error:
        remedy = "pip install 'sojourn[postgres]'" if url.drivername == "postgresql+psycopg" else "install it with pip"
        raise UserError(f"{masked(address)} needs a driver that is missing ({error.name}): {remedy}.") from None
    except NoSuchModuleError:
        raise UserError(
            f"{masked(address)} is no kind of database that is known here. "
            "Use postgresql:// or sqlite://, or install the SQLAlchemy dialect for it."
        ) from None
    except (ArgumentError, ValueError) as error:
        raise UserError(f"{masked(address)} can't be used: {scrubbed(str(error), address)}") from None


def _postgres(url: URL, address: str) -> Engine:
    if "+" not in url.drivername:
        url = url.set(drivername="postgresql+psycopg")
    if "psycopg" in url.drivername:
        url = url.set(query={**_POSTGRES_OPTIONS, **url.query})
    engine = _engine(url, address)

    @event.listens_for(engine, "connect")
    def limit_waiting(connection: DBAPIConnection, _: object) -> None:
        """A limit that the address, the role or the server sets is left as it is."""
        cursor = connection.cursor()
        for setting, seconds in (("statement_timeout", STATEMENT_SECONDS), ("lock_timeout", LOCK_SECONDS)):
            cursor.execute(
                f"select set_config('{setting}', '{seconds}s', false) where current_setting('{setting}') = '0'"
            )
        cursor.close()
        connection.commit()

    return engine


def _sqlite(url: URL, address: str, project: Path | None) -> Engine:
    if project and url.database and not url.database.startswith((":memory:", "file:")):
        url = url.set(database=str(project / url.database))
    engine = _engine(url.set(query={"timeout": str(LOCK_SECONDS), **url.query}), address)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        """Python's driver would begin only at the first insert, and leave changes to tables outside."""
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("begin immediate" if writes else "begin")

    return engine
