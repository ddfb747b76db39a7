"""The base class and the value types that the sections of system.yaml share."""

from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from sojourn.errors import ModelError, UserError, quoted, suggest
from sojourn.text import folded
from sojourn.units import instant, is_number, span_microseconds, unit_named

DEFAULT = "default"
SMALLEST, LARGEST = 1e-100, 1e100  # A product of three such numbers still fits a float.
RawMap = dict[str, Any]
"""Keys and values as system.yaml gives them, not yet checked."""


class Section(BaseModel):
    """A map with known keys. A key with no value counts as absent."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, populate_by_name=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return {} if value is None else value
        for key in value.keys() - cls.__pydantic_fields__.keys():
            known = [field.alias or name for name, field in cls.__pydantic_fields__.items()]
            if key not in known:
                raise ModelError((key,), f"unknown key {quoted(key)}. {suggest(str(key), known)}")
        return {key: item for key, item in value.items() if item is not None}


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def by_state(value: Any) -> Any:
    return value if isinstance(value, dict) else {DEFAULT: value}


def _keyword(value: Any) -> Any:
    return folded(value) if isinstance(value, str) else value


def _timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{quoted(name)} is not a time zone. Use a name such as Europe/Warsaw or UTC.") from None
    return name


def _span(text: str) -> str:
    span_microseconds(text)
    return text


def _length(value: float | str) -> float | str:
    """A number in the model's `time_unit`, or text with its own unit."""
    try:
        number = float(value)
    except ValueError:
        return _span(str(value))
    if not number >= 0:
        raise ValueError(f"{value} is no length of time. Write a number that is not negative, or text such as 8 hours.")
    return _workable(number)


def is_date(text: str) -> bool:
    try:
        instant(text, "UTC")
    except UserError:
        return False
    return True


def _moment(text: str) -> str:
    if not is_number(text):
        instant(text, "UTC")
    return text


def _workable(value: float) -> float:
    if value and not SMALLEST <= value <= LARGEST:
        raise ValueError(f"{value:g} is outside the range 1e-100 to 1e100. Check its unit.")
    return value


Keyword = BeforeValidator(_keyword)
Positive = Annotated[float, Field(gt=0), AfterValidator(_workable)]
NonNegative = Annotated[float, Field(ge=0), AfterValidator(_workable)]
Share = Annotated[float, Field(ge=0, le=1)]
OpenShare = Annotated[float, Field(gt=0, lt=1)]
Levels = Annotated[list[Positive], BeforeValidator(as_list)]
ByState = Annotated[dict[str, Levels], BeforeValidator(by_state)]
Unit = Annotated[str, Keyword, AfterValidator(unit_named)]
Timezone = Annotated[str, AfterValidator(_timezone)]
Span = Annotated[str, AfterValidator(_span)]
Length = Annotated[float | str, AfterValidator(_length)]
Moment = Annotated[str, BeforeValidator(str), AfterValidator(_moment)]
