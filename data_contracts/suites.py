"""The contracts: Great Expectations suites built from the model.

A suite is written out as Great Expectations stores it, so that saving one with a run needs no import of it.
The order matters: a row's reason is the first expectation that it fails.
"""

import os
from functools import cache
from typing import TYPE_CHECKING, Any

from sojourn.data_contracts.tables import TABLE_MODULES
from sojourn.data_contracts.tables.expectations import expect
from sojourn.model.schema import Model

if TYPE_CHECKING:
    import pandas as pd

Suite = dict[str, Any]


def suite_for(model: Model, table: str) -> Suite:
    readable = expect("values_to_be_null", "unreadable", "")
    return {"name": table, "expectations": [readable, *TABLE_MODULES[table].expectations(model)]}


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
