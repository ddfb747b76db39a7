"""Reads YAML into plain values and remembers the line of each.

Every scalar stays text, so `off`, `no` and `01` are names. The schema turns text into numbers where it wants them.
"""

import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from sojourn import limits
from sojourn.errors import Place, UserError, quoted
from sojourn.model.fields import RawMap, as_list
from sojourn.text import MIXED, guess_encoding, marked_encoding

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_ALIAS_DEPTH = 2 * limits.BLOCK_DEPTH + 10
"""Aliases may nest blocks as deep as names may, and each block is a map around a list. The rest is their place."""
_TOO_DEEP = f"values nest more than {limits.YAML_DEPTH} deep. Use named blocks instead."


def guessed_encoding(content: bytes) -> str | None:
    """None where the file is UTF-8, or marks its encoding."""
    try:
        content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return guess_encoding(content, ())[0]
    return None


def decode(content: bytes) -> str:
    text = content.decode(guessed_encoding(content) or marked_encoding(content) or "utf-8", MIXED)
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n")


def parse(text: str, file: str) -> tuple[Any, dict[Place, int]]:
    """The document, and the line of each place in it."""
    builder = _Builder(yaml.parse(text, Loader=_LOADER), file)
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and may meet its own limit before ours.
            raise UserError(f"{file}, line {line}: {_TOO_DEEP}") from None
        begun = f" ({error.context}, begun on line {error.context_mark.line + 1})" if error.context_mark else ""
        raise UserError(
            f"{file}, line {line}: this is not valid YAML: {error.problem}{begun}. "
            "Indent with spaces, close each bracket, and put quotes around text that holds : # * or `."
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise UserError(f"{file}, line {line}: there is a control character. Save the file as plain text.") from None


class _Anchor(NamedTuple):
    value: Any
    size: int
    depth: int


class _Builder:
    def __init__(self, events: Iterator[Any], file: str) -> None:
        self.events, self.file = events, file
        self.lines: dict[Place, int] = {}
        self.anchors: dict[str, _Anchor] = {}
        self.size = 0
        self.deepest = 0
        """The nesting reached within the value that is being built, with aliases expanded."""

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(self._value(next(self.events), ()))
                if len(documents) > 1 and documents[-1] is not None:
                    raise self._error(event, "a second document starts here. Remove the --- line.")
        return documents[0] if documents else None

    def _error(self, event: Any, cause: str) -> UserError:
        return UserError(f"{self.file}, line {_line(event)}: {cause}")

    def _value(self, event: Any, place: Place) -> Any:
        self.lines.setdefault(place, _line(event))
        if len(place) > limits.YAML_DEPTH:
            raise self._error(event, _TOO_DEEP)
        size_before, deepest_before = self.size, self.deepest
        self.size, self.deepest = self.size + 1, len(place)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"*{event.anchor} names no earlier anchor. If it is a pattern, quote it.")
            value, size, depth = self.anchors[event.anchor]
            self.size, self.deepest = self.size + size, len(place) + depth
            if self.deepest > _ALIAS_DEPTH:
                raise self._error(event, f"aliases nest values more than {_ALIAS_DEPTH} deep. Flatten some.")
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [
                self._value(item, (*place, index)) for index, item in enumerate(self._until(yaml.SequenceEndEvent))
            ]
        else:
            value = self._mapping(place)
        if self.size > limits.YAML_VALUES:
            raise self._error(event, f"the file expands to over {limits.YAML_VALUES:,} values. Use fewer aliases.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = _Anchor(value, self.size - size_before, self.deepest - len(place))
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _mapping(self, place: Place) -> RawMap:
        entries: RawMap = {}
        merges = False
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain name.")
            key = event.value.strip()
            if key in entries:
                first = self.lines[(*place, key)]
                raise self._error(event, f"{quoted(key)} is already given on line {first}. Keep one of the two.")
            self.lines[(*place, key)] = _line(event)
            entries[key] = self._value(next(self.events), (*place, key))
            merges = merges or (key == "<<" and not event.style)  # In quotes it is a name like any other.
            if merges and key == "<<" and not all(isinstance(base, dict) for base in as_list(entries[key])):
                raise self._error(event, "<< must be followed by an alias of a map.")
        bases = as_list(entries.pop("<<")) if merges else []
        return {key: value for mapping in (*reversed(bases), entries) for key, value in mapping.items()}


def _line(event: Any) -> int:
    return event.start_mark.line + 1
