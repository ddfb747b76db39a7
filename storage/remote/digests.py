"""The digest of a row: a whole number that changes with any edit of its cells.

Ledgers hold sums of them, so a change to one of these functions has every range of such a database read again.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sql

Expression = sql.ColumnElement[Any]
ALIAS = "sojourn_rows"
"""The name of the user's query within ours."""
_SQLITE_ARGUMENTS = 100
"""A function of SQLite may take no more than 127."""
_MARIADB_HEX_DIGITS = 15
"""60 bits, which fit in a BIGINT. MariaDB's sums are exact at any size."""


def python_digest(*cells: object) -> int:
    """A row's digest, of 32 bits, as SQLite's sums must fit in 64."""
    return int.from_bytes(hashlib.blake2b(repr(cells).encode(), digest_size=4).digest(), signed=True)


def postgres_digest(connection: sql.Connection, cells: Sequence[Expression]) -> Expression:
    return sql.literal_column(f"hashtextextended(cast({ALIAS} as text), 0)")


def sqlite_digest(connection: sql.Connection, cells: Sequence[Expression]) -> Expression:
    connection.connection.create_function("sojourn_digest", -1, python_digest)
    starts = range(0, len(cells), _SQLITE_ARGUMENTS)
    parts = [sql.func.sojourn_digest(*cells[start : start + _SQLITE_ARGUMENTS]) for start in starts]
    return sql.func.sojourn_digest(*parts) if len(parts) > 1 else parts[0]


def mariadb_digest(connection: sql.Connection, cells: Sequence[Expression]) -> Expression:
    """Each cell's bytes are hashed apart, so no collation plays a part, and no text can pass for its neighbour's."""

    def sha256(value: Expression) -> Expression:
        return sql.func.sha2(value, sql.literal_column("256"))

    hashes = [sql.func.coalesce(sha256(sql.cast(cell, sql.LargeBinary)), sql.literal_column("'-'")) for cell in cells]
    digits = sql.func.left(sha256(sql.func.concat(*hashes)), sql.literal_column(str(_MARIADB_HEX_DIGITS)))
    return sql.cast(sql.func.conv(digits, sql.literal_column("16"), sql.literal_column("10")), sql.BigInteger)
