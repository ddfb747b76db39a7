"""A team's own expectations for each table. `data_contracts.own` checks their types, arguments and columns."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from sojourn.model.fields import Keyword, RawMap, Section, as_list


class OwnExpectation(Section):  # type: ignore[no-redef]  # To mypy, pydantic adds a **kwargs of its own.
    """As Great Expectations writes one."""

    type: str
    kwargs: RawMap = {}
    description: str | None = None
    meta: RawMap = {}
    notes: str | list[str] | None = None
    id: str | None = None
    severity: Annotated[Literal["critical"], Keyword] = "critical"


_Expectations = Annotated[list[OwnExpectation], BeforeValidator(as_list)]


class Contracts(Section):
    operations: _Expectations = []
    lifetimes: _Expectations = []
    events: _Expectations = []
    assets: _Expectations = []
