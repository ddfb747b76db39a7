"""One file as chunks of text in our columns, and the conventions that hold for the whole of it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.sojourn_readers import read_chunks
from data_contracts.sojourn_readers.chunks import Chunk, FileRefused, Request
from data_contracts.sojourn_readers.streams import Opener
from data_contracts.sojourn_values import dates, numbers
from sojourn.errors import quoted
from sojourn.model.schema import Model
from sojourn.model.sources import Reading

_DATE_COLUMNS = {
    "operations": ("start", "end"),
    "lifetimes": ("recorded", "installed", "ended"),
    "events": ("time",),
    "assets": ("from", "to"),
}
_NUMBER_COLUMNS = {
    "operations": ("state", "duration"),
    "lifetimes": ("time", "entry", "count", "failures"),
    "events": ("level",),
    "assets": ("count",),
}


class Source:
    """One file, with the conventions that hold for the whole of it. Each is looked into only if a value needs it."""

    def __init__(self, model: Model, table: str, reading: Reading, opener: Opener, name: str) -> None:
        self.model, self.table, self.reading, self.opener = model, table, reading, opener
        self.name = name
        """The file's path within its table's folder."""
        self.zone = reading.timezone or model.sources.timezone(table)
        self.section = f"sources.{table}"
        mappings = (*reading.states.values(), *reading.components.values(), *reading.events.values(), reading.ignore)
        texts = [rule.text.replace("*", "") for rules in mappings for rule in rules if rule.text]
        self.request = Request(
            table, reading, [*model.states, *model.components, *chain(*reading.columns.values()), *texts]
        )
        self.repeated_hours = 0
        self.filtered_rows = 0
        """Those that `where` leaves out. They reach no chunk."""

    def settings(self) -> list[object]:
        """All that decides how the file's bytes are read, beside the model's names and units."""
        whole_table = getattr(self.model.sources, self.table).model_dump(exclude={"files", *Reading.model_fields})
        return [self.reading.model_dump(), whole_table, self.zone]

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
