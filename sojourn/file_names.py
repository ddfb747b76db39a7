"""Columns that a file's name and folders hold."""

import re
from urllib.parse import unquote

_HIVE_EMPTY = "__HIVE_DEFAULT_PARTITION__"
_FIELD = re.compile(r"\{([^{}]+)\}")


def folder_keys(name: str) -> dict[str, str]:
    """The columns of folders named key=value."""
    found = {}
    for folder in name.split("/")[:-1]:
        key, equals, value = folder.partition("=")
        if key and equals:
            found[unquote(key)] = "" if value == _HIVE_EMPTY else unquote(value)
    return found


def path_fields(name: str, pattern: str | None) -> dict[str, str] | None:
    """The columns that `pattern` finds at the end of a path, or None if it doesn't match.

    A field takes as little as it can, and neither it nor `*` crosses a folder.
    """
    if not pattern:
        return {}
    pieces = _FIELD.split(pattern)
    texts, fields = pieces[::2], pieces[1::2]
    expression = "([^/]+?)".join("[^/]*".join(map(re.escape, re.split(r"\*+", text))) for text in texts)
    match = re.search(f"(?:^|/){expression}$", name, re.IGNORECASE)
    return dict(zip((field.strip() for field in fields), match.groups(), strict=True)) if match else None


def name_columns(name: str, pattern: str | None) -> dict[str, str] | None:
    """All the columns of a path, or None if it doesn't match `pattern`."""
    fields = path_fields(name, pattern)
    return None if fields is None else folder_keys(name) | fields
