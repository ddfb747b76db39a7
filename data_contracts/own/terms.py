"""From `contracts.TABLE` to expectations that Great Expectations can apply. A fault is an error at its line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import cast

from sojourn.data_contracts.expectations import Expectation, Meta
from sojourn.data_contracts.own import arguments
from sojourn.data_contracts.own.arguments import Seen
from sojourn.data_contracts.own.catalogue import SIGNATURES, Kind, Signature, why_not
from sojourn.errors import Place, UserError, listed, quoted, suggest
from sojourn.model.contracts import OwnExpectation
from sojourn.model.schema import Model
from sojourn.records.rules import DECLARED
from sojourn.records.rules.table import Holds

_KINDS = {Holds.NAME: Kind.TEXT, Holds.DATE: Kind.DATE}
_WITHOUT_EFFECT = ("batch_id", "catch_exceptions", "condition_parser", "result_format")
"""Great Expectations may write these, and they don't bear on which rows fail."""


@dataclass(frozen=True)
class Term:
    """One of a team's expectations, checked."""

    expectation: Expectation
    columns: dict[Seen, Place]
    """The columns that it reads, each with its place in system.yaml."""


def terms_of(model: Model, table: str) -> list[Term]:
    written: list[OwnExpectation] = getattr(model.contracts, table)
    return [_Reader(model, table, ("contracts", table, index), entry).term() for index, entry in enumerate(written)]


def columns_of(terms: Iterable[Term]) -> list[Seen]:
    return list(dict.fromkeys(column for term in terms for column in term.columns))


@dataclass(frozen=True)
class _Reader:
    model: Model
    table: str
    place: Place
    written: OwnExpectation

    def term(self) -> Term:
        if self.written.type not in SIGNATURES:
            raise self.model.error((*self.place, "type"), why_not(self.written.type))
        signature = SIGNATURES[self.written.type]
        given = self._given(signature)
        named = self._columns(signature, given)
        columns = list(named)
        labels = [column.label for column in columns]
        kwargs: dict[str, object] = (
            {"column_list": labels} if "column_list" in given else dict(zip(signature.columns, labels, strict=True))
        )
        settings = {name: value for name, value in given.items() if name not in signature.columns}
        for name, value in settings.items():
            with self._at(name):
                kwargs[name] = arguments.typed(name, value, signature, columns)
        if "min_value" in signature.optional:
            self._check_bounds(kwargs.get("min_value"), kwargs.get("max_value"))
        told = Meta(column=columns[0].name, problem=self._problem(columns, settings))
        meta = cast(Meta, self.written.meta | told)
        expectation = Expectation(type=self.written.type, kwargs=kwargs, meta=meta)
        if self.written.description:
            expectation["description"] = self.written.description
        return Term(expectation, named)

    @contextmanager
    def _at(self, *keys: str) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            raise self.model.error((*self.place, "kwargs", *keys), str(error)) from None

    def _given(self, signature: Signature) -> dict[str, object]:
        given = {name: value for name, value in self.written.kwargs.items() if value is not None}
        for name, value in given.items():
            with self._at(name):
                _check_known(name, value, signature)
        with self._at():
            if missing := [name for name in (*signature.columns, *signature.required) if name not in given]:
                raise UserError(f"{self.written.type} needs {listed(missing)}. Add it under kwargs.")
        return {name: value for name, value in given.items() if name in signature.arguments}

    def _columns(self, signature: Signature, given: dict[str, object]) -> dict[Seen, Place]:
        keys: dict[str, str] = {}
        for key in signature.columns:
            with self._at(key):
                names = arguments.items(given[key]) if key == "column_list" else [given[key]]
                for name in map(arguments.text, names):
                    if name in keys:
                        raise UserError(f"{quoted(name)} is named twice. Name another column.")
                    keys[name] = key
                if key == "column_list" and len(names) < 2:
                    raise UserError("name at least two columns.")
        ours = {name: seen for name in keys if (seen := self._our_column(name))}
        kind = next((column.kind for column in ours.values() if signature.compares), signature.kinds[0])
        columns = [ours.get(name) or Seen(name, kind, is_ours=False) for name in keys]
        has_theirs = signature.compares and len(ours) < len(columns)
        if signature.kinds == (Kind.TEXT,) or has_theirs:
            columns = [
                replace(seen, as_written=seen.is_ours and seen.name in arguments.IDENTIFIERS) for seen in columns
            ]
        for column in columns:
            with self._at(keys[column.name]):
                self._check_kind(column, signature, kind)
        return {column: (*self.place, "kwargs", keys[column.name]) for column in columns}

    def _our_column(self, name: str) -> Seen | None:
        for column in DECLARED[self.table].columns:
            if column.name == name:
                seen = Seen(name, _KINDS.get(column.holds, Kind.NUMBER), True, self.model.sources.timezone(self.table))
                unit = self.model.sojourn_unit if self.table == "operations" else self.model.time_unit
                return replace(seen, unit=unit) if column.holds is Holds.LENGTH else seen
        return None

    def _check_kind(self, column: Seen, signature: Signature, common: Kind) -> None:
        name = quoted(column.name)
        if column.kind not in signature.kinds:
            wanted = " or ".join(kind.value for kind in signature.kinds)
            raise UserError(f"{name} holds {column.kind.value}, and {self.written.type} judges {wanted}. Use another.")
        if signature.compares and column.kind is not common:
            raise UserError(f"{name} holds {column.kind.value}, and can't be compared with {common.value}.")
        if column.kind is Kind.DATE and not column.is_ours:
            known = listed(column.name for column in DECLARED[self.table].columns if column.holds is Holds.DATE)
            raise UserError(f"{name} is not a column of dates (known: {known}). A file's own hold text or numbers.")

    def _check_bounds(self, low: object, high: object) -> None:
        with self._at():
            if low is None and high is None:
                raise UserError(f"{self.written.type} needs min_value, max_value or both. Add one under kwargs.")
        with self._at("min_value"):
            if low is not None and high is not None and low > high:  # type: ignore[operator]
                raise UserError("it is above max_value, so no row could pass. Correct one of them.")

    def _problem(self, columns: list[Seen], settings: dict[str, object]) -> str:
        """It follows the first column's name and value."""
        details = [f"with {listed(column.name for column in columns[1:])}"] if len(columns) > 1 else []
        details += [f"{name}: {_shown(value)}" for name, value in settings.items()]
        rule = f"{self.written.type} ({'; '.join(details)})" if details else self.written.type
        why = f": {self.written.description.strip().rstrip('.')}" if self.written.description else ""
        return f"fails {rule}{why}. Correct the row, or contracts.{self.table}."


def _check_known(name: str, value: object, signature: Signature) -> None:
    if name == "row_condition":
        raise UserError(
            "a condition is evaluated as code, and nothing in system.yaml is run. Remove it. To tie two columns "
            "together, use expect_column_pair_values_to_be_in_set."
        )
    if name == "mostly":
        if arguments.number(value) != 1:
            raise UserError(
                "it judges a whole table, and here every row that fails is quarantined. Remove it, and set "
                "max_quarantined to the share of rows that may fail."
            )
    elif name not in (*signature.arguments, *_WITHOUT_EFFECT):
        raise UserError(f"unknown argument {quoted(name)}. {suggest(name, signature.arguments)}")


def _shown(value: object) -> str:
    return f"[{listed(map(_shown, value))}]" if isinstance(value, list | tuple) else str(value)
