"""From a file's bytes to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from sojourn import limits
from sojourn.data_contracts.readers.chunks import FileRefused, Request
from sojourn.notices import Severity
from sojourn.text import MIXED, guess_encoding, marked_encoding

Opener = Callable[[], AbstractContextManager[Any]]
"""Opens the file afresh, as a binary stream."""
BLOCK_BYTES = 16 * limits.MB
ESCAPED_QUOTE = re.compile(rb'\\"(?![,;|\t\n])"*')
"""A backslash and quotes that can't be the end of a quoted Windows path."""
QUOTED_LINES = 200
"""The most that one quoted cell spans. Past them its quote is taken for a stray one."""
_USUAL_SEPARATORS = b",;|\t"
_SAMPLE_BYTES = limits.MB
_LOOK_BYTES = limits.MB // 4


class Block(NamedTuple):
    line: int
    """The number of its first."""
    text: bytes
    """Every line ends in a line feed."""
    has_lasting_start: bool = False
    """Whether it follows another, and would begin at this line however much were added to the file."""


def count_lines(text: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def line_blocks(opener: Opener, request: Request) -> Iterator[Block]:
    line, rest = 1, b""
    for piece in utf8_pieces(opener, request):
        text = rest + piece
        held = text[-1:] if text.endswith(b"\r") else b""  # It may be half of a Windows line end.
        if b"\r" in text:
            text = text.removesuffix(b"\r").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        _check_lengths(text, line)
        cut = row_end(text, len(text))
        block, rest = text[:cut], text[cut:] + held
        if block:
            yield Block(line, block, has_lasting_start=line > 1)
            line += count_lines(block)
    if rest:
        yield Block(line, rest.removesuffix(b"\r").removesuffix(b"\n") + b"\n")


def row_end(text: bytes, before: int, separators: bytes = _USUAL_SEPARATORS) -> int:
    """The end of the last line before `before` that leaves no quoted cell open, or 0.

    It goes by the nearest quotes. A count of all would be thrown off by one stray quote, such as an inch mark.
    """
    cut = end = text.rfind(b"\n", 0, before) + 1
    for _ in range(QUOTED_LINES):
        start = text.rfind(b"\n", 0, max(end - 1, 0)) + 1
        opens = may_open_cell(text[start:end], separators)
        if opens is False:
            break
        cut, end = start if opens else cut, start
    return cut


def may_open_cell(line: bytes, separators: bytes) -> bool | None:
    """Whether the line's last undoubled quote stands at the start of a cell. None if it has no such quote."""
    before, quote, _ = ESCAPED_QUOTE.sub(b"x", line).replace(b'""', b"").rpartition(b'"')
    return before.rstrip(b" ")[-1:] in separators if quote else None


def _check_lengths(text: bytes, line: int) -> None:
    offset = 0
    while len(text) - offset > limits.LINE_BYTES:
        end = text.rfind(b"\n", offset, offset + limits.LINE_BYTES + 1)
        if end < 0:
            cause = f"the line is over {limits.LINE_BYTES // limits.MB} MB long. Export one row on each line."
            raise FileRefused(cause, line + text.count(b"\n", 0, offset))
        offset = end + 1


def utf8_pieces(opener: Opener, request: Request) -> Iterator[bytes]:
    """ASCII passes as it is. The first other byte calls for a look at the whole file."""
    size = _LOOK_BYTES if request.most_rows else BLOCK_BYTES
    with opener() as stream:
        piece = stream.read(size)
        encoding = marked_encoding(piece) or request.reading.encoding
        decoder, done = None, 0
        while piece:
            request.bytes_read = done = done + len(piece)
            if encoding is None and not piece.isascii():
                encoding = _survey(opener, request, done + _SAMPLE_BYTES if request.most_rows else limits.FILE_BYTES)
                request.encoding = encoding
            if encoding and decoder is None:
                decoder = codecs.getincrementaldecoder(encoding)(MIXED if "utf-8" in encoding else "replace")
            yield _recoded(piece, decoder, request) if decoder else piece
            piece = stream.read(size)
        if decoder and (held_back := _recoded(b"", decoder, request)):
            yield held_back


def _recoded(piece: bytes, decoder: codecs.IncrementalDecoder, request: Request) -> bytes:
    """An empty piece ends the file, and gives any last byte that looked like the start of a longer character."""
    try:
        return decoder.decode(piece, final=not piece).encode("utf-8", "replace")
    except UnicodeError:
        setting = f"sources.{request.table}.encoding"
        raise FileRefused(f"it is not text in {request.reading.encoding}. Correct or remove {setting}.") from None


def _survey(opener: Opener, request: Request, most_bytes: int) -> str:
    decoder, valid = codecs.getincrementaldecoder("utf-8")(), True
    sample: dict[bytes, None] = {}
    size, block = 0, min(BLOCK_BYTES, most_bytes)
    with opener() as stream:
        while most_bytes > 0 and (valid or size < _SAMPLE_BYTES) and (piece := stream.read(block)):
            most_bytes -= len(piece)
            try:
                decoder.decode(piece)
            except UnicodeDecodeError:
                valid = False
            if not valid and not piece.isascii():
                lines = piece.splitlines()[bool(size) : -1 if len(piece) == block else None]
                for text in (text for text in lines if not text.isascii() and size < _SAMPLE_BYTES):
                    sample[text], size = None, size + len(text)
    if valid:
        return "utf-8"
    encoding, confirmed = guess_encoding(b"\n".join(sample), request.names)
    if not confirmed:
        cause = f"it is not valid UTF-8, and was read as {encoding}."
        remedy = f"If names look wrong, set sources.{request.table}.encoding."
        request.note("encoding-guessed", Severity.WARNING, cause, remedy)
    return encoding
