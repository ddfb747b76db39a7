"""The contracts: Great Expectations suites built from the library's rules and the model.

A suite is written out as Great Expectations stores it, so that saving one with a run needs no import of it.
The order matters: a row's reason is the first expectation that it fails.
"""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.data_contracts.examiner import EXAMINER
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
    custom = [term.expectation for term in terms_of(model, table)]
    return Suite(name=table, expectations=[*built_in_suite(model, table)["expectations"], *custom])


def failures(suite: Suite, rows: pd.DataFrame) -> list[Breach]:
    """In the suite's order. The positions are labels of the rows' index."""
    found = EXAMINER.failures(suite, rows)
    metas = [expectation["meta"] for expectation in suite["expectations"]]
    return [Breach(meta, np.array(found[key])) for meta in metas if (key := (meta["column"], meta["problem"])) in found]
