"""The expectations that the tables are built from, written as Great Expectations stores them."""

from typing import Any

from sojourn.errors import listed

Expectation = dict[str, Any]
FIX = "Correct it in the file."


def expect(kind: str, column: str, problem: str, **kwargs: Any) -> Expectation:
    named = {} if "column_A" in kwargs else {"column": column}
    return {
        "type": f"expect_column_{kind}",
        "kwargs": {**named, **kwargs},
        "meta": {"column": column, "problem": problem},
    }


def filled(*columns: str, remedy: str = "Fill it in.") -> list[Expectation]:
    return [expect("values_to_not_be_null", column, f"is empty. {remedy}") for column in columns]


def known(table: str, column: str, names: list[str]) -> Expectation:
    add = "Map it" if column == "event" else f"Add it under {column}s, or map it"
    where = "an event" if column == "event" else "in system.yaml"
    problem = f"is not {where} (known: {listed(filter(None, names))}). {add} under sources.{table}.{column}s."
    return expect("values_to_be_in_set", column, problem, value_set=names)


def between(column: str, low: float, high: float, problem: str) -> Expectation:
    return expect("values_to_be_between", column, problem, min_value=low, max_value=high)


def not_before(later: str, earlier: str, problem: str) -> Expectation:
    pair = {"column_A": later, "column_B": earlier, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return expect("pair_values_a_to_be_greater_than_b", later, problem, **pair)
