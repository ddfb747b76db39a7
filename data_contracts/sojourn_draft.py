"""Drafts a system.yaml from one of the user's files. Every guess is written down where it can be corrected."""

import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.sojourn_readers import read_chunks
from data_contracts.sojourn_readers.chunks import ALIASES, Chunk, FileRefused, Request
from data_contracts.sojourn_values import dates, is_missing, numbers
from sojourn.errors import UserError, listed
from sojourn.examples import add_file, start_project
from sojourn.model.sources import COLUMNS, Reading
from sojourn.text import folded, header_key, identifier
from sojourn.units import MICROSECONDS, SECONDS

_MOST_NAMES = 30
_SAMPLE_CHUNKS = 2
_CLOCK = r"(?i)^\s*\d\d?:\d\d\S*( [ap]m)?\s*$"
_NUMBERED = re.compile(r"(?i)[\s_](no|nr|id|number|name)\.?$")


@dataclass
class _AnyColumns(Request):
    """Asks for every column, under the widest row of words."""

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        return {name: at for at, name in enumerate(header) if re.search(r"[^\W\d]", name) and not name[0].isdigit()}

    def fits(self, header: Sequence[str]) -> bool:
        return False

    def columns(self, header: Sequence[str], line: int | None) -> dict[str, int]:
        if not self.positions(header):
            raise FileRefused("it has no row of column names. Add one.")
        return self.positions(header)


def draft_project(project: Path, file: Path) -> None:
    if not file.is_file():
        raise UserError(f"{file} is not a file. Check the path.")
    try:
        chunks = list(
            islice(read_chunks(lambda: file.open("rb"), _AnyColumns("operations", Reading())), _SAMPLE_CHUNKS)
        )
        if not any(len(chunk.lines) for chunk in chunks):
            raise FileRefused("it has a header and no rows.")
        sample = Chunk.joined(chunks).cells
        table, lines = _Draft({name: cells.cast(pa.string()).fill_null("") for name, cells in sample.items()}).lines()
    except FileRefused as error:
        raise UserError(f"{file}: {error}") from None
    head = [f"# Drafted from {_yaml(file.name)}, read as {table}. These are guesses: check each line."]
    start_project(project, "\n".join([*head, f"name: {_yaml(file.stem)}", *lines, ""]))
    add_file(project, table, file)


def _yaml(text: str) -> str:
    plain = re.fullmatch(r"[^\W\d][\w.]*( [\w.]+)*", text) and text != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


