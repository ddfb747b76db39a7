"""What goes into the estimate of one component at one level, and what any such estimate gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from sojourn.distributions import Law
from sojourn.distributions.variants import Key, Variants
from sojourn.model.schema import DEFAULT, Model
from sojourn.notices import Notice
from sojourn.summary.rates import WeibullFigures


@dataclass(frozen=True)
class PartRecords:
    model: Model
    component: str
    level: int
    lifetimes: pd.DataFrame
    """The component's rows of `Evidence.lifetimes` at this level. Their `state` is empty where none is known.

    `calendar` marks those of them whose time ran on through all the states.
    """
    states: Sequence[str]
    """Those to estimate, `default` last."""
    shares: Mapping[str, float] | None
    """p_b: of all time, out-of-service states included."""

    def key(self, state: str) -> Key:
        return Key(self.component, state, self.level)

    def impact(self, state: str) -> float:
        return 1.0 if state == DEFAULT else self.model.impact(self.component, state, self.level)

    def calendar_rate(self, rates: Mapping[str, float]) -> float:
        """The mean over all time of a unit's rates by state: Σ p_b λ_b, for the part of the time that it is used.

        With no shares, or none in which it is used, that is the rate of `default`.
        """
        in_use = {state: units.get(self.component, 0) for state, units in self.model.units.items()}
        idle = rates[DEFAULT] if self.model.idle_parts_age else 0.0
        fitted, mean = max(in_use.values(), default=0), 0.0
        for state, share in (self.shares or {}).items():
            used = in_use[state] / fitted if in_use.get(state) else 0.0
            mean += share * (used * rates.get(state, 0.0) + (1 - used) * idle)
        return mean or rates[DEFAULT]


class PartFit(Protocol):
    @property
    def part(self) -> PartRecords: ...

    @property
    def laws(self) -> Mapping[str, Law]:
        """The law in each state, `default` included, with the impact factors."""

    @property
    def sources(self) -> Mapping[str, str]:
        """By state: `expert`, `records`, `blended` or `upper_bound`."""

    @property
    def expected_failures(self) -> float:
        """The number that these laws expect over the exposure on record."""

    @property
    def notices(self) -> Sequence[Notice]: ...

    def weibull_figures(self, state: str) -> WeibullFigures | None: ...

    def draw(self, size: int, random: np.random.Generator) -> Variants:
        """`size` draws from the posterior, jointly for all the states in `laws`."""
