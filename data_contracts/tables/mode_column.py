"""Reads the column of a lifetime table that tells by which mode a part failed."""

import numpy as np
import pandas as pd
import pyarrow as pa

from sojourn.arrays import Array
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.tables.cells import Cells
from sojourn.data_contracts.values import by_value, is_missing, outcomes
from sojourn.data_contracts.values.names import Names
from sojourn.model.sources import Outcomes
from sojourn.records.lifetimes.forms import Form
from sojourn.records.lifetimes.modes import NOT_FOR_COUNTS, SETTING
from sojourn.records.rules.lifetimes import OUTCOMES


def read_modes(cells: Cells, form: Form) -> pd.Categorical:
    """The component of each row's mode, and "" where its text is none of `modes`."""
    modes, present = cells.source.reading.modes, cells.chunk.cells
    if "mode" not in present:
        raise FileRefused(f"{SETTING} needs the column `mode`. Name it under sources.lifetimes.columns.")
    if form.outcome == "failures":
        raise FileRefused(NOT_FOR_COUNTS)
    if "component" in present and len(present["component"].unique()) > 1:
        raise FileRefused(
            f"it has several kinds of `component`, and {SETTING} are those of one kind. Give each kind a file of its "
            "own, or keep one with sources.lifetimes.where."
        )
    names = Names(modes, modes, [], cells.decimal)

    def convert(text: str) -> str:
        return "" if _means_survived(cells, text) else names.match(text) or ""

    return cells.categories("mode", convert)


def failures_by_mode(cells: Cells, form: Form, mode: pd.Categorical, failed: Array | None) -> Array:
    """`failed` is given if another column tells it. A failure of no listed mode would be lost, so it is a fault."""
    has_mode = np.asarray(mode != "")
    if failed is None:
        texts = cells.chunk.cells["mode"].cast(pa.string()).fill_null("")
        failed = 1.0 - by_value(texts, lambda text: _means_survived(cells, text), bool)
    remedy = "Add it there." if form.outcome else f"Add it there, or to {OUTCOMES}.survived."
    cells.fault("mode", (failed == 1) & ~has_mode, f"is not listed under {SETTING}. {remedy}")
    return failed


def _means_survived(cells: Cells, text: str) -> bool:
    """Unless it is spelt out as a mode: an empty cell, a usual word for a survivor, or one that `outcomes` lists."""
    reading = cells.source.reading
    if any(rule.text == text.strip() for rules in reading.modes.values() for rule in rules):
        return False
    stated = outcomes.StatedOutcomes(reading.outcomes or Outcomes(), cells.decimal)
    return is_missing(text) or stated.listed(text) is False or outcomes.is_survivor_word(text)
