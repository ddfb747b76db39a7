"""A component in system.yaml: the law of its life, and how it is kept up."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sojourn import distributions
from sojourn.errors import ModelError
from sojourn.model.fields import DEFAULT, ByState, Keyword, Length, NonNegative, Section, Share, as_list, by_state
from sojourn.model.scenario import PlannedReplacement


def in_state(values: dict[str, list[float]], state: str | None) -> list[float] | None:
    return values.get(state or DEFAULT, values.get(DEFAULT))


def at_level(values: list[float], level: int) -> float:
    """From a list over u = 1..z, or from a single value that holds for every level."""
    return values[level - 1 if len(values) > 1 else 0]


_LISTED, _BY_STATE = BeforeValidator(as_list), BeforeValidator(by_state)
_Probability = Annotated[float, Field(ge=1e-50, lt=1)]


class Weibull(Section):
    """With no `scale`, the shape is known and the scale comes from the records."""

    shape: Annotated[dict[str, Annotated[list[Annotated[float, Field(ge=0.1, le=100)]], _LISTED]], _BY_STATE]
    scale: ByState | None = None


class Lognormal(Section):
    """The mean and the standard deviation of the natural logarithm of a life."""

    mu: Annotated[dict[str, Annotated[list[Annotated[float, Field(ge=-200, le=200)]], _LISTED]], _BY_STATE]
    sigma: Annotated[dict[str, Annotated[list[Annotated[float, Field(ge=0.01, le=5)]], _LISTED]], _BY_STATE]


class Gamma(Section):
    """The mean life is shape times scale."""

    shape: Annotated[dict[str, Annotated[list[Annotated[float, Field(ge=0.1, le=1000)]], _LISTED]], _BY_STATE]
    scale: ByState

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if len(set(map(tuple, self.shape.values()))) > 1:
            raise ModelError(("shape",), "a gamma law has one shape in all states. Give one, and let the scale differ.")
        return self


class Repair(Section):
    """Exponential with no `sd`, fixed with 0, and else lognormal. With no `mean`, it comes from records alone."""

    mean: Length | None = None
    sd: Length | None = None
    cost: NonNegative | None = None


class Component(Section):
    rate: ByState | None = None
    mean_life: ByState | None = None
    probability: Annotated[dict[str, Annotated[list[_Probability], _LISTED]], _BY_STATE] | None = None
    """Of failing within the model's `mission_time`. The model turns it into `rate`."""
    weibull: Weibull | None = None
    lognormal: Lognormal | None = None
    gamma: Gamma | None = None
    distribution: Annotated[Literal["exponential", "weibull", "lognormal", "gamma", "best"], Keyword] | None = None
    fails_on: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    operating_cost: NonNegative | None = None
    repair: Repair | None = None
    common_cause: Share = 0.0
    test_interval: Length | None = None
    replacement: PlannedReplacement | None = None

    def with_rate_for(self, mission: float) -> Self:
        """A copy with the constant `rate` that gives `probability` within `mission`, which is in `time_unit`."""
        stated = self.probability or {}
        rates = {state: [-math.log1p(-chance) / mission for chance in levels] for state, levels in stated.items()}
        return self.model_copy(update={"rate": rates})

    @property
    def stated_family(self) -> str | None:
        """The ageing family whose parameters are given, or None."""
        return next((name for name in ("weibull", "lognormal", "gamma") if getattr(self, name)), None)

    @property
    def family(self) -> str:
        """The family to fit, or `best`."""
        return self.distribution or self.stated_family or "exponential"

    @property
    def ages(self) -> bool:
        return self.family != "exponential"

    @property
    def has_expert_value(self) -> bool:
        """Whether a whole law is given. A Weibull shape with no scale is not one."""
        return bool(
            self.rate or self.mean_life or self.lognormal or self.gamma or (self.weibull and self.weibull.scale)
        )

    def known_shape(self, state: str | None, level: int) -> float | None:
        """The Weibull shape, where it is given with no scale."""
        if self.weibull is None or self.weibull.scale:
            return None
        shapes = in_state(self.weibull.shape, state)
        return at_level(shapes, level) if shapes else None

    def expert_law(self, state: str | None, level: int) -> distributions.Law | None:
        """The stated law in this state at this level, before any impact factor, or None."""
        if self.rate and (rates := in_state(self.rate, state)):
            return distributions.Exponential(rates[level - 1])
        if self.mean_life and (lives := in_state(self.mean_life, state)):
            return distributions.Exponential.of(scale=lives[level - 1])
        if self.lognormal and (mus := in_state(self.lognormal.mu, state)):
            sigmas = in_state(self.lognormal.sigma, state)
            return distributions.Lognormal(math.exp(-mus[level - 1]), 1 / at_level(sigmas, level)) if sigmas else None
        stated = self.weibull or self.gamma
        if stated and stated.scale and (scales := in_state(stated.scale, state)):
            family = distributions.Weibull if self.weibull else distributions.Gamma
            shapes = in_state(stated.shape, state)
            return family.of(scale=scales[level - 1], shape=at_level(shapes, level)) if shapes else None
        return None