class _Draft:
    def __init__(self, cells: dict[str, pa.Array]) -> None:
        self.cells = cells
        self.columns: dict[str, str] = {}
        self.times = {
            name: dates.read_times(values, None, bool)[0] for name, values in cells.items() if self._dated(values)
        }
        self.clocks: dict[str, str] = {}
        self._join_clocks()
        cells = self.cells
        self.numeric = [
            name for name, values in cells.items() if name not in self.times and self._numeric(values[:500])
        ]
        self.words = [name for name in cells if name not in self.times and name not in self.numeric]

    @staticmethod
    def _dated(values: pa.Array) -> bool:
        head = values[:500]
        return any(
            (dates.read_times(head, None, order)[0] > dates.EARLIEST).mean() > 0.8 for order in (bool, lambda: True)
        )

    @staticmethod
    def _numeric(values: pa.Array) -> bool:
        return bool(np.isfinite(numbers.numbers(values, lambda: "point")).mean() > 0.8)

    def _pick(self, ours: str, among: Sequence[str], *more: str) -> str | None:
        """The free column that has our name, a usual name for it, or a name that holds one of those."""
        free = {header_key(name): name for name in among if name not in self.columns.values()}
        wanted = [ours, *ALIASES.get(ours, "").split(), *more]
        near = (name for word in wanted for key, name in free.items() if len(word) > 3 and word in key)
        if found := next((free[word] for word in wanted if word in free), None) or next(near, None):
            self.columns[ours] = found
        return found

    def _pick_asset(self, among: Sequence[str]) -> None:
        """Failing a usual name, a column such as `Crane No` whose values recur."""
        if not self._pick("asset", among):
            for name in (name for name in among if name not in self.columns.values()):
                if _NUMBERED.search(name) and 3 * len(self.cells[name].unique()) <= len(self.cells[name]):
                    self.columns.setdefault("asset", name)

    def _join_clocks(self) -> None:
        """A column of bare days takes the times of day from the column after it."""
        for day, clock in pairwise(list(self.cells)):
            bare = day in self.times and not pc.any(pc.match_substring(self.cells[day], ":")).as_py()
            clocks = pc.all(pc.match_substring_regex(self.cells[clock][:500], _CLOCK)).as_py()
            if bare and clocks and "duration" not in folded(clock):
                self.clocks[day] = clock
                joined = pc.binary_join_element_wise(self.cells[day], self.cells[clock], " ")
                self.times[day] = dates.read_times(joined, None, bool)[0]
        self.cells = {name: values for name, values in self.cells.items() if name not in self.clocks.values()}

    def _theirs(self, ours: str) -> str:
        name = self.columns[ours]
        return f"[{_yaml(name)}, {_yaml(self.clocks[name])}]" if name in self.clocks else _yaml(name)

    def _take_exact(self, wanted: Sequence[str], among: Sequence[str]) -> None:
        self.columns = {header_key(name): name for name in among if header_key(name) in wanted} | self.columns

    def _fall_back(self, ours: str, among: Sequence[str]) -> None:
        if ours not in self.columns:
            free = [name for name in among if name not in self.columns.values()]
            if not free:
                raise FileRefused(
                    f"none of its columns ({listed(self.cells)}) looks like the {ours}. Start from `sojourn init`."
                )
            self.columns[ours] = free[0]

    def _values(self, ours: str) -> Counter[str]:
        counts: Counter[str] = Counter()
        spelling: dict[str, str] = {}
        for item in self.cells[self.columns[ours]].value_counts().to_pylist():
            if not is_missing(text := item["values"].strip()):
                key = identifier(text)
                counts[spelling.setdefault(key, key if key != folded(text) else text)] += item["counts"]
        return counts

    def lines(self) -> tuple[str, list[str]]:
        undated = [*self.words, *self.numeric]
        keys = {header_key(name) for name in self.cells}
        if not self.times or {"time", "failed"} <= keys:
            table, (model, source) = "lifetimes", self._lifetimes()
        elif "state" not in keys and self._pick("component", self.words, "failure"):
            self._pick("time", list(self.times))
            self._fall_back("time", list(self.times))
            table, (model, source) = "events", self._events(undated)
        else:
            table, (model, source) = "operations", self._operations(undated)
        mapped = ", ".join(f"{ours}: {self._theirs(ours)}" for ours in COLUMNS[table] if ours in self.columns)
        unused = listed((_yaml(name) for name in self.cells if name not in self.columns.values()), 20)
        head = ["", "sources:", f"  {table}:", f"    columns: {{{mapped}}}", f"    # Columns not used: {unused}"]
        return table, [*model, *head, *(f"    {line}" for line in [*source, *self._date_lines()])]

    def _date_lines(self) -> list[str]:
        dated = [self.cells[name] for name in self.columns.values() if name in self.times]
        seen = dates.order_evidence(dated)
        lines = ["# timezone: Europe/Warsaw   # of times with no offset; UTC if not given"] * bool(dated)
        if orders := sorted(seen.keys() - {"either"}):
            return [*lines, f"dates: {orders[0]}"]
        return lines + [
            "# dates: day-first   # or month-first. The file doesn't show which, so one must be set"
        ] * bool(seen)

    def _parts(self) -> list[str]:
        names = list(self._values("component"))[:1000] if "component" in self.columns else ["part"]
        states = list(self._values("state"))[:_MOST_NAMES] if "state" in self.columns else ["service"]
        return [
            "",
            "components:",
            *(f"  {_yaml(name)}: {{}}" for name in names),
            "",
            "states:   # Taken as one part of each kind, all needed",
            *(f"  {_yaml(state)}: {{structure: {{series: [{', '.join(map(_yaml, names))}]}}}}" for state in states),
        ]

    def _lifetimes(self) -> tuple[list[str], list[str]]:
        self._pick("component", self.words)
        self._take_exact(COLUMNS["lifetimes"], list(self.cells))
        if "time" not in self.columns:
            self._pick("time", self.numeric)
        self._fall_back("time", self.numeric)
        if "failed" not in self.columns and header_key(self._pick("failed", list(self.cells)) or "").startswith("cens"):
            raise FileRefused("it marks the censored parts. Add a column `failed` that is 1 for the others.")
        unit = next((unit for unit in SECONDS if unit[:-1] in folded(self.columns["time"])), None)
        model = [
            f"time_unit: {unit or 'hours'}   # of the lifetimes{'' if unit else '. The file does not say: check it'}"
        ]
        if "level" in self.columns:
            top = np.nanmax(numbers.numbers(self.cells[self.columns["level"]], lambda: "point"), initial=1)
            model.append(f"reliability_states: {top:.0f}")
        return model + self._parts(), ["constants: {component: part}"] * ("component" not in self.columns)

    def _events(self, undated: list[str]) -> tuple[list[str], list[str]]:
        self._take_exact(("unit", "level", "event"), undated)
        self._pick_asset(undated)
        known = self.times[self.columns["time"]]
        first, last = (str(np.datetime64(int(end(known[known > dates.EARLIEST])), "us"))[:10] for end in (min, max))
        source = [
            f"observed: {{from: {first}, to: {last}}}   # The first and last event. Give the real span of the records"
        ]
        if "event" not in self.columns:
            source.append("constants: {event: failed}   # or replaced, if these are planned replacements")
        return ["time_unit: days", *self._parts()], source

    def _operations(self, undated: list[str]) -> tuple[list[str], list[str]]:
        self._pick("start", list(self.times))
        self._fall_back("start", list(self.times))
        if not self._pick("end", list(self.times)) and len(self.times) == 2:
            self._fall_back("end", list(self.times))
        self._pick_asset(undated)
        self._pick("state", undated, "stopcat")
        self._fall_back(
            "state", sorted(undated, key=lambda name: (name in self.numeric, abs(len(self.cells[name].unique()) - 5)))
        )
        source = []
        if "end" not in self.columns:
            self._pick("duration", undated)
            source += (
                ["time_unit: hours   # of the durations. The file does not say: check it"]
                if "duration" in self.columns
                else self._gap()
            )
        states, mapping = self._states()
        model = ["", "states:   # For reliability, add components and give each state in service a structure"]
        return [
            *model,
            *(f"  {_yaml(state)}: {{}}" for state in states),
            "",
            "operation:",
            "  time_unit: hours",
        ], source + mapping

    def _gap(self) -> list[str]:
        """For periodic samples, which show in one step between rows being far the most common."""
        rows = pd.DataFrame({"start": self.times[self.columns["start"]]})
        rows["asset"] = self.cells[self.columns["asset"]].to_pandas() if "asset" in self.columns else ""
        steps = rows[rows["start"] > dates.EARLIEST].sort_values("start").groupby("asset")["start"].diff().dropna()
        common = steps[steps > 0].value_counts(normalize=True)
        if common.empty or common.iloc[0] < 0.6:
            return ["# max_gap: 1 day   # a longer silence is a gap in the log"]
        unit = next(
            (unit for unit in ("days", "hours", "minutes") if common.index[0] % MICROSECONDS[unit] == 0), "seconds"
        )
        return [f"max_gap: {math.ceil(3 * common.index[0] / MICROSECONDS[unit])} {unit}   # three times the usual step"]

    def _states(self) -> tuple[list[str], list[str]]:
        values = self._values("state")
        if len(values) <= _MOST_NAMES:
            return sorted(values), []
        if self.columns["state"] in self.numeric:
            found = numbers.numbers(self.cells[self.columns["state"]], lambda: "point")
            low, high = (
                float(f"{np.nanmin(found) + part * (np.nanmax(found) - np.nanmin(found)):.3g}") for part in (0.1, 0.9)
            )
            bands = [
                f"  low: {{max: {low:g}}}",
                f"  middle: {{min: {low:g}, max: {high:g}}}",
                f"  high: {{min: {high:g}}}",
            ]
            return ["low", "middle", "high"], [
                "states:   # Too many values to list, so bands. Move their ends to suit",
                *bands,
            ]
        stems: Counter[str] = Counter()
        for text, count in values.items():
            stems[re.split(r"\s*[-\d:]", text)[0]] += count
        names = [stem for stem, _ in stems.most_common(12) if stem]
        patterns = [f"  {_yaml(stem)}: [{_yaml(stem + '*')}]" for stem in names]
        return names, [
            "states:   # The commonest messages. Keep those that mark a state",
            *patterns,
            'ignore: ["*"]   # all others',
        ]
