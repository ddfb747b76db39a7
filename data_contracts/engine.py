"""Great Expectations itself. Run as a program, this applies the suites that `examiner` sends it."""

import gc
import importlib
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import Any

import pandas as pd

from sojourn.data_contracts.own.rounding import SUM_RULE, missing_their_total

Failures = dict[tuple[str, str], list[int]]
"""By the column and the problem of each expectation that fails: labels of the rows' index."""
_RARELY_NEEDED = ("altair", "scipy.stats")
"""They take a third of its import, and serve only expectations of whole columns, which no contract has."""


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


@contextmanager
def _deferring(names: tuple[str, ...]) -> Iterator[None]:
    """Whoever imports these modules in the block gets a proxy, which loads the real one when it is first used."""
    proxies = {name: _Deferred(name) for name in names if name not in sys.modules}
    sys.modules.update(proxies)
    try:
        yield
    finally:
        for name, proxy in proxies.items():
            if sys.modules.get(name) is proxy:
                del sys.modules[name]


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


def apply(suite: Mapping[str, Any], rows: pd.DataFrame) -> Failures:
    batch = _batches().get_batch({"dataframe": rows})
    import great_expectations as gx

    form = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
    warnings.filterwarnings("ignore", "This pattern is interpreted as a regular expression, and has match groups")
    found: Failures = {}
    for result in batch.validate(gx.ExpectationSuite(**suite), result_format=form).results:
        if not result.success:
            indexes = result.result.get("unexpected_index_list")
            if not indexes or len(indexes) != result.result["unexpected_count"]:
                raise RuntimeError(f"the {suite['name']} contract could not be applied: {result.exception_info}")
            rule = result.expectation_config
            if rule.type == SUM_RULE:
                indexes = missing_their_total(rows.loc[indexes, rule.kwargs["column_list"]], rule.kwargs["sum_total"])
            if indexes:
                told = rule.meta["column"], rule.meta["problem"]
                found[told] = sorted({*found[told], *indexes}) if told in found else indexes
    return found


def _serve() -> None:
    """Until its input closes, which it does however the run ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]  # It is optional, and slow to load.
    with _deferring(_RARELY_NEEDED):
        _batches()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            pickle.dump(apply(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
            gc.collect()  # A batch lies in cycles of references.


if __name__ == "__main__":
    _serve()
