"""The schema of system.yaml. docs/system-yaml.md describes each key."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo, field_validator

from sojourn import limits
from sojourn.errors import ModelError, Place, UserError, quoted
from sojourn.model.component import Component as Component
from sojourn.model.component import Repair as Repair
from sojourn.model.component import at_level
from sojourn.model.component import in_state as in_state
from sojourn.model.contracts import Contracts
from sojourn.model.exchange import Addresses
from sojourn.model.fields import DEFAULT as DEFAULT
from sojourn.model.fields import (
    Keyword,
    Length,
    Levels,
    NonNegative,
    OpenShare,
    Positive,
    RawMap,
    Section,
    Share,
    Unit,
)
from sojourn.model.scenario import Scenario
from sojourn.model.settings import Alerts, Analysis, Forecasting, Schedule
from sojourn.model.sources import Sources
from sojourn.model.structure import Block, parse_blocks, parse_structure, unit_counts
from sojourn.units import MICROSECONDS, is_time, span_microseconds


class State(Section):
    structure: Any = None
    label: str | None = None
    bounds: tuple[Share, Share] | None = None
    impact: dict[str, Levels] = {}


class Transition(Section):
    probability: Share | None = None
    count: NonNegative | None = None
    mean: Positive


class Operation(Section):
    time_unit: Unit | None = None
    transitions: dict[str, dict[str, Transition]] = {}
    shares: dict[str, Share] = {}


class Renewal(Section):
    mean: NonNegative
    sd: NonNegative = 0.0
    preventive_mean: Positive | None = None


class Costs(Section):
    currency: str = ""
    horizon: Positive = 1.0
    operation: NonNegative = 0.0
    renewal: NonNegative = 0.0
    preventive: Positive | None = None
    downtime: NonNegative = 0.0
    outage: NonNegative | None = None


class Constraint(Section):
    name: str
    weights: dict[str, float]
    at_least: float | None = None
    at_most: float | None = None


def _folder_name(name: str) -> str:
    if not name.strip(". ") or "/" in name or not name.isprintable() or len(name) > 100:
        raise ValueError(f"{quoted(name)} can't name a folder. Use up to 100 characters, with no slash.")
    return name


def _length(span: float | str, unit: str) -> float:
    if not isinstance(span, str):
        return span
    if not is_time(unit):
        raise UserError(f"{span} is a time, but time_unit is {unit}. Write a bare number.")
    return span_microseconds(span) / MICROSECONDS[unit]


class Model(Section):
    """A validated system.yaml. Make one with `load_model`."""

    choose: dict[str, str] = {}
    name: str = "Unnamed system"
    description: str | None = None
    simulated: bool = False
    time_unit: Unit = "years"
    reliability_states: Annotated[int, Field(ge=1, le=limits.RELIABILITY_STATES)] = 1
    critical_state: Annotated[int, Field(ge=1)] = 1
    permitted_risk: OpenShare = 0.05
    significance: OpenShare = 0.05
    mission_time: Length | None = None
    components: Annotated[dict[str, Component], Field(max_length=limits.COMPONENTS)] = {}
    blocks: RawMap = {}
    states: Annotated[dict[str, State], Field(min_length=1, max_length=limits.STATES)]
    operation: Operation = Operation()
    estimator: Annotated[Literal["blended", "mle", "pessimistic", "expert"], Keyword] = "blended"
    expert_weight: NonNegative = 1.0
    renewal: Renewal | None = None
    costs: Costs | None = None
    idle_parts_age: bool = False
    repair_crews: Annotated[int, Field(ge=1)] | None = None
    stops_when_down: bool = False
    constraints: list[Constraint] = []
    what_if: dict[str, Scenario] = {}
    sources: Sources = Sources()
    contracts: Contracts = Contracts()
    publish: Addresses = []
    publish_as: Annotated[str, AfterValidator(_folder_name)] | None = None
    keep_published: Annotated[int, Field(ge=1)] | None = None
    max_quarantined: Share | None = None
    forecast: Forecasting = Forecasting()
    analysis: Analysis = Analysis()
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    keep_runs: Annotated[int, Field(ge=1)] = 30

    _file: str = PrivateAttr("the model")
    _sha256: str = PrivateAttr("")
    _lines: dict[Place, int] = PrivateAttr(default_factory=dict)
    _is_sketch: bool = PrivateAttr(False)

    @field_validator("components")
    @classmethod
    def _rates_from_probabilities(cls, parts: dict[str, Component], known: ValidationInfo) -> dict[str, Component]:
        if not {"mission_time", "time_unit"} <= known.data.keys():  # Their own faults are told.
            return parts
        converted = {}
        for name, part in parts.items():
            if part.probability and part.has_expert_value:
                raise ModelError((name,), "it has both a probability and a law. Keep one.")
            if part.probability and not known.data["mission_time"]:
                cause = "a probability needs the time that it holds for. Add `mission_time`, such as 24 hours."
                raise ModelError((name, "probability"), cause)
            if part.probability:
                converted[name] = part.with_rate_for(_length(known.data["mission_time"], known.data["time_unit"]))
        return parts | converted

    @property
    def sha256(self) -> str:
        """Of the text that it was read from."""
        return self._sha256

    @property
    def levels(self) -> range:
        return range(1, self.reliability_states + 1)

    @property
    def sojourn_unit(self) -> str:
        return self.operation.time_unit or self.time_unit

    @property
    def horizon(self) -> float:
        return self.costs.horizon if self.costs else 1.0

    @cached_property
    def named_blocks(self) -> dict[str, Block]:
        return parse_blocks(self.blocks, self.components)

    @cached_property
    def structures(self) -> dict[str, Block]:
        """The diagram of each state that is in service."""
        names = {*self.components, *self.blocks}
        return {
            name: parse_structure(state.structure, ("states", name, "structure"), names)
            for name, state in self.states.items()
            if state.structure is not None
        }

    @cached_property
    def units(self) -> dict[str, dict[str, int]]:
        """For each state in service, the physical units of each component and block that it uses."""
        return {name: unit_counts(structure, self.named_blocks) for name, structure in self.structures.items()}

    @cached_property
    def running(self) -> dict[str, dict[str, int]]:
        """As `units`, without those that wait on standby."""
        if not self.has_dependent_parts:
            return self.units
        return {name: unit_counts(top, self.named_blocks, running=True) for name, top in self.structures.items()}

    @property
    def is_sketch(self) -> bool:
        """Whether only the main figures are wanted: no advice, no scenarios, and no fitted sojourn laws."""
        return self._is_sketch

    def as_sketch(self) -> "Model":
        """For one of many past dates, at a fraction of a run's cost."""
        lighter = {"draws": min(self.analysis.draws, 200), "effort": self.analysis.effort / 4, "importance": False}
        sketch = self.model_copy(
            update={"what_if": {}, "analysis": self.analysis.model_copy(update=lighter | {"lives": 0})}
        )
        sketch._is_sketch = True
        return sketch

    @cached_property
    def has_dependent_parts(self) -> bool:
        """Whether a state in service uses a standby block, or a part with a common cause."""
        used = {name for units in self.units.values() for name in units}
        blocks = [*self.structures.values(), *(self.named_blocks[name] for name in used & self.named_blocks.keys())]
        common = any(self.components[name].common_cause for name in used & self.components.keys())
        return common or any(block.has_standby for block in blocks)

    @property
    def parts_in_use(self) -> list[str]:
        used = {name for units in self.units.values() for name in units}
        return [name for name in self.components if name in used]

    @property
    def is_repaired(self) -> bool:
        """Whether some part in use is repaired or tested, which makes the plant one that is kept up."""
        return any(self.components[name].repair or self.components[name].test_interval for name in self.parts_in_use)

    @property
    def outage_states(self) -> set[str]:
        """The states out of service in which a part that has `repair` is being repaired."""
        parts = (self.components[name] for name in self.parts_in_use)
        return {state for part in parts if part.repair for state in part.fails_on if state not in self.structures}

    @property
    def mission(self) -> float | None:
        """In `time_unit`."""
        return self.length(self.mission_time) if self.mission_time else None

    @property
    def forecast_horizon(self) -> float:
        """0 for no forecast. The default is a time, so a unit of use has none."""
        horizon = self.forecast.horizon
        return 0.0 if isinstance(horizon, str) and not is_time(self.time_unit) else self.length(horizon)

    def length(self, span: float | str) -> float:
        """In `time_unit`."""
        return _length(span, self.time_unit)

    def impact(self, component: str, state: str | None, level: int) -> float:
        factors = self.states[state].impact.get(component) if state else None
        return at_level(factors, level) if factors else 1.0

    def operating_cost_rates(self, shares: Mapping[str, float]) -> dict[str, float]:
        """For each component that has an `operating_cost`, that of its running units in a unit of time."""
        return {
            name: part.operating_cost
            * sum(units.get(name, 0) * shares.get(state, 0) for state, units in self.running.items())
            for name, part in self.components.items()
            if part.operating_cost is not None
        }

    def error(self, place: Place, cause: str) -> UserError:
        return locate(ModelError(place, cause), self._file, self._lines)


def locate(error: ModelError, file: str, lines: dict[Place, int]) -> UserError:
    """The error with its file, and the line of the nearest place that the file spells out."""
    place = error.place
    while place and place not in lines:
        place = place[:-1]
    return UserError(f"{file}, line {lines[place]}: {error}" if place in lines else f"{file}: {error}")
