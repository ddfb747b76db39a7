"""Notes on a file's unused columns that look as if they would change the figures."""

from collections.abc import Collection

from sojourn.data_contracts.columns.sheet import Sheet
from sojourn.data_contracts.columns.unused import may_have_suspects, suspects
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.readers.sample import read_sample
from sojourn.data_contracts.source import Source
from sojourn.notices import Severity
from sojourn.text import header_key

_JUDGED_ROWS = 2000
_DECISIVE = {"failed", "event", "count"}
"""Our columns that say what failed, and how many. A rate without the right one is simply wrong."""
_REMEDY = "If it is that,"


def note_unused_columns(source: Source, have: Collection[str]) -> None:
    """Call it once the file has been read. `have` names our columns that it gave."""
    reading = source.reading
    unexplained = {*map(header_key, source.request.unused)} - {*map(header_key, reading.unused)}
    have = {*have} - ({"event"} & reading.constants.keys())  # One event for all rows may itself be a guess.
    if not unexplained or not may_have_suspects(source.table, have):
        return
    try:
        sheet = Sheet(read_sample(source.first_file, reading, _JUDGED_ROWS, source.name).cells)
    except FileRefused:
        return
    sheet.taken.update(column for column in sheet.columns if header_key(column.parts[-1]) not in unexplained)
    ours = "start" if source.table == "operations" else "installed"
    theirs = header_key(reading.columns.get(ours, [ours])[-1])
    start = next((column for column in sheet.columns if header_key(column.parts[-1]) == theirs), None)
    for suspect in suspects(sheet, source.table, have, start):
        severity = Severity.WARNING if _DECISIVE.isdisjoint(suspect.role.filled_by) else Severity.DECISION
        cause, _, remedy = suspect.describe(source.table).rpartition(f" {_REMEDY}")
        source.request.note("column-unused", severity, cause, _REMEDY + remedy)
