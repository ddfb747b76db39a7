"""Dates and times, however they are spelt, as microseconds since 1970."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from sojourn.arrays import Array
from sojourn.records.log.rows import NO_END
from sojourn.units import MICROSECONDS, instant

UNREAD = NO_END
EARLIEST, LATEST = instant("1800-01-01", "UTC"), instant("2200-01-01", "UTC")
_NUMERIC = (
    r"(?i)^\s*(?P<a>\d{1,4})[-/.] ?(?P<b>\d{1,2})[-/.] ?(?P<c>\d{1,4})\.?"
    r"(?:[T ,_]+(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<part>\d{1,6})\d*)?)?"
    r" ?(?P<half>[AP]M)? ?(?P<utc>Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?\s*$"
)
_BARE_HOUR = re.compile(r"(?i)(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}\.?[T ,_]+\d{1,2})(?: ?h|( ?[AP]M))?")
_MONTH = re.compile(r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_FULL_YEAR = re.compile(r"(?<!\d)(?<!\d[.,])(?:18|19|20|21)\d\d(?!\d)")
_SHORT_DATE = re.compile(r"(?i)\d\d?\W?[a-z]{3}\W?\d\d \d{4}\b")
"""As in `15-Mar-24 2030`, which ends in a time."""
_OFFSET_WITH_SECONDS = r"[+-]\d\d:?\d\d:?(?:[1-5]\d|0[1-9])$"
"""pandas would drop them."""
_FIRST_SHORT_YEAR = 69
"""Years of two digits run from 1969 to 2068, as in POSIX."""
_DEFAULT_DAYS = (datetime(1, 1, 1), datetime(3, 3, 15))
"""A text that leaves out a part reads differently on these two. Their days lie two weeks apart, for a bare weekday."""

Times = tuple[Array, Array]
"""Microseconds, and whether each is a local time that still needs its zone."""
DayFirst = Callable[[], bool]
"""Gives the file's order. It is asked only about a date whose day and month could be swapped."""
_FEWEST_TO_SPLIT, _SPLITS = 4096, 16  # Splitting keeps a few odd cells from slowing a long column of ISO dates.


class _FixedCentury(parser.parserinfo):
    """dateutil would choose the century by today's date."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if century_specified or year >= 100:
            return year
        return year + (2000 if year < _FIRST_SHORT_YEAR else 1900)


_DAY_FIRST = _FixedCentury(dayfirst=True)


def read_times(cells: pa.Array, pattern: str | None, day_first: DayFirst) -> Times:
    if pa.types.is_timestamp(cells.type):
        values = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64()).fill_null(UNREAD)
        return values.to_numpy().copy(), np.full(len(cells), cells.type.tz is None)
    if pattern:
        return _by_pattern(cells, pattern)
    if whole := _iso(cells):
        return whole
    if len(cells) < _FEWEST_TO_SPLIT or not _iso(cells[:5]):
        return _general(cells, day_first)
    size = len(cells) // _SPLITS + 1
    parts = [read_times(cells[first : first + size], None, day_first) for first in range(0, len(cells), size)]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _iso(cells: pa.Array) -> Times | None:
    """The quick way, for when every cell is ISO 8601 and all or none have an offset."""
    for zone in (None, "UTC"):
        try:
            cells[:5].cast(pa.timestamp("us", zone))
            return read_times(cells.cast(pa.timestamp("us", zone)), None, bool)
        except pa.ArrowInvalid:
            continue
    return None


def _by_pattern(cells: pa.Array, pattern: str) -> Times:
    zoned = "%z" in pattern or "%Z" in pattern
    texts = pc.utf8_trim_whitespace(cells).to_pandas()
    texts = texts.mask(texts.isin(("now", "today")))  # pandas reads these from the clock, whatever the pattern.
    if zoned:
        texts = texts.mask(texts.str.contains(_OFFSET_WITH_SECONDS, na=False))
    try:
        times = pd.to_datetime(texts, format=pattern, errors="coerce", utc=True)
        values = times.dt.tz_convert(None).to_numpy("datetime64[us]").astype(np.int64)
    except (ValueError, re.error):
        values = np.full(len(cells), UNREAD)
    local = np.full(len(cells), not zoned)
    rest = (values == UNREAD) & _mask(pc.match_substring_regex(cells, r"^\d{4}-\d\d-\d\d"))  # A workbook's typed dates.
    values[rest], local[rest] = _general(cells.filter(rest), bool)
    return values, local


def _mask(flags: pa.Array) -> Array:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def _fields(texts: pa.Array) -> dict[str, Array]:
    """The parts of each date as numbers, with the length of each part's text under its name in capitals."""
    parts = pc.extract_regex(texts, _NUMERIC)
    if parts.null_count:
        odd = parts.is_null()
        respelt = pa.array([_respell(text) for text in texts.filter(odd).to_pylist()], pa.string())
        parts = pc.extract_regex(pc.replace_with_mask(texts, odd, respelt), _NUMERIC)
    found = {}
    for field, values in zip(parts.type, parts.flatten(), strict=True):
        values = values.fill_null("")
        found[field.name.upper()] = pc.utf8_length(values).to_numpy()
        if field.name in ("half", "utc", "sign"):
            found[field.name] = _mask(pc.is_in(pc.ascii_upper(values), pa.array(["PM", "-"])))
        else:
            found[field.name] = pc.ascii_lpad(values, 1, "0").cast(pa.int64()).to_numpy()
    return found


