"""The keys of system.yaml that ask for decisions: the scenarios under `what_if`, and a part's planned replacement."""

from typing import Annotated

from pydantic import Field

from sojourn import limits
from sojourn.model.fields import ByState, Length, NonNegative, Positive, RawMap, Section, Share


class PlannedReplacement(Section):
    """Of one unit that still works."""

    cost: NonNegative | None = None
    time: Length | None = None


class RepairChange(Section):
    """What is left out stays: a new mean alone keeps the family, and the ratio of `sd` to the mean."""

    mean: Length | None = None
    sd: Length | None = None


class Scenario(Section):
    """Changes to try against today's figures."""

    rates: dict[str, ByState] = {}
    factors: dict[str, Positive] = {}
    structures: RawMap = {}
    blocks: RawMap = {}
    shares: dict[str, Share] = {}
    spares: dict[str, Annotated[int, Field(ge=1, le=limits.COPIES)]] = {}
    repairs: dict[str, RepairChange] = {}
    repair_crews: Annotated[int, Field(ge=1)] | None = None
    test_intervals: dict[str, Length] = {}
