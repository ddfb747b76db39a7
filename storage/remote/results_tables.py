"""The tables that results get in a database. They only ever gain columns, so that releases can share them."""

import zlib

import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.schema import CreateColumn
from sqlalchemy.types import TypeEngine

PREFIX = "sojourn_"
_PROJECT, _RUN_ID, _MOMENT = sql.String(255), sql.String(64), sql.DateTime(timezone=True)
_LOCK = zlib.crc32(b"sojourn tables")

RUNS = sql.Table(
    f"{PREFIX}runs",
    sql.MetaData(),
    sql.Column("project", _PROJECT, primary_key=True),
    sql.Column("run_id", _RUN_ID, primary_key=True),
    sql.Column("name", sql.Text),
    sql.Column("simulated", sql.Boolean),
    sql.Column("computed_at", _MOMENT),
    sql.Column("as_of", _MOMENT),
    sql.Column("time_unit", sql.Text),
    sql.Column("sojourn_unit", sql.Text),
    sql.Column("critical_state", sql.BigInteger),
    sql.Column("version", sql.Text),
    sql.Column("model_sha256", sql.Text),
    sql.Column("summary", sql.JSON),
)
LATEST = sql.Table(
    f"{PREFIX}latest",
    sql.MetaData(),
    sql.Column("project", _PROJECT, primary_key=True),
    sql.Column("run_id", _RUN_ID, nullable=False),
)


def table_for(name: str, schema: pa.Schema) -> sql.Table:
    return sql.Table(
        f"{PREFIX}{name}",
        sql.MetaData(),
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
    return _MOMENT if pa.types.is_timestamp(kind) else sql.Text()


def make_room(connection: sql.Connection, tables: list[sql.Table]) -> None:
    """Adds the tables and columns that are missing. With none missing, it needs no right to change a table."""
    if connection.dialect.name == "postgresql":  # Two projects may find the same table missing.
        connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_LOCK)))
    found = sql.inspect(connection).get_multi_columns(filter_names=[table.name for table in tables])
    present = {name: {column["name"] for column in columns} for (_, name), columns in found.items()}
    for table in tables:
        if table.name not in present:
            table.create(connection)
            continue
        for column in table.columns:
            if column.name not in present[table.name]:
                name = connection.dialect.identifier_preparer.format_table(table)
                connection.exec_driver_sql(f"alter table {name} add {CreateColumn(column).compile(connection)}")
