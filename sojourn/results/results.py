"""Everything that one calculation finds. docs/results.md describes each key and column."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from sojourn.results.findings import Findings
from sojourn.results.plain import plain as plain
from sojourn.results.run import RunDescription
from sojourn.results.sections import build_summary
from sojourn.summary import Summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Results:
    """`summary` and `tables` are public."""

    findings: Findings
    run: RunDescription

    def __repr__(self) -> str:
        return f"<Results for {self.findings.model.name}: see .summary and .tables>"

    @cached_property
    def summary(self) -> Summary:
        return build_summary(self.findings, self.run)

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        from sojourn.results.tables import tidy_tables

        return {name: table.to_pandas() for name, table in tidy_tables(self.findings, self.summary).items()}
