"""CSV, TSV and text tables.

Arrow reads the stretches in which every line is one regular row. What it can't vouch for is halved until the
irregular lines are few, and those are read one by one.
"""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sojourn import limits
from sojourn.data_contracts.readers.chunks import HEADER_LINES, TOTAL, Chunk, Request, numbered
from sojourn.data_contracts.readers.collector import Collector, starts_like_remark
from sojourn.data_contracts.readers.layout import NARROW, WIDE, find_layout, split
from sojourn.data_contracts.readers.streams import (
    ESCAPED_QUOTE,
    QUOTED_LINES,
    Block,
    Opener,
    count_lines,
    line_blocks,
    may_open_cell,
    row_end,
)
from sojourn.overlap import ahead

_SMALL = 64 * 1024
_DATE_OR_NUMBER = re.compile(r" *\d[-+\d.,:/ TZ]*")
_OPEN_QUOTE = "a quote is opened and not closed. Close it, or double it if it belongs to the text."


def read(opener: Opener, request: Request, from_line: int = 0) -> Iterator[Chunk]:
    blocks = line_blocks(opener, request)
    first = next(blocks, Block(1, b"\n")).text
    top = first.split(b"\n", HEADER_LINES)[:-1]
    layout = find_layout([text.decode() for text in top], request)
    separator, line, header = layout.separator, layout.line, layout.header
    headless = line == 0
    if headless and not request.fits(header):  # The longest rows may come further down.
        header = numbered(
            max(len(split(text.decode(), separator)) for text in first[: limits.MB].splitlines()[:-1] + top)
        )
    if headless and top[0].lower().lstrip(b'"').startswith(b"sep="):
        line = 1
    collector = Collector(header, request.columns(header, layout.line), headless)
    blocks = chain([Block(line + 1, first[sum(len(text) + 1 for text in top[:line]) :])], blocks)
    del first
    for block in blocks if request.most_rows else ahead(blocks):
        if block.text and block.line >= from_line:
            chunks = list(_parse(block.text, block.line, separator, collector))
            chunk = chunks[0] if len(chunks) == 1 else Chunk.joined(chunks)
            yield replace(chunk, first_line=block.line) if block.has_lasting_start else chunk


def _parse(block: bytes, line: int, separator: str, collector: Collector) -> Iterator[Chunk]:
    regular = separator not in (WIDE, NARROW) and separator.isascii()
    if regular and (chunk := _parse_regular(block, line, separator, collector)):
        yield chunk
    elif len(block) > _SMALL and (cut := row_end(block, len(block) // 2, separator.encode())):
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
    if b"\\" in block and ESCAPED_QUOTE.search(block):
        return None
    if any(TOTAL.match(text.lstrip('" ')) for text in block[-2000:].decode(errors="ignore").split("\n")):
        return None
    width = len(collector.header)
    if collector.headless:
        width = max(len(split(block[: block.index(b"\n")].decode(), separator)), 1 + max(collector.columns.values()))
    wanted = {str(index): pa.string() for index in collector.columns.values()}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=[str(index) for index in range(width)], block_size=4 * limits.MB),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=wanted, include_columns=list(wanted), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    cells = {name: table[str(index)].combine_chunks() for name, index in collector.columns.items()}
    # Empty rows, rules and repeated headers all show in the time column.
    name = next((name for name in ("start", "time") if name in cells), next(iter(cells)))
    trimmed = pc.ascii_trim(cells[name], "-=+:| \t\0")
    odd = pc.is_in(trimmed, pa.array(["", "" if collector.headless else collector.header[collector.columns[name]]]))
    if table.num_rows != count_lines(block) or pc.any(odd).as_py():
        return None
    return Chunk(cells, np.arange(line, line + table.num_rows))


def _parse_lines(lines: list[str], first: int, separator: str, collector: Collector) -> None:
    index, marked = 0, bool(separator.strip(" "))
    while index < len(lines):
        text, taken, fault = lines[index], 1, None
        cells = text.split(separator) if '"' not in text and marked else split(text, separator)
        unclosed = text.count('"') % 2
        may_go_on = '"' in text and (unclosed or '\\"' in text or may_open_cell(text.encode(), separator.encode()))
        if marked and may_go_on and not starts_like_remark(text):
            if row := _quoted_row(lines[index : index + QUOTED_LINES], separator, collector):
                cells, taken = row
            elif unclosed:
                cells, fault = [cell.strip('"') for cell in text.split(separator)], _OPEN_QUOTE
        collector.add(first + index, cells, fault, starts_quoted=text.lstrip(" ").startswith('"'))
        index += taken


def _quoted_row(lines: list[str], separator: str, collector: Collector) -> tuple[list[str], int] | None:
    """The row that starts at the first line, and how many lines it takes.

    A backslash before a quote either escapes it or ends a Windows path. The first reading that fits the header wins.
    """
    spellings: list[Callable[[str], str]] = [
        lambda text: text,
        lambda text: re.sub(r'\\([\\"])', lambda match: '""' if match[1] == '"' else match[0], text),
        lambda text: re.sub(rf'\\"(?!{re.escape(separator)}|$)', '""', text),
    ]
    rows = []
    for respell in spellings:
        following = (respell(text) + "\n" for text in lines)
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            rows.append((next(reader), reader.line_num))
    possible = [
        (cells, taken) for cells, taken in rows if taken == 1 or _is_one_row(cells, lines[:taken], separator, collector)
    ]
    return min(possible, key=lambda row: not collector.headless and len(row[0]) != len(collector.header), default=None)


def _is_one_row(cells: list[str], lines: list[str], separator: str, collector: Collector) -> bool:
    """Whether lines that quotes join into these cells belong together. Two ditto marks would swallow all between them.

    They don't if the cells make no row, or if each line has the header's width and its own date or number.
    """
    if not collector.has_room_for(cells):
        return False
    rows = [text.split(separator) for text in lines if text.strip()]
    if any(len(row) != len(collector.header) for row in rows):
        return True
    return not any(all(_DATE_OR_NUMBER.fullmatch(row[index]) for row in rows) for index in collector.columns.values())
