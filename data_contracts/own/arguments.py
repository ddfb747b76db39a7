"""Every value in system.yaml is text. These readers give an expectation's arguments their types."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from sojourn.data_contracts.own.catalogue import Kind, Signature
from sojourn.errors import UserError, listed, quoted
from sojourn.text import identifier
from sojourn.units import MICROSECONDS, instant, is_time, span_microseconds

IDENTIFIERS = ("asset", "post", "unit", "id")
"""Our columns whose names are the same in any case."""
_TRUTH = {"true": True, "false": False}
_SKIPS_OF_PAIRS = ("both_values_are_missing", "either_value_is_missing", "neither")
_SKIPS_OF_LISTS = ("all_values_are_missing", "any_value_is_missing", "never")


@dataclass(frozen=True)
class Seen:
    """A column, as one expectation sees it."""

    name: str
    kind: Kind
    is_ours: bool
    zone: str = "UTC"
    """Of dates that are written with no offset."""
    unit: str | None = None
    """Where it holds lengths."""
    as_written: bool = False
    """For an identifier: as the file spells it, and not folded."""

    @property
    def label(self) -> str:
        """Its name in the suite. One column may be wanted in two forms."""
        if self.as_written:
            return f"{self.name} (as written)"
        return self.name if self.is_ours or self.kind is Kind.TEXT else f"{self.name} (number)"

    def value(self, given: object) -> str | float:
        """One that its cells can be compared with."""
        written = text(given)
        if self.kind is Kind.TEXT:
            return identifier(written) if self.name in IDENTIFIERS else written
        if self.kind is Kind.DATE:
            return (datetime(1970, 1, 1) + timedelta(microseconds=instant(written, self.zone))).isoformat()
        if self.unit and is_time(self.unit) and re.fullmatch(r"[\d. ]+[a-zA-Z]+", written):
            return span_microseconds(written) / MICROSECONDS[self.unit]
        return float(_TRUTH[written.lower()]) if written.lower() in _TRUTH else number(written)


def typed(name: str, given: object, signature: Signature, columns: Sequence[Seen]) -> object:
    """Any argument but those that name columns."""
    first = columns[0]
    match name:
        case "min_value" | "max_value" | "value" if first.kind is Kind.TEXT:
            return _letters(given)
        case "min_value" | "max_value" | "sum_total":
            return first.value(given)
        case "value_set":
            return [first.value(item) for item in items(given)]
        case "value_pairs_set":
            return [_pair(item, columns) for item in items(given)]
        case "regex":
            return _regex(given)
        case "regex_list":
            return [_regex(item) for item in items(given)]
        case "strftime_format":
            return _date_format(given)
        case "match_on":
            return _choice(given, ("any", "all"))
        case "ignore_row_if":
            return _choice(given, _SKIPS_OF_LISTS if "column_list" in signature.columns else _SKIPS_OF_PAIRS)
        case _:
            return _TRUTH[_choice(given, list(_TRUTH))]


def text(given: object) -> str:
    if given is None or isinstance(given, dict | list | tuple):
        raise UserError("write a single value here. Parameters and expressions are not evaluated.")
    return str(given)


def items(given: object) -> Sequence[object]:
    if not isinstance(given, list | tuple) or not given:
        raise UserError("write a list such as [a, b], with at least one item.")
    return given


def number(given: object) -> float:
    written = text(given)
    with suppress(ValueError):
        if math.isfinite(value := float(written)):
            return value
    raise UserError(f"{quoted(written)} is not a number. Write one such as 0.5 or 1e-3.")


def _letters(given: object) -> int:
    if not text(given).isdecimal():
        raise UserError(f"{quoted(given)} is not a count of letters. Write a whole number.")
    return int(text(given))


def _pair(given: object, columns: Sequence[Seen]) -> list[str | float]:
    if not isinstance(given, list | tuple) or len(given) != len(columns):
        raise UserError("write a list of pairs, such as [[a, 1], [b, 2]].")
    return [column.value(item) for column, item in zip(columns, given, strict=True)]


def _choice(given: object, known: Sequence[str]) -> str:
    if text(given).lower() not in known:
        raise UserError(f"{quoted(given)} won't do. Write one of: {listed(known)}.")
    return text(given).lower()


def _regex(given: object) -> str:
    try:
        return re.compile(text(given)).pattern
    except (re.error, OverflowError) as error:
        raise UserError(f"{quoted(given)} is not a regular expression ({error}). Correct it.") from None


def _date_format(given: object) -> str:
    form = text(given)
    try:
        datetime.strptime(datetime(2000, 1, 1).astimezone().strftime(form), form)
    except (ValueError, re.error):
        raise UserError(f"{quoted(form)} is not a form of dates. Write one such as %Y-%m-%d.") from None
    return form
