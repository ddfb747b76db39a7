"""JSON: one object on each line, a list of objects, or an object that holds one such list.

A record's line is the one it starts on. Where records share a line they are numbered on from it.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sojourn import limits
from sojourn.data_contracts.readers.chunks import REMARKS, Chunk, FileRefused, Request
from sojourn.data_contracts.readers.collector import Collector
from sojourn.data_contracts.readers.streams import Opener, line_blocks, utf8_pieces
from sojourn.data_contracts.readers.workbook import as_text
from sojourn.errors import quoted
from sojourn.raw_json import JsonObject

_DEPTH = 8
"""Objects nested deeper than this are left as text."""
_SHORT_OBJECT = limits.LINE_BYTES // 16
"""An object that is longer, and holds a list of objects, is taken to wrap them even if it has the columns itself."""
_GAP = re.compile(r"(?:[\s,:\ufeff\x1a]+|(?:#|//|```)[^\r\n]*)*")
_LIST_OF_OBJECTS = re.compile(r'\[[^][{"]*\{')


@dataclass(frozen=True)
class _Record:
    line: int
    value: Any


def read(opener: Opener, request: Request) -> Iterator[Chunk]:
    """A key may be absent from some rows, so a first pass gathers them all. Keys match whatever their case."""
    records = _document_records if _is_document(opener, request) else _line_records
    spellings: dict[str, str] = {}
    for record in islice(records(opener, request), request.most_rows):
        for key in _flat(record.value):
            spellings.setdefault(key.lower(), key)
        if len(spellings) > limits.COLUMNS:
            break
    if not spellings and records is _document_records:
        empty = next(records(opener, request), None) is None
        raise FileRefused("its JSON list holds no objects. Export each row as one, with named values.", empty=empty)
    header = [_text(key) for key in spellings.values()]
    columns, keys = request.columns(header, 1), list(spellings)
    wanted = [keys[index] for index in columns.values()]
    collector = Collector(["", *wanted], {name: index for index, name in enumerate(columns, 1)})
    most = request.chunk_rows(len(wanted))
    for record in records(opener, request):
        if isinstance(record.value, dict):
            flat = _flat(record.value)
            row = {key.lower(): value for key, value in flat.items()}
            fault = _twin_keys(flat, row, wanted) if len(row) < len(flat) else None
            collector.add(record.line, ["row", *(_text(row.get(key)) for key in wanted)], fault)
        else:
            collector.add(record.line, ["?"], "the line is not one JSON object. Complete it or remove it.")
        if len(collector) >= most:
            yield collector.take()
    yield collector.take()


def _twin_keys(flat: JsonObject, row: JsonObject, wanted: list[str]) -> str | None:
    """The fault of a record in which keys that differ only in case give a wanted column two values."""
    for key, value in flat.items():
        if key.lower() in wanted and _text(value) not in ("", _text(row[key.lower()])):
            return f"two keys are called {quoted(_text(key))}, apart from their case. Rename or remove one."
    return None


def _flat(value: Any, prefix: str = "", depth: int = 0) -> JsonObject:
    """The values of nested objects under dotted names."""
    row: JsonObject = {}
    for key, inner in value.items() if isinstance(value, dict) else ():
        if isinstance(inner, dict) and inner and depth < _DEPTH:
            row |= _flat(inner, f"{prefix}{key.strip()}.", depth + 1)
        else:
            row[prefix + key.strip()] = inner
    return row


def _text(value: Any) -> str:
    return as_text(value).encode("utf-8", "replace").decode()


def _parsed(text: str) -> Any:
    try:
        return json.loads(text.rstrip(", "))
    except (ValueError, RecursionError):
        return None


def _line_records(opener: Opener, request: Request) -> Iterator[_Record]:
    for first, block, _ in line_blocks(opener, request):
        for line, text in enumerate(block.decode().split("\n"), first):
            if text.strip() and not text.startswith(REMARKS):
                yield _Record(line, _parsed(text))


def _is_document(opener: Opener, request: Request) -> bool:
    """Whether the records are to be found by the brackets, and not by the lines."""
    scanner = _Scanner(opener, request)
    if scanner.peek() == "[":
        return True
    first, *others = scanner.next_lines()
    if isinstance(record := _parsed(first), dict):
        if others:
            return _is_page(record, request) and _is_page(_parsed(others[0]), request)
        return _holds_records(record) and not _fits(record, request)
    spread = first.endswith(("{", "[")) or re.search(r":\s*\[\s*\{", first)
    return bool(spread) or not any(text.startswith("{") for text in others)


def _fits(value: Any, request: Request) -> bool:
    return request.fits(list(_flat(value)))


def _listed_objects(value: Any) -> Iterator[JsonObject]:
    lists = (inner for inner in _flat(value).values() if isinstance(inner, list))
    return (item for items in lists for item in items if isinstance(item, dict))


def _holds_records(record: JsonObject) -> bool:
    return next(_listed_objects(record), None) is not None


def _is_page(value: Any, request: Request) -> bool:
    """Whether it lacks the columns, and lists objects that have them."""
    return not _fits(value, request) and any(_fits(item, request) for item in _listed_objects(value))


def _document_records(opener: Opener, request: Request) -> Iterator[_Record]:
    scanner, line = _Scanner(opener, request), 0
    for record in _top_records(scanner, request):
        line = max(record.line, line + 1)
        yield _Record(line, record.value)


def _top_records(scanner: "_Scanner", request: Request) -> Iterator[_Record]:
    """Several lists or objects may follow each other, as when pages of an export are joined."""
    lists: list[str] = []
    while mark := scanner.peek():
        if mark == "[":
            yield from _list_records(scanner)
        elif mark == "{":
            yield from _object_records(scanner, request, lists)
        else:
            yield scanner.record()


def _object_records(scanner: "_Scanner", request: Request, lists: list[str]) -> Iterator[_Record]:
    """An object at the top is a row itself, or wraps a list of rows, or only tells of such a list before it."""
    short = scanner.object_ahead(_SHORT_OBJECT)
    whole = scanner.object_ahead(limits.LINE_BYTES) if short is None else short
    if whole is None:
        is_row = False
    elif _holds_records(whole):
        is_row = short is not None and not lists and _fits(whole, request)
    else:
        is_row = not lists or _fits(whole, request)
    if is_row:
        yield scanner.record()
        return
    line, record = scanner.line, None
    for record in _wrapped_records(scanner, "", lists):
        yield record
    if whole is None and record is None:  # A row that is damaged, or too long.
        yield _Record(line, None)


def _list_records(scanner: "_Scanner") -> Iterator[_Record]:
    scanner.step()
    while scanner.peek() != "]":
        yield scanner.record()
    scanner.step()


def _wrapped_records(scanner: "_Scanner", prefix: str, lists: list[str]) -> Iterator[_Record]:
    """`lists` gathers the names of the lists of records that were met."""
    scanner.step()
    while scanner.peek() != "}":
        name = f"{prefix}{scanner.record().value}"
        if scanner.peek() == "{" and name.count(".") < _DEPTH:
            yield from _wrapped_records(scanner, f"{name}.", lists)
        elif scanner.at_list_of_objects():
            if lists and name not in lists:
                raise FileRefused(f"it holds the lists {quoted(lists[0])} and {quoted(name)}. Export each on its own.")
            lists[:] = [name]
            yield from _list_records(scanner)
        else:
            scanner.record()
    scanner.step()


class _Scanner:
    """Walks through JSON of any length, with at least one record's worth of text ahead of it in memory."""

    def __init__(self, opener: Opener, request: Request) -> None:
        self._pieces = utf8_pieces(opener, request)
        self._decoder = json.JSONDecoder(strict=False)
        self._text, self._at, self.line = "", 0, 1

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to
        while len(self._text) - self._at <= limits.LINE_BYTES and (piece := next(self._pieces, None)) is not None:
            self._text, self._at = self._text[self._at :] + piece.decode(), 0

    def peek(self) -> str:
        """The next character that matters, or none at the end."""
        if not self._text:
            self._move(0)
        while (gap := _GAP.match(self._text, self._at)) and gap.end() > self._at:
            self._move(gap.end())
        return self._text[self._at : self._at + 1]

    def step(self) -> None:
        self._move(self._at + 1)

    def next_lines(self) -> list[str]:
        lines = re.split(r"[\r\n]+", self._text[self._at : self._at + limits.LINE_BYTES], maxsplit=20)
        return [text for text in map(str.strip, lines) if text and not text.startswith(REMARKS)] or [""]

    def at_list_of_objects(self) -> bool:
        """Nulls or numbers may come before the first object."""
        return bool(_LIST_OF_OBJECTS.match(self._text, self._at))

    def object_ahead(self, most_characters: int) -> JsonObject | None:
        """Without moving on. None if it is damaged or longer."""
        try:
            return self._decoder.raw_decode(self._text[self._at : self._at + most_characters])[0]
        except (ValueError, RecursionError):
            return None

    def record(self) -> _Record:
        line = self.line
        try:
            value, end = self._decoder.raw_decode(self._text, self._at)
        except (ValueError, RecursionError):
            raise FileRefused(
                f"its JSON is damaged or half written here, or one record is over {limits.LINE_BYTES // limits.MB} MB "
                "long. Export it again.",
                line,
            ) from None
        self._move(end)
        return _Record(line, value)
