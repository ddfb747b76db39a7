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
_GAP = re.compile(r"(?:[\s,:\ufeff\x1a]+|(?:#|//|```)[^\r\n]*)*")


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
    wanted = [keys[at] for at in columns.values()]
    collector = Collector(["", *wanted], {name: at for at, name in enumerate(columns, 1)})
    most = request.chunk_rows(len(wanted))
    for record in records(opener, request):
        if isinstance(record.value, dict):
            row = {key.lower(): value for key, value in _flat(record.value).items()}
            collector.add(record.line, ["row", *(_text(row.get(key)) for key in wanted)])
        else:
            collector.add(record.line, ["?"], "the line is not one JSON object. Complete it or remove it.")
        if len(collector) >= most:
            yield collector.take()
    yield collector.take()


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
        return not others and _holds_records(record) and not request.fits(list(_flat(record)))
    spread = first.endswith(("{", "[")) or re.search(r":\s*\[\s*\{", first)
    return bool(spread) or not any(text.startswith("{") for text in others)


def _holds_records(record: JsonObject) -> bool:
    return any(isinstance(value, list) and value and isinstance(value[0], dict) for value in _flat(record).values())


def _document_records(opener: Opener, request: Request) -> Iterator[_Record]:
    scanner, line = _Scanner(opener, request), 0
    for record in _top_records(scanner):
        line = max(record.line, line + 1)
        yield _Record(line, record.value)


def _top_records(scanner: "_Scanner") -> Iterator[_Record]:
    """Several lists or objects may follow each other, as when pages of an export are joined."""
    lists: list[str] = []
    while mark := scanner.peek():
        if mark == "[":
            yield from _list_records(scanner)
        elif mark == "{" and not scanner.at_record(alone=not lists):
            yield from _wrapped_records(scanner, "", lists)
        else:
            yield scanner.record()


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
        self._pieces, self._request = utf8_pieces(opener, request), request
        self._decoder = json.JSONDecoder(strict=False)
        self._text, self._at, self._line = "", 0, 1

    def _move(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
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
        return bool(re.match(r"\[\s*\{", self._text[self._at : self._at + 1000]))

    def at_record(self, alone: bool) -> bool:
        """Whether the object ahead is a row itself, and no wrapping. `alone` says that no list came before it."""
        try:
            value, _ = self._decoder.raw_decode(self._text[self._at : self._at + limits.LINE_BYTES // 16])
        except (ValueError, RecursionError):
            return False
        return alone and (not _holds_records(value) or self._request.fits(list(_flat(value))))

    def record(self) -> _Record:
        line = self._line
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
