"""Files and tables in memory are held to the same declared rules."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from helpers import PUMP, write

from sojourn import UserError, load_model
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import judged, typed_pieces
from sojourn.model.sources import COLUMNS
from sojourn.records.frames import gather_frames
from sojourn.records.rules import DECLARED
from sojourn.records.rules.kinds import NotBefore
from sojourn.records.rules.table import Column, Holds


@pytest.fixture
def model(tmp_path):
    return load_model(write(tmp_path, PUMP))


def judged_as_a_file(model, table, text):
    reading = getattr(model.sources, table).for_file("a.csv")
    return next(judged(typed_pieces(Source(model, table, reading, lambda: io.BytesIO(text.encode()), "a.csv"))))


def assert_only_the_second_row_is_bad(model, table, text, column):
    good, bad = judged_as_a_file(model, table, text)["reason"]
    assert pd.isna(good) and bad.startswith(f"{column} ")
    tables = dict.fromkeys(DECLARED) | {table: pd.read_csv(io.StringIO(text))}
    with pytest.raises(UserError, match=f"^{table}, row 1: {column} "):
        gather_frames(model, **tables)


def test_the_declared_columns_are_those_that_system_yaml_can_map():
    assert {name: tuple(column.name for column in table.columns) for name, table in DECLARED.items()} == COLUMNS


@pytest.mark.parametrize(
    ("table", "lines", "column"),
    [
        ("operations", "state,start run,2024-01-01 Z9,2024-01-02", "state"),
        ("operations", "state,start,end run,2024-01-01,2024-01-02 run,2024-01-03,2024-01-02", "end"),
        ("lifetimes", "component,time pump,1 pump,", "time"),
        ("lifetimes", "component,time,entry pump,2,1 pump,1,2", "time"),
        ("lifetimes", "component,time,count pump,2,1 pump,2,1.5", "count"),
        ("lifetimes", "component,time,failures pump,2,1 pump,0,1", "failures"),
        ("lifetimes", "component,installed,ended,failed pump,2024-01-01,,0 pump,2024-01-01,,1", "ended"),
        ("events", "component,time,event pump,2024-01-01,failed pump,2024-01-02,painted", "event"),
        ("assets", "asset,count A,1 B,-1", "count"),
    ],
)
def test_a_row_that_a_file_loses_is_an_error_in_memory(model, table, lines, column):
    assert_only_the_second_row_is_bad(model, table, lines.replace(" ", "\n") + "\n", column)


def test_a_new_column_needs_only_to_be_declared(model, monkeypatch):
    events = DECLARED["events"]
    extended = replace(
        events,
        columns=(*events.columns, Column("noticed", Holds.DATE)),
        rules=lambda model: [*events.rules(model), NotBefore("noticed", "time", "is too early.")],
    )
    monkeypatch.setitem(DECLARED, "events", extended)
    monkeypatch.setitem(COLUMNS, "events", (*COLUMNS["events"], "noticed"))
    text = "component,time,noticed\npump,2024-01-02,2024-01-03\npump,2024-01-05,2024-01-04\n"
    assert_only_the_second_row_is_bad(model, "events", text, "noticed")
