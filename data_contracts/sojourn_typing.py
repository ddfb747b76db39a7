"""Turns a chunk of one file's cells into a table in our columns and types. Judging the rows is the contract's job."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.sojourn_readers import read_chunks
from data_contracts.sojourn_readers.chunks import Chunk, FileRefused, Request
from data_contracts.sojourn_readers.streams import Opener
from data_contracts.sojourn_values import by_value, dates, is_missing, numbers
from data_contracts.sojourn_values.names import IGNORE, Names
from sojourn.arrays import Array
from sojourn.errors import quoted
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS, Reading
from sojourn.records import DEFAULTS
from sojourn.text import identifier
from sojourn.units import MICROSECONDS, ratio

_DATE_COLUMNS = {"operations": ("start", "end"), "lifetimes": ("recorded",), "events": ("time",)}
_NUMBER_COLUMNS = {"operations": ("state", "duration"), "lifetimes": ("time", "entry", "count"), "events": ("level",)}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_EVENT_WORDS = {
    "failed": ["failure", "fail", "fault"],
    "replaced": ["replacement", "replace", "renewed"],
    "installed": ["installation", "install"],
    "removed": ["removal", "remove"],
    "degraded": ["degradation"],
}


class Source:
    """One file, with the conventions that hold for the whole of it. Each is looked into only if a value needs it."""

    def __init__(self, model: Model, table: str, reading: Reading, opener: Opener) -> None:
        self.model, self.table, self.reading, self.opener = model, table, reading, opener
        self.zone = reading.timezone or model.sources.timezone(table)
        self.section = f"sources.{table}"
        mappings = (*reading.states.values(), *reading.components.values(), *reading.events.values(), reading.ignore)
        texts = [rule.text.replace("*", "") for rules in mappings for rule in rules if rule.text]
        self.request = Request(
            table, reading, [*model.states, *model.components, *chain(*reading.columns.values()), *texts]
        )
        self.repeated_hours = 0

    def chunks(self) -> Iterator[Chunk]:
        for chunk in read_chunks(self.opener, self.request):
            constants = {name: pa.repeat(value, len(chunk.lines)) for name, value in self.reading.constants.items()}
            cells = {name: values for name, values in chunk.cells.items() if "+" not in name}
            for name, values in chunk.cells.items():
                if (ours := name.rstrip("+")) != name:
                    cells[ours] = pc.utf8_trim_whitespace(
                        pc.binary_join_element_wise(cells[ours].cast(pa.string()), values, " ")
                    )
            if len(chunk.lines):
                yield Chunk(constants | cells, chunk.lines, chunk.faults)

    def _survey(self, columns: tuple[str, ...]) -> Iterator[pa.Array]:
        for chunk in self.chunks():
            yield from (cells for name, cells in chunk.cells.items() if name in columns and cells.type == pa.string())

    @cached_property
    def decimal(self) -> str:
        if self.reading.decimal:
            return self.reading.decimal
        seen = numbers.decimal_evidence(self._survey(_NUMBER_COLUMNS[self.table]))
        styles, remedy = seen.keys() & {"point", "comma"}, f"Set {self.section}.decimal to point or comma."
        if len(styles) == 1:
            return styles.pop()
        if not styles and "," not in seen:
            if self.request.separator == ";":
                self.request.notes[
                    f"{quoted(seen.get('.'))} is read with a decimal point, and may not have one. {remedy}"
                ] = None
            return "point"
        if not styles and "." not in seen and self.request.separator == ";":
            return "comma"
        raise FileRefused(
            f"{quoted(seen.get(',') or seen.get('.'))} could hold a decimal or a thousands mark. {remedy}"
        )

    @cached_property
    def day_first(self) -> bool:
        if self.reading.dates:
            return self.reading.dates == "day-first"
        seen = dates.order_evidence(self._survey(_DATE_COLUMNS[self.table]))
        orders = seen.keys() - {"either"}
        if len(orders) == 1 or not seen:
            return "day-first" in orders
        problem = (
            f"it has both {quoted(seen['day-first'])} and {quoted(seen['month-first'])}"
            if orders
            else f"no date in it shows whether {quoted(seen['either'])} has the day or the month first"
        )
        raise FileRefused(f"{problem}. Set {self.section}.dates to day-first or month-first.")

    @cached_property
    def names(self) -> dict[str, Names]:
        reading = self.reading
        words = Reading.model_validate({"events": _EVENT_WORDS}).events
        events = {name: reading.events.get(name, []) for name in EVENTS}
        mapped = {rule.text for rules in events.values() for rule in rules}
        events = {
            name: [*own, *(word for word in words[name] if word.text not in mapped)] for name, own in events.items()
        }
        kinds: dict[str, Any] = {
            "state": (self.model.states, reading.states),
            "component": (self.model.components, reading.components),
        }
        ignores = dict.fromkeys(["state"] if self.table == "operations" else ["component", "event"], reading.ignore)
        return {
            column: Names(known, mapping, ignores.get(column, []), lambda: self.decimal)
            for column, (known, mapping) in {**kinds, "event": (EVENTS, events)}.items()
        }


class Typed:
    """`rows` has our columns, and `unreadable`: why a cell couldn't be read, where one couldn't."""

    def __init__(self, source: Source, chunk: Chunk) -> None:
        self.source, self.chunk, self.size = source, chunk, len(chunk.lines)
        self.ignored = np.zeros(self.size, dtype=bool)
        broken = np.searchsorted(chunk.lines, list(chunk.faults))
        self._faults: dict[int, str] = dict(zip(broken.tolist(), chunk.faults.values(), strict=True))
        self._decimal = lambda: source.decimal
        columns = {"operations": self._operations, "lifetimes": self._lifetimes, "events": self._events}[source.table]()
        self.ignored[broken] = False
        codes = np.full(self.size, -1, dtype=np.int32)
        codes[list(self._faults)], reasons = pd.factorize(np.array(list(self._faults.values()), dtype=object))
        self.rows = pd.DataFrame({**columns, "unreadable": pd.Categorical.from_codes(codes, reasons)}, copy=False)

    def _operations(self) -> dict[str, Any]:
        asset = self._identifiers("asset", required=True)
        state = self._names("state")
        start, _ = self._instants("start", asset)
        end, late_end = self._instants("end", asset)
        # In the repeated hour, an end that seems to come before its start lies in the second pass.
        end = np.where((late_end != dates.UNREAD) & (end <= start), late_end, end)
        if "duration" in self.chunk.cells:
            unit = self.source.reading.time_unit or self.source.model.sojourn_unit
            length = self._read(
                "duration", lambda cells: numbers.lengths(cells, unit, self._decimal), "a length of time"
            )
            use = (end == dates.UNREAD) & (start != dates.UNREAD) & ~np.isnan(length)
            self._fault("duration", use & (np.abs(length) * ratio(unit, "years") > 400), "is too long. Check its unit.")
            end[use] = start[use] + np.round(np.clip(length[use] * MICROSECONDS[unit], -2e16, 2e16)).astype(np.int64)
        return {"asset": asset, "state": state, "start": start.view("M8[us]"), "end": end.view("M8[us]")}

    def _lifetimes(self) -> dict[str, Any]:
        model = self.source.model
        unit = self.source.reading.time_unit or model.time_unit
        post = self._identifiers("post")
        ages = {
            name: self._read(name, lambda cells: numbers.lengths(cells, unit, self._decimal), "a number", default)
            * ratio(unit, model.time_unit)
            for name, default in (("time", np.nan), ("entry", 0.0))
        }
        failed = np.ones(self.size)
        if "failed" in self.chunk.cells:
            failed = self._read("failed", lambda cells: numbers.flags(cells, self._decimal), "true or false")
        return {
            "component": self._names("component"),
            "state": self._names("state", blank=""),
            "level": self._whole("level", 1),
            **ages,
            "failed": failed,
            "count": self._whole("count", 1),
            "post": post,
            "recorded": self._instants("recorded", post)[0].view("M8[us]"),
        }

    def _events(self) -> dict[str, Any]:
        asset, event = self._identifiers("asset", required=True), self._names("event")
        return {
            "asset": asset,
            "component": self._names("component"),
            "unit": self._identifiers("unit"),
            "time": self._instants("time", asset)[0].view("M8[us]"),
            "event": event,
            "level": np.where(event == "degraded", self._whole("level", np.nan), 0.0),
        }

    def _fault(self, column: str, where: Array, problem: str) -> None:
        if where.any():
            for at, text in zip(
                np.flatnonzero(where).tolist(), self.chunk.cells[column].filter(where).to_pylist(), strict=True
            ):
                self._faults.setdefault(at, f"{column} {quoted(text)} {problem}")

    def _unread(self, column: str, failed: Array, problem: str) -> None:
        """Of the cells that gave no value, those that aren't simply empty are faults."""
        cells = self.chunk.cells[column]
        if failed.any():
            filled = failed.copy()
            filled[failed] = ~by_value(cells.filter(failed).cast(pa.string()).fill_null(""), is_missing, bool)
            self._fault(column, filled, problem)

    def _read(self, column: str, parse: Callable[[pa.Array], Array], kind: str, default: float = np.nan) -> Array:
        if column not in self.chunk.cells:
            return np.full(self.size, float(default))
        values = parse(self.chunk.cells[column].cast(pa.string()).fill_null(""))
        self._unread(column, np.isnan(values), f"is not {kind}. Correct it in the file.")
        return np.where(np.isnan(values), default, values)

    def _whole(self, column: str, default: float) -> Array:
        values = self._read(column, lambda cells: numbers.numbers(cells, self._decimal), "a number", default)
        self._fault(column, np.nan_to_num(values) % 1 != 0, "is not a whole number. Correct it in the file.")
        return values

    def _categories(self, column: str, convert: Callable[[str], str | None]) -> pd.Categorical:
        if column not in self.chunk.cells:
            return pd.Categorical.from_codes(np.zeros(self.size, np.int8), [DEFAULTS[self.source.table][column]])
        coded = self.chunk.cells[column].dictionary_encode()
        codes, names = pd.factorize(np.array([convert(text) for text in coded.dictionary.to_pylist()], dtype=object))
        return pd.Categorical.from_codes(codes[coded.indices.to_numpy()], pd.Index(names, dtype=str))

    def _identifiers(self, column: str, required: bool = False) -> pd.Categorical:
        def convert(text: str) -> str | None:
            absent = is_missing(text) or _SPREADSHEET_ERROR.fullmatch(text.strip())
            return (None if required else "") if absent else identifier(text)

        return self._categories(column, convert)

    def _names(self, column: str, blank: str | None = None) -> pd.Categorical:
        """A value that matches nothing stays as it is, for the contract to reject."""
        names = self.source.names[column]
        values = self._categories(
            column, lambda text: names.match(text) or (blank if is_missing(text) else text.strip())
        )
        if IGNORE in values.categories:
            self.ignored |= values == IGNORE
            values = values.remove_categories(IGNORE)
        return values

    def _instants(self, column: str, groups: pd.Categorical) -> tuple[Array, Array]:
        source, style = self.source, self.source.reading.dates or ""
        if column not in self.chunk.cells:
            return np.full(self.size, dates.UNREAD), np.full(self.size, dates.UNREAD)
        cells = self.chunk.cells[column]
        if style in dates.ORIGINS and cells.type == pa.string():
            origin, unit = dates.ORIGINS[style]
            unit = unit or source.reading.time_unit or source.model.sojourn_unit
            moments = np.nan_to_num(origin + numbers.numbers(cells, self._decimal) * MICROSECONDS[unit], nan=1e18)
            times = (np.round(moments.clip(-1e18, 1e18), -3).astype(np.int64), np.full(self.size, style == "excel"))
        else:
            times = dates.read_times(cells, style if "%" in style else None, lambda: source.day_first)
        values, later = dates.localise(times, source.zone, groups.codes)
        source.repeated_hours += int((later != dates.UNREAD).sum())
        readable = (times[0] >= dates.EARLIEST) & (times[0] <= dates.LATEST)
        skipped = (
            f"does not exist in {source.zone}, where the clocks went forward. Correct it, or {source.section}.timezone."
        )
        self._fault(column, readable & (values == dates.UNREAD), skipped)
        unread = f"is not a date from 1800 to 2199. Correct it, or give its form under {source.section}.dates."
        self._unread(column, ~readable, unread)
        if source.zone == "UTC" and len(set(times[1][readable][:: max(self.size // 5000, 1)].tolist())) > 1:
            note = "some times have an offset, and the others are read as UTC."
            source.request.notes[f"{note} If they are local, set {source.section}.timezone."] = None
        return values, later
