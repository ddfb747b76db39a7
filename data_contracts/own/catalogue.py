"""The expectations that a team may add: those that judge a row by its own cells, and run nothing from the file."""

import re
from dataclasses import dataclass
from enum import Enum

from sojourn.errors import quoted, suggest


class Kind(Enum):
    """What a column's values are."""

    TEXT = "text"
    NUMBER = "numbers"
    DATE = "dates"


@dataclass(frozen=True)
class Signature:
    columns: tuple[str, ...] = ("column",)
    """The arguments that name columns."""
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    kinds: tuple[Kind, ...] = tuple(Kind)
    """What it can judge. A file's own column is read as the first."""
    compares: bool = True
    """Whether its columns must be of one kind."""

    @property
    def arguments(self) -> tuple[str, ...]:
        return (*self.columns, *self.required, *self.optional)


_PAIR, _LIST, _SKIP = ("column_A", "column_B"), ("column_list",), ("ignore_row_if",)
_BOUNDS = ("min_value", "max_value", "strict_min", "strict_max")
_TEXT, _ORDERED, _COUNTABLE = (Kind.TEXT,), (Kind.NUMBER, Kind.DATE), (Kind.TEXT, Kind.NUMBER)

SIGNATURES = {
    "expect_column_values_to_be_null": Signature(),
    "expect_column_values_to_not_be_null": Signature(),
    "expect_column_values_to_be_between": Signature(optional=_BOUNDS, kinds=_ORDERED),
    "expect_column_values_to_be_in_set": Signature(required=("value_set",), kinds=_COUNTABLE),
    "expect_column_values_to_not_be_in_set": Signature(required=("value_set",), kinds=_COUNTABLE),
    "expect_column_values_to_match_regex": Signature(required=("regex",), kinds=_TEXT),
    "expect_column_values_to_not_match_regex": Signature(required=("regex",), kinds=_TEXT),
    "expect_column_values_to_match_regex_list": Signature(
        required=("regex_list",), optional=("match_on",), kinds=_TEXT
    ),
    "expect_column_values_to_not_match_regex_list": Signature(required=("regex_list",), kinds=_TEXT),
    "expect_column_values_to_match_strftime_format": Signature(required=("strftime_format",), kinds=_TEXT),
    "expect_column_values_to_be_dateutil_parseable": Signature(kinds=_TEXT),
    "expect_column_values_to_be_json_parseable": Signature(kinds=_TEXT),
    "expect_column_value_lengths_to_be_between": Signature(optional=_BOUNDS, kinds=_TEXT),
    "expect_column_value_lengths_to_equal": Signature(required=("value",), kinds=_TEXT),
    "expect_column_pair_values_a_to_be_greater_than_b": Signature(_PAIR, (), ("or_equal", *_SKIP), _ORDERED),
    "expect_column_pair_values_to_be_equal": Signature(_PAIR, optional=_SKIP),
    "expect_column_pair_values_to_be_in_set": Signature(_PAIR, ("value_pairs_set",), _SKIP, _COUNTABLE, compares=False),
    "expect_multicolumn_sum_to_equal": Signature(_LIST, ("sum_total",), _SKIP, (Kind.NUMBER,)),
    "expect_multicolumn_values_to_be_equal": Signature(_LIST, optional=_SKIP),
    "expect_select_column_values_to_be_unique_within_record": Signature(_LIST, optional=_SKIP),
}

_REFUSED = {
    r"unexpected_rows_expectation|expect_query_.*": "runs SQL, and nothing in system.yaml is run as code.",
    r".*_like_pattern(_list)?": "is for SQL databases. Use expect_column_values_to_match_regex.",
    r".*_json_schema": "can load schemas from other addresses. Use expect_column_values_to_match_regex.",
    r".*_(be_of_type|in_type_list|type_to_be)": (
        "judges a column's type, which is fixed when it is read. For numbers use expect_column_values_to_be_between."
    ),
    r"expect_column_to_exist": "judges a whole table. Use expect_column_values_to_not_be_null.",
    r"expect_table_.*|.*_(to_be_unique|increasing|decreasing|outliers)|.*_z_scores_.*"
    r"|expect_column_(distinct|kl|max|mean|median|min|most|proportion|quantile|stdev|sum|unique)_.*": (
        "judges rows by other rows, so its answer would depend on how the records are cut into files. "
        "Use one that judges each row alone, such as expect_column_values_to_be_between."
    ),
}


def why_not(name: str) -> str:
    """The reason why an expectation type with no signature can't be used."""
    for pattern, cause in _REFUSED.items():
        if re.fullmatch(pattern, name):
            return f"{quoted(name)} can't be used: it {cause}"
    return f"unknown expectation {quoted(name)}. {suggest(name, SIGNATURES)}"
