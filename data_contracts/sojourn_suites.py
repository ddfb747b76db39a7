"""The contracts: Great Expectations suites built from the model.

A suite is written out as Great Expectations stores it, so that saving one with a run needs no import of it.
The order matters: a row's reason is the first expectation that it fails.
"""

import os
from functools import cache
from typing import TYPE_CHECKING, Any

from sojourn.errors import listed
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS

if TYPE_CHECKING:
    import pandas as pd

Suite = dict[str, Any]
_FIX = "Correct it in the file."


def _expect(kind: str, column: str, problem: str, **kwargs: Any) -> dict[str, Any]:
    named = {} if "column_A" in kwargs else {"column": column}
    return {
        "type": f"expect_column_{kind}",
        "kwargs": {**named, **kwargs},
        "meta": {"column": column, "problem": problem},
    }


def _filled(*columns: str) -> list[dict[str, Any]]:
    return [_expect("values_to_not_be_null", column, "is empty. Fill it in.") for column in columns]


def _known(table: str, column: str, names: list[str]) -> dict[str, Any]:
    add = "Map it" if column == "event" else f"Add it under {column}s, or map it"
    where = "an event" if column == "event" else "in system.yaml"
    problem = f"is not {where} (known: {listed(filter(None, names))}). {add} under sources.{table}.{column}s."
    return _expect("values_to_be_in_set", column, problem, value_set=names)


def _between(column: str, low: float, high: float, problem: str) -> dict[str, Any]:
    return _expect("values_to_be_between", column, problem, min_value=low, max_value=high)


def _not_before(later: str, earlier: str, problem: str) -> dict[str, Any]:
    pair = {"column_A": later, "column_B": earlier, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return _expect("pair_values_a_to_be_greater_than_b", later, problem, **pair)


def suite_for(model: Model, table: str) -> Suite:
    top, states, components = model.reliability_states, list(model.states), list(model.components)
    if table == "operations":
        expectations = [
            *_filled("asset", "state", "start"),
            _known(table, "state", states),
            _not_before("end", "start", f"puts the end before the start. {_FIX}"),
        ]
    elif table == "lifetimes":
        expectations = [
            *_filled("component", "time", "failed"),
            _known(table, "component", components),
            _known(table, "state", ["", *states]),
            _between("level", 1, top, f"is not a level from 1 to {top}. Correct it, or reliability_states."),
            *(_between(column, 0, 1e100, f"is negative or absurdly large. {_FIX}") for column in ("time", "entry")),
            _not_before("time", "entry", f"is below the age at entry. {_FIX}"),
            _expect(
                "values_to_be_in_set", "failed", f"is neither true (1) nor false (0). {_FIX}", value_set=[0.0, 1.0]
            ),
            _between("count", 1, 1e12, f"is not a count from 1 to 1e12. {_FIX}"),
        ]
    else:
        expectations = [
            *_filled("asset", "component", "time", "event"),
            _known(table, "component", components),
            _known(table, "event", list(EVENTS)),
            _expect("values_to_not_be_null", "level", "is empty. Give the level that the degraded part reached."),
            _between("level", 0, top - 1, f"is not a level that a part can fall to, from 0 to {top - 1}. {_FIX}"),
        ]
    return {"name": table, "expectations": [_expect("values_to_be_null", "unreadable", ""), *expectations]}


@cache
def _batches() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("inbox").add_dataframe_asset("rows").add_batch_definition_whole_dataframe("all")
    )


def failures(suite: Suite, rows: "pd.DataFrame") -> list[tuple[dict[str, str], list[int]]]:
    """Each failed expectation's `meta`, in the suite's order, with the index of every row that fails it."""
    batch = _batches().get_batch({"dataframe": rows})
    import great_expectations as gx

    form = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
    found = {}
    for result in batch.validate(gx.ExpectationSuite(**suite), result_format=form).results:
        if not result.success:
            indexes = result.result.get("unexpected_index_list")
            if not indexes or len(indexes) != result.result["unexpected_count"]:
                raise RuntimeError(f"the {suite['name']} contract could not be applied: {result.exception_info}")
            found[tuple(result.expectation_config.meta[key] for key in ("column", "problem"))] = indexes
    metas = [expectation["meta"] for expectation in suite["expectations"]]
    return [(meta, found[key]) for meta in metas if (key := (meta["column"], meta["problem"])) in found]
