"""CSV, TSV and text tables.

Arrow reads the stretches in which every line is one regular row. What it can't vouch for is halved until the
irregular lines are few, and those are read one by one.
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from data_contracts.sojourn_readers.chunks import HEADER_LINES, TOTAL, Chunk, Collector, Request
from data_contracts.sojourn_readers.streams import Opener, line_blocks, row_end
from sojourn import limits

_WIDE, _NARROW = "  ", " "
_SEPARATORS = ("\t", ";", ",", "|", _WIDE, _NARROW)
_WORD = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\d\d\S*(?: [AP]M\b)?|\S+)')
_SMALL = 64 * 1024
_OPEN_QUOTE = "a quote is opened and not closed. Close it, or double it if it belongs to the text."

csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_BYTES))


def read(opener: Opener, request: Request) -> Iterator[Chunk]:
    blocks = line_blocks(opener, request)
    _, first = next(blocks, (1, b"\n"))
    top = first.split(b"\n", HEADER_LINES)[:-1]
    separator, line, header = _find_header([text.decode() for text in top], request)
    request.separator = separator
    collector = Collector(header, request.columns(header, line))
    blocks = chain([(line + 1, first[sum(len(text) + 1 for text in top[:line]) :])], blocks)
    del first
    for start, block in blocks:
        if block:
            chunks = list(_parse(block, start, separator, collector))
            yield chunks[0] if len(chunks) == 1 else Chunk.joined(chunks)


def _find_header(lines: list[str], request: Request) -> tuple[str, int, list[str]]:
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE) if lines else None
    found = []
    for separator in [declared[1]] if declared else _SEPARATORS:
        rows = ((at, [cell.strip() for cell in _split(text, separator)]) for at, text in enumerate(lines, 1))
        # A remark that happens to name the columns is no header, unless nothing else is.
        line, header = request.likeliest(sorted(rows, key=lambda row: lines[row[0] - 1].startswith("#")))
        if separator in (_WIDE, _NARROW) and header[0] == "#":
            header = header[1:]
        marked = separator.strip(" ") != "" and len(header) > 1
        spaced = separator == _WIDE and any(len(_split(text, _WIDE)) < len(header) - 1 for text in lines[line:] if text)
        rank = request.fits(header), marked, len(request.positions(header)), not spaced, len(header) * marked
        found.append((rank, separator, line, header))
    return max(found, key=lambda entry: entry[0])[1:]


def _split(text: str, separator: str) -> list[str]:
    if separator == _NARROW:
        return [inside or word for inside, word in _WORD.findall(text)] or [""]
    if separator == _WIDE:
        return re.split(r"\s{2,}|\t", text.strip())
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), None) or [""]


def _parse(block: bytes, line: int, separator: str, collector: Collector) -> Iterator[Chunk]:
    regular = separator not in (_WIDE, _NARROW) and separator.isascii()
    if regular and (chunk := _parse_regular(block, line, separator, collector)):
        yield chunk
    elif len(block) > _SMALL and (cut := row_end(block, len(block) // 2)):
        yield from _parse(block[:cut], line, separator, collector)
        yield from _parse(block[cut:], line + block.count(b"\n", 0, cut), separator, collector)
    else:
        _parse_lines(block.decode().split("\n")[:-1], line, separator, collector)
        yield collector.take()


def _parse_regular(block: bytes, line: int, separator: str, collector: Collector) -> Chunk | None:
    for mark in (b"#", b"`", b"/"):
        if mark in block and (block.startswith(mark) or b"\n" + mark in block):
            return None
    if b'"' in block and (b' "' in block and separator.encode() + b' "' in block or block.count(b'"') % 2):
        return None
    if any(TOTAL.match(text.lstrip('" ')) for text in block[-2000:].decode(errors="ignore").split("\n")):
        return None
    wanted = {str(at): pa.string() for at in collector.columns.values()}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=[str(at) for at in range(len(collector.header))], block_size=4 * limits.MB
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=wanted, include_columns=list(wanted), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    cells = {name: table[str(at)].combine_chunks() for name, at in collector.columns.items()}
    # Empty rows, rules and repeated headers all show in the time column.
    name = next((name for name in ("start", "time") if name in cells), next(iter(cells)))
    trimmed = pc.ascii_trim(cells[name], "-=+:| \t\0")
    odd = pc.is_in(trimmed, pa.array(["", collector.header[collector.columns[name]]]))
    if table.num_rows != block.count(b"\n") or pc.any(odd).as_py():
        return None
    return Chunk(cells, np.arange(line, line + table.num_rows))


def _parse_lines(lines: list[str], first: int, separator: str, collector: Collector) -> None:
    at = 0
    while at < len(lines):
        text, taken, fault = lines[at], 1, None
        cells = text.split(separator) if '"' not in text and separator.strip(" ") else _split(text, separator)
        if text.count('"') % 2 and separator.strip(" ") and not text.startswith("#"):
            following = (lines[later] + "\n" for later in range(at, min(at + 200, len(lines))))
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                cells, taken = next(reader), reader.line_num
            except csv.Error:
                fault = _OPEN_QUOTE
        collector.add(first + at, cells, fault)
        at += taken
