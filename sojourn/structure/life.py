"""The lifetime of one structure, and of a mixture of structures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.distributions import FAMILIES, Exponential, Law, Lognormal, Weibull
from sojourn.errors import UserError, quoted
from sojourn.model.fields import LARGEST, SMALLEST
from sojourn.model.structure import parse_blocks, parse_structure
from sojourn.structure.compile import Diagram, compile_structure
from sojourn.structure.evaluate import evaluate
from sojourn.structure.part_laws import Laws
from sojourn.structure.quadrature import Moments, moments

_LAST_HAZARD = 40.0  # R is then 4e-18, which is lost in rounding.
_LEAST_LOG_TIME = -690  # About 1e-300, below which times underflow.


class Span(NamedTuple):
    start: float
    end: float


class Life(ABC):
    """A lifetime T, known by R(t) = P(T > t)."""

    @abstractmethod
    def curve(self, times: Array) -> Array:
        """R and 1 − R, shape (2, times), for a flat array of times."""

    @property
    @abstractmethod
    def moments(self) -> Moments:
        """E[T] and E[T²]."""

    @property
    @abstractmethod
    def span(self) -> Span:
        """Times before and after which the curve adds nothing to the moments."""

    def reliability(self, times: ArrayLike) -> Array:
        """R(t)."""
        return self._curve_at(times)[0]

    def risk(self, times: ArrayLike) -> Array:
        """1 − R(t), accurate also where it is tiny."""
        return self._curve_at(times)[1]

    def _curve_at(self, times: ArrayLike) -> Array:
        points = np.asarray(times, dtype=float)
        return self.curve(np.clip(points.ravel(), 0.0, 1e200)).reshape(2, *points.shape)

    @property
    def mean(self) -> float:
        """The MTTF, μ = ∫R."""
        return self.moments.mean

    @property
    def sd(self) -> float:
        """σ = √(2∫tR − μ²)."""
        return math.sqrt(max(self.moments.mean_square - self.mean**2, 0.0))

    def risk_time(self, permitted_risk: float = 0.05) -> float:
        """τ, at which 1 − R(τ) = δ."""
        if not 0 < permitted_risk < 1:
            raise UserError(f"permitted_risk must lie between 0 and 1, and is {permitted_risk}.")
        low, high = np.log(self.span)
        while self.risk(math.exp(low)) >= permitted_risk and low > _LEAST_LOG_TIME:
            low -= 10
        while high - low > 1e-12:
            points = np.linspace(low, high, 65)
            works, fails = self.curve(np.exp(points))
            passed = fails >= permitted_risk if permitted_risk < 0.5 else works <= 1 - permitted_risk
            first_past = max(int(passed.argmax()), 1) if passed.any() else 64
            low, high = points[first_past - 1], points[first_past]
        return math.exp((low + high) / 2)


class StructureLife(Life):
    """R_b(t, u): one diagram with one law for each of its parts."""

    def __init__(self, diagram: Diagram, laws: Sequence[Law]) -> None:
        self.diagram = diagram
        self.laws = Laws.of(laws)

    def curve(self, times: Array) -> Array:
        return np.concatenate(evaluate(self.diagram, self.laws, times))

    @cached_property
    def span(self) -> Span:
        # No coherent system dies before its first part or outlives its last.
        size = float(sum(self.diagram.units.values()))
        early_slope, late_slope = self.laws.steepness(1e-6), self.laws.steepness(_LAST_HAZARD)
        first = self.laws.age_at(1e-11 ** (early_slope / (early_slope + 1)) / size)
        last = self.laws.age_at(_LAST_HAZARD + math.log(size) + 6 / late_slope)
        return Span(max(float(first.min()), 1e-290), float(last.max()))

    @cached_property
    def moments(self) -> Moments:
        return moments(self.reliability, *self.span)


class Mixture(Life):
    """R(t, u) = Σ p_b R_b(t, u)."""

    def __init__(self, terms: Sequence[tuple[float, StructureLife]]) -> None:
        self.terms: dict[StructureLife, float] = {}
        for share, life in terms:
            self.terms[life] = self.terms.get(life, 0.0) + share

    def curve(self, times: Array) -> Array:
        return np.minimum(np.sum([share * life.curve(times) for life, share in self.terms.items()], axis=0), 1.0)

    @cached_property
    def span(self) -> Span:
        return Span(min(life.span.start for life in self.terms), max(life.span.end for life in self.terms))

    @cached_property
    def moments(self) -> Moments:
        return Moments(
            mean=sum(share * life.moments.mean for life, share in self.terms.items()),
            mean_square=sum(share * life.moments.mean_square for life, share in self.terms.items()),
        )


def system_life(
    structure: Any, parts: Mapping[str, float | Mapping[str, float | str]], blocks: Mapping[str, Any] | None = None
) -> Life:
    """The life of one structure, written as in system.yaml.

    Each part is a rate, a Weibull law `{"shape": …, "scale": …}`, or any law as `rates[].law` gives it.
    """
    named = parse_blocks(blocks or {}, parts)
    diagram = compile_structure(parse_structure(structure, ("structure",), {*parts, *named}), named)
    return StructureLife(diagram, [_law(name, parts[name]) for name in diagram.parts])


def _law(name: str, part: Any) -> Law:
    try:
        law = _of_parameters(part) if hasattr(part, "keys") else Exponential(part)
        least, most = law.shapes
        if SMALLEST <= law.rate <= LARGEST and least <= law.shape <= most:
            return law
    except (KeyError, TypeError, ZeroDivisionError, OverflowError):
        pass
    raise UserError(
        f"part {quoted(name)} needs a rate above 0, or a scale and a shape of 0.1 to 100, or a mu and a sigma of "
        f"0.01 to 5, and has {part}."
    )


def _of_parameters(part: Mapping[str, Any]) -> Law:
    family = FAMILIES[part.get("family", Lognormal.family if "mu" in part else Weibull.family)]
    if family is Lognormal:
        return Lognormal(math.exp(-part["mu"]), 1 / part["sigma"])
    return family.of(scale=part["scale"], shape=1.0 if family is Exponential else part["shape"])
