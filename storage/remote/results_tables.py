"""The tables that results get in a database. They only ever gain columns, so that releases can share them."""

import json

import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.dialects import mysql
from sqlalchemy.schema import CreateColumn, CreateIndex, CreateTable
from sqlalchemy.types import TypeDecorator, TypeEngine

from sojourn.storage.remote.dialects import dialect_of


class _JsonAsText(TypeDecorator[object]):
    impl, cache_ok = sql.Text, True

    def process_bind_param(self, value: object, dialect: sql.Dialect) -> str:
        return json.dumps(value)


PREFIX = "sojourn_"
_MARIADB = ("mariadb", "mysql")
_RUN_ID = sql.String(64)
# Plain text types lose what is not Latin on SQL Server. On MariaDB they end at 64 kB, and times at whole seconds.
_PROJECT = sql.String(255).with_variant(sql.NVARCHAR(255), "mssql")
_TEXT = sql.Text().with_variant(sql.NVARCHAR(), "mssql").with_variant(mysql.LONGTEXT(), *_MARIADB)
_MOMENT = sql.DateTime(timezone=True).with_variant(mysql.DATETIME(fsp=6), *_MARIADB)
_JSON = sql.JSON().with_variant(_JsonAsText(), "snowflake")
_MARIADB_OPTIONS = {"engine": "InnoDB", "charset": "utf8mb4", "collate": "utf8mb4_bin"}
"""Whatever the server's defaults: transactions, any character, and projects whose names differ only in case."""


def _table(name: str, *parts: sql.Column | sql.Index) -> sql.Table:
    table = sql.Table(f"{PREFIX}{name}", sql.MetaData(), *parts)
    for dialect in _MARIADB:
        table.dialect_options[dialect].update(_MARIADB_OPTIONS)
    return table


RUNS = _table(
    "runs",
    sql.Column("project", _PROJECT, primary_key=True),
    sql.Column("run_id", _RUN_ID, primary_key=True),
    sql.Column("name", _TEXT),
    sql.Column("simulated", sql.Boolean),
    sql.Column("computed_at", _MOMENT),
    sql.Column("as_of", _MOMENT),
    sql.Column("time_unit", _TEXT),
    sql.Column("sojourn_unit", _TEXT),
    sql.Column("critical_state", sql.BigInteger),
    sql.Column("version", _TEXT),
    sql.Column("model_sha256", _TEXT),
    sql.Column("summary", _JSON),
)
LATEST = _table(
    "latest",
    sql.Column("project", _PROJECT, primary_key=True),
    sql.Column("run_id", _RUN_ID, nullable=False),
)


def table_for(name: str, schema: pa.Schema) -> sql.Table:
    return _table(
        name,
        sql.Column("project", _PROJECT, nullable=False),
        sql.Column("run_id", _RUN_ID, nullable=False),
        *(sql.Column(field.name, _sql_type(field.type)) for field in schema if field.name != "run_id"),
        sql.Index(f"{PREFIX}{name}_by_run", "project", "run_id"),
    )


def _sql_type(kind: pa.DataType) -> TypeEngine:
    if pa.types.is_floating(kind):
        return sql.Double()
    if pa.types.is_integer(kind):
        return sql.BigInteger()
    if pa.types.is_boolean(kind):
        return sql.Boolean()
    return _MOMENT if pa.types.is_timestamp(kind) else _TEXT


def present_columns(connection: sql.Connection, names: list[str]) -> dict[str, set[str]]:
    """The column names of each of the named tables that the database has."""
    found = sql.inspect(connection).get_multi_columns(filter_names=names)
    return {name: {column["name"] for column in columns} for (_, name), columns in found.items()}


def make_room(connection: sql.Connection, tables: list[sql.Table]) -> None:
    """Adds the tables and columns that are missing. With none missing, it needs no right to change a table."""
    dialect = dialect_of(connection)
    if dialect.tables_lock:
        connection.exec_driver_sql(dialect.tables_lock)
    present = present_columns(connection, [table.name for table in tables])
    for table in tables:
        if table.name not in present:
            connection.execute(CreateTable(table))
            for index in table.indexes if dialect.has_indexes else ():
                connection.execute(CreateIndex(index))
            continue
        for column in table.columns:
            if column.name not in present[table.name]:
                name = connection.dialect.identifier_preparer.format_table(table)
                connection.exec_driver_sql(f"alter table {name} add {CreateColumn(column).compile(connection)}")
