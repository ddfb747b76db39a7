"""The contracts: Great Expectations suites built from the library's rules and the model.

A suite is written out as Great Expectations stores it, so that saving one with a run needs no import of it.
The order matters: a row's reason is the first expectation that it fails.
"""

import os
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.expectations import READABLE, Expectation, Meta, expectation_of
from sojourn.data_contracts.own.terms import terms_of
from sojourn.model.schema import Model
from sojourn.records.rules import DECLARED


class Suite(TypedDict):
    name: str
    expectations: list[Expectation]


@dataclass(frozen=True)
class Breach:
    """An expectation that some rows fail."""

    meta: Meta
    positions: Array

    def within(self, first: int, size: int) -> "Breach":
        """Of the `size` rows from `first` on, counted from there."""
        inside = (first <= self.positions) & (self.positions < first + size)
        return Breach(self.meta, self.positions[inside] - first)


def built_in_suite(model: Model, table: str) -> Suite:
    return Suite(name=table, expectations=[READABLE, *map(expectation_of, DECLARED[table].rules(model))])


def suite_for(model: Model, table: str) -> Suite:
    """With the team's own expectations last."""
    own = [term.expectation for term in terms_of(model, table)]
    return Suite(name=table, expectations=[*built_in_suite(model, table)["expectations"], *own])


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


def failures(suite: Suite, rows: pd.DataFrame) -> list[Breach]:
    """In the suite's order. The positions are labels of the rows' index."""
    batch = _batches().get_batch({"dataframe": rows})
    import great_expectations as gx

    form = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
    warnings.filterwarnings("ignore", "This pattern is interpreted as a regular expression, and has match groups")
    found: dict[tuple[str, ...], list[int]] = {}
    for result in batch.validate(gx.ExpectationSuite(**suite), result_format=form).results:
        if not result.success:
            indexes = result.result.get("unexpected_index_list")
            if not indexes or len(indexes) != result.result["unexpected_count"]:
                raise RuntimeError(f"the {suite['name']} contract could not be applied: {result.exception_info}")
            told = tuple(result.expectation_config.meta[key] for key in ("column", "problem"))
            found[told] = sorted({*found[told], *indexes}) if told in found else indexes
    metas = [expectation["meta"] for expectation in suite["expectations"]]
    return [Breach(meta, np.array(found[key])) for meta in metas if (key := (meta["column"], meta["problem"])) in found]