def _general(cells: pa.Array, day_first: DayFirst) -> Times:
    coded = cells.dictionary_encode()
    parts = _fields(coded.dictionary)
    a, b, c, hour = parts["a"], parts["b"], parts["c"], parts["hour"]
    year_first, year_last = parts["A"] == 4, (parts["A"] < 3) & np.isin(parts["C"], (2, 4))
    swap = bool((year_last & (a != b)).any()) and day_first()
    year = np.where(year_first, a, np.where(parts["C"] == 4, c, c + np.where(c < _FIRST_SHORT_YEAR, 2000, 1900)))
    month, day = np.where(year_first | swap, b, a), np.where(year_first, c, a if swap else b)
    first, following = (((year - 1970) * 12 + month + k).astype("M8[M]").astype("M8[D]").astype(int) for k in (-1, 0))
    good = (year_first | year_last) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    clock = parts["minute"] * 60 + parts["second"]
    good &= (parts["minute"] < 60) & (parts["second"] < 61) & (parts["hours"] < 24) & (parts["minutes"] < 60)
    good &= np.where(parts["HALF"] > 0, hour <= 12, hour * 3600 + clock <= 86400)
    hour = np.where(parts["HALF"] > 0, hour % 12 + 12 * parts["half"], hour)
    offset = (parts["hours"] * 3600 + parts["minutes"] * 60) * np.where(parts["sign"], -1, 1)
    seconds = (first + day - 1) * 86400 + hour * 3600 + clock - offset
    values = np.where(good, seconds * 1_000_000 + parts["part"] * 10 ** (6 - parts["PART"]), UNREAD)
    rows = coded.indices.to_numpy()
    return values[rows], ((parts["UTC"] == 0) & (parts["SIGN"] == 0))[rows]


def _respell(text: str) -> str:
    """Rarer spellings in a common one: bare hours, month names, 20250331, 2025年3月31日, wide digits and odd spaces."""
    text = " ".join(unicodedata.normalize("NFKC", text[:100]).split())
    text = (
        re.sub(r"(?i)\b([ap])\.m\.", r"\1m", re.sub(r"[年月년월] ?", "-", text)).replace("日", " ").replace("일", " ")
    )
    if bare := _BARE_HOUR.fullmatch(text):
        return f"{bare[1]}:00{bare[2] or ''}"
    try:
        if re.match(r"\d{14}$", text):
            return datetime.strptime(text, "%Y%m%d%H%M%S").isoformat()
        if re.match(r"\d{8}(T|$)", text):
            return datetime.fromisoformat(text).isoformat()
        if _MONTH.search(text) and re.search(r"\d", text):
            text = re.sub(r"(GMT|UTC)(?=[+-])", "", text)
            reading, other = (parser.parse(text, _DAY_FIRST, default=day, tzinfos=_zone) for day in _DEFAULT_DAYS)
            return reading.isoformat() if reading == other and _keeps_year(text, reading.year) else ""
    except (ValueError, ArithmeticError):
        return ""
    return text


def _keeps_year(text: str, year: int) -> bool:
    """dateutil finds a place for every number, and so takes `15-16 March 2024` for 20:24 on 15 March 2016."""
    written = _FULL_YEAR.findall(text)
    return not written or str(year) in written or bool(_SHORT_DATE.match(text))


def _zone(name: str | None, offset: int | None) -> Any:
    if name and offset is None:
        raise ValueError(f"{name} could stand for several time zones")
    return offset


def order_evidence(columns: Iterable[pa.Array]) -> dict[str, str]:
    """An example of each kind of date seen: `day-first`, `month-first`, or `either`."""
    found: dict[str, str] = {}
    for cells in columns:
        texts = pc.replace_substring_regex(cells.unique(), r"[T ,_]+\d+:.*", "").unique()
        parts = _fields(texts)
        a, b = parts["a"], parts["b"]
        open_order = (parts["A"] > 0) & (parts["A"] < 3) & (np.maximum(a, b) <= 31) & (np.minimum(a, b) <= 12)
        for kind, shown in (
            ("day-first", a > 12),
            ("month-first", b > 12),
            ("either", (np.maximum(a, b) <= 12) & (a != b)),
        ):
            if (open_order & shown).any():
                found.setdefault(kind, texts[int((open_order & shown).argmax())].as_py())
    return found


def localise(times: Times, zone: str, assets: Array) -> tuple[Array, Array]:
    """Instants in UTC, and for each time in a repeated hour that row order doesn't settle, its later reading.

    Such a time is taken as the earlier of the two. A time that the clocks skipped is unread.
    """
    values, local = times
    values = np.where((values < EARLIEST) | (values > LATEST), UNREAD, values)
    later = np.full(len(values), UNREAD)
    if zone == "UTC" or not local.any():
        return values, later
    index = pd.DatetimeIndex(values.astype("M8[us]"))
    summer, winter = (index.tz_localize(zone, np.full(len(index), dst), "NaT").asi8 for dst in (True, False))
    result = np.where(local, np.minimum(summer, winter), values)
    twice = np.flatnonzero(local & (summer != winter))
    later[twice] = np.maximum(summer, winter)[twice]
    if len(twice):
        read = pd.Series(values[values != UNREAD])
        steps = np.sign(read.groupby(assets[values != UNREAD]).diff())
        rising, falling = (
            (steps > 0).groupby(assets[values != UNREAD]).mean(),
            (steps < 0).groupby(assets[values != UNREAD]).mean(),
        )
        nights = pd.Series(twice).groupby([assets[twice], values[twice] // int(MICROSECONDS["days"])])
        for (asset, _), night in nights:
            rows = night.to_numpy()[:: 1 if rising[asset] >= falling[asset] else -1]
            back = np.flatnonzero(np.diff(values[rows]) <= 0)
            if len(back) == 1 and min(rising[asset], falling[asset]) <= max(rising[asset], falling[asset]) / 2:
                result[rows[back[0] + 1 :]] = later[rows[back[0] + 1 :]]
                later[rows] = UNREAD
    return result, later
