"""From the parameters of a fit to the rate, 1/scale, of each state.

The parameters are, in order: the log shape; the log of the mean rate over the exposure on record; and each state's
departure, on the log scale, from what its impact factor and the expert's ratios say. A departure leaves the mean rate
as it is, so the two are nearly independent in the posterior.
"""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import AGEING_FAMILIES, AgeingLaw, Law, Weibull
from sojourn.estimation.lives.ageing.observations import CALENDAR, Observations
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.model.schema import DEFAULT

SHAPE, LEVEL, FIRST_DEPARTURE = 0, 1, 2


@dataclass(frozen=True)
class Layout:
    states: list[str]
    impacts: Array
    expert_rates: Array
    """1/scale by state, before the impact factors. They are all 1 with no expert."""
    given_shapes: Array | None
    """The expert's, where they are kept. The log shape then stays 0."""
    mix: Array
    """Shape (states on record, states): the share of each row's time that is spent in each column."""
    exposure_shares: Array
    """The share of the time at risk that each state on record has."""
    family: type[AgeingLaw]

    @classmethod
    def of(cls, records: PartRecords, seen: Observations, *, keep_shapes: bool) -> "Layout":
        states = list(dict.fromkeys([*records.states, *seen.named_states, DEFAULT]))
        experts = expert_laws(records, states)
        component = records.model.components[records.component]
        shapes = [
            law.shape if law else component.known_shape(state, records.level)
            for state, law in zip(states, experts, strict=True)
        ]
        exposure = seen.exposure if seen.exposure.any() else np.ones(len(seen.states))
        return cls(
            states,
            impacts=np.array([records.impact(state) for state in states]),
            expert_rates=_filled([(law.rate if keep_shapes else law.intensity) if law else None for law in experts]),
            given_shapes=_filled(shapes) if keep_shapes else None,
            mix=np.array([time_in_states(records, states, on_record) for on_record in seen.states]),
            exposure_shares=exposure / exposure.sum(),
            family=AGEING_FAMILIES.get(component.family, Weibull),
        )

    @property
    def size(self) -> int:
        return FIRST_DEPARTURE + len(self.states)

    def shapes(self, parameters: Array) -> Array:
        """Shape (…, states). Here and below, `parameters` has the shape (…, size), with a row for each draw if any."""
        given = np.ones(len(self.states)) if self.given_shapes is None else self.given_shapes
        return given * np.exp(parameters[..., [SHAPE]])

    def rates(self, parameters: Array) -> Array:
        """1/scale per `time_unit`, shape (…, states)."""
        relative = self._stated_rates(parameters) * np.exp(parameters[..., FIRST_DEPARTURE:])
        return np.exp(parameters[..., [LEVEL]]) * relative / self._mean(relative)[..., None]

    def recorded_rates(self, parameters: Array) -> Array:
        """1/scale per `time_unit`, shape (…, states on record)."""
        return self.rates(parameters) @ self.mix.T

    def shape_of(self, time: Array, parameters: Array) -> Array | float:
        """For histories with these times. Where shapes differ, each has their mean over the wear that it gathered."""
        shapes = self.shapes(parameters)
        if np.ptp(shapes) == 0:
            return float(shapes[0])
        wear = (time @ self.mix + 1e-200) * self.expert_rates
        return wear @ shapes / wear.sum(axis=1)

    def mean_shape(self, parameters: Array) -> float:
        return float(np.mean(self.shape_of(self.exposure_shares[None], parameters)))

    def sharpness(self, parameters: Array) -> float:
        return self.family.sharpness(self.mean_shape(parameters))

    def expert_parameters(self) -> Array:
        """Those that give the expert's own laws, where the shapes are kept."""
        parameters = np.zeros(self.size)
        parameters[LEVEL] = np.log(self._mean(self._stated_rates(parameters)))
        return parameters

    def _stated_rates(self, parameters: Array) -> Array:
        return self.expert_rates * self.family.speed_up(self.impacts, self.shapes(parameters))

    def _mean(self, rates: Array) -> Array:
        return rates @ (self.exposure_shares @ self.mix)


def expert_laws(records: PartRecords, states: list[str]) -> list[Law | None]:
    return [records.model.components[records.component].expert_law(state, records.level) for state in states]


def has_expert_shape(records: PartRecords) -> bool:
    return any(isinstance(law, AgeingLaw) for law in expert_laws(records, list(records.states)))


def _filled(values: list[float | None]) -> Array:
    """A state that the expert is silent on takes the median of the others."""
    given = [value for value in values if value] or [1.0]
    return np.array([value or np.median(given) for value in values])


def time_in_states(records: PartRecords, states: list[str], on_record: str) -> Array:
    """The share of the time on record under this state that is spent in each of `states`."""
    if on_record != CALENDAR:
        return (np.array(states) == on_record).astype(float)
    ones = dict.fromkeys(states, 1.0)  # The calendar rate is linear, so a state's weight is what one more adds to it.
    return np.array([records.calendar_rate(ones | {state: 2.0}) for state in states]) - records.calendar_rate(ones)
