"""A team's own expectations for each table. `data_contracts.own` checks their types, arguments and columns."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from sojourn.model.fields import Keyword, RawMap, Section, as_list


class OwnExpectation(Section):
    """As Great Expectations writes one."""

    type: str
    kwargs: RawMap = {}  # type: ignore[no-redef]  # pydantic's plugin gives __init__ its own kwargs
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
