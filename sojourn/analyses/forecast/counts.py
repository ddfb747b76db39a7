"""The failures of one component within the horizon, for each draw of its law.

A failed unit is renewed, unless the records could not tell its successor.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sojourn.analyses.forecast.outlook import PATHS, Outlook
from sojourn.analyses.forecast.standing import Standing, Units
from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.variants import Key, Variants
from sojourn.model.schema import DEFAULT, Model
from sojourn.plant.process import OperationProcess

_PATHS_A_DRAW = 8  # Assets share so many paths, as the many draws give variety enough.
_CELLS = 1_000_000  # Draws times units in one slice: 8 MB for each array.
_MOST_RENEWALS = 50
"""Drawn one by one for a unit. By then renewals come at a steady pace."""
_AGE_HAZARDS = np.geomspace(1e-6, 40, 400)


@dataclass(frozen=True, eq=False)
class DrawnPart:
    """One component's laws in the operation process's states. The arrays have a row for each draw."""

    family: type[Law]
    speeds: Array
    """Of wear, by state: 1/scale, times the share of the units that the state uses."""
    shapes: Array
    is_steady: bool
    tilts: Array | float = 1.0
    """By state: how much more of the time to come it takes than the paths show."""

    @classmethod
    def of(
        cls, model: Model, name: str, level: int, operation: OperationProcess, laws: Mapping[Key, Law], drawn: Variants
    ) -> "DrawnPart | None":
        """None where it has no law in a state that uses it."""
        fitted = max(units.get(name, 0) for units in model.units.values())
        used = np.array([model.running.get(state, {}).get(name, 0) / fitted for state in operation.states])
        keys = {
            number: Key(name, state, level)
            for number, state in enumerate(operation.states)
            if name in model.units.get(state, ())
        }
        idle = Key(name, DEFAULT, level)
        if not keys or any(key not in laws for key in keys.values()):
            return None
        first = min(keys.values(), key=lambda key: laws[key].steady)
        speeds = np.zeros((len(drawn.rates[first]), len(used)))
        for number, key in keys.items():
            speeds[:, number] = used[number] * drawn.rates[key]
        if model.idle_parts_age and idle in laws:
            speeds += (1 - used) * drawn.rates[idle][:, None]
        shapes = drawn.shapes.get(first, np.full(len(speeds), laws[first].shape))
        return cls(type(laws[first]), speeds, shapes, laws[first].steady and first not in drawn.shapes)

    def tilted(self, tilts: Array) -> "DrawnPart":
        return replace(self, tilts=tilts)

    @property
    def speeds_ahead(self) -> Array:
        return self.speeds * self.tilts

    def wear_now(self, units: Units, draws: slice, random: np.random.Generator) -> Array:
        """By draw and unit. A unit that is down comes back new, and one of unknown age gets one by chance."""
        wear = self.speeds[draws] @ units.ages.T
        unknown = ~units.aged & (units.level > 0)
        if unknown.any():
            wear[:, unknown] = self._ages_beyond(wear[:, unknown], random)
        return np.where(units.level > 0, wear, 0.0)

    def _ages_beyond(self, least_ages: Array, random: np.random.Generator) -> Array:
        """In the long run the age has the density R/μ. A unit is at least as old as its observation window."""
        ages = self.family.standard_age(_AGE_HAZARDS, float(np.median(self.shapes)))
        areas = np.diff(ages, prepend=0.0) * np.exp(-(_AGE_HAZARDS + np.append(0.0, _AGE_HAZARDS[:-1])) / 2)
        beyond = np.cumsum(areas[::-1])[::-1]
        starts, depth = np.append(0.0, ages[:-1]), -np.log(beyond)
        drawn = np.interp(
            np.interp(least_ages, starts, depth) + random.standard_exponential(least_ages.shape), depth, starts
        )
        return np.maximum(drawn, least_ages)


@dataclass(frozen=True, eq=False)
class Counts:
    totals: Array
    """Over the fleet, for each draw."""
    by_asset: Array
    """The expected failures."""
    hazard: Array
    """For each asset, −log of the chance that none of its units fails."""


def count_failures(
    part: DrawnPart, units: Units, standing: Standing, outlook: Outlook, uptime: float, random: np.random.Generator
) -> Counts:
    """`uptime` is the share of its time that a unit is not being repaired."""
    if part.is_steady and units.renewed:
        weights = np.bincount(units.asset, units.count, len(standing)) * standing.frailty
        return _at_constant_rates(part, weights, outlook, uptime, random)
    units = units.one_by_one()
    size = max(_CELLS // max(len(units.asset), 1), 1)
    batches = [
        _with_ageing(part, slice(first, first + size), units, outlook, uptime, random)
        for first in range(0, len(part.speeds), size)
    ]
    failures, failing = (
        sum(getattr(batch, name) for batch in batches) / len(part.speeds) for name in ("failures", "failing")
    )
    hazards = -np.log1p(-np.minimum(failing, 1 - 1e-16))
    return Counts(
        np.concatenate([batch.totals for batch in batches]),
        np.bincount(units.asset, failures, len(standing)),
        np.bincount(units.asset, hazards, len(standing)),
    )


def _at_constant_rates(
    part: DrawnPart, weights: Array, outlook: Outlook, uptime: float, random: np.random.Generator
) -> Counts:
    """The assets of a class take paths of their own, so one drawn path stands for them with the right variance."""
    draws, classes, means = len(part.speeds), len(outlook.times), outlook.mean_times
    total, squares = (np.bincount(outlook.class_of, weights**power, classes) for power in (1, 2))
    paths = outlook.times[np.arange(classes), random.integers(PATHS, size=(draws, classes))]
    times = total @ means + np.einsum("c,dcs->ds", np.sqrt(squares), paths - means)
    expected = np.maximum((times * part.speeds_ahead).sum(axis=1), 0.0) * uptime

    # Uncertainty in the rate, and chance in the path, make a horizon with no failure likelier than exp(−mean).
    hazards = np.einsum("dcs,ds->dc", paths, part.speeds_ahead)
    mean = (means @ part.speeds.mean(axis=0))[outlook.class_of] * weights
    unevenness = (hazards.var(axis=0) / np.maximum(hazards.mean(axis=0) ** 2, 1e-300))[outlook.class_of] + 1e-9
    return Counts(random.poisson(np.minimum(expected, 1e15)), mean * uptime, np.log1p(unevenness * mean) / unevenness)


@dataclass(frozen=True, eq=False)
class _Batch:
    totals: Array
    """For each of its draws."""
    failures: Array
    """For each unit, summed over the draws: those expected."""
    failing: Array
    """Likewise, the chance of at least one."""


def _with_ageing(
    part: DrawnPart, draws: slice, units: Units, outlook: Outlook, uptime: float, random: np.random.Generator
) -> _Batch:
    family, speeds, shapes = part.family, part.speeds_ahead[draws], part.shapes[draws, None]
    some_paths = outlook.times[:, random.integers(PATHS, size=(len(speeds), _PATHS_A_DRAW))]
    wear_by_path = np.einsum("cdps,ds->dcp", some_paths, speeds)
    path = random.integers(_PATHS_A_DRAW, size=(len(speeds), len(outlook.class_of)))[:, units.asset]
    ahead = wear_by_path[np.arange(len(speeds))[:, None], outlook.class_of[units.asset], path]

    now = part.wear_now(units, draws, random)
    with np.errstate(over="ignore", invalid="ignore"):
        gathered = family.standard_hazard(now, shapes)
        to_come = np.nan_to_num(family.standard_hazard(now + ahead, shapes) - gathered, nan=np.inf)
    thresholds = random.standard_exponential(now.shape)
    draw, unit = np.nonzero(thresholds < to_come)
    shape = shapes[draw, 0]
    lasted = np.minimum(
        family.standard_age((gathered + thresholds)[draw, unit], shape) - now[draw, unit], ahead[draw, unit]
    )
    later = _renewals(family, shape, (ahead[draw, unit] - lasted) * uptime, random)
    if not units.renewed:
        later = np.zeros(len(later))
    failing = -np.expm1(-to_come).sum(axis=0)
    return _Batch(np.bincount(draw, 1 + later, len(speeds)), failing + np.bincount(unit, later, len(failing)), failing)


def _renewals(family: type[Law], shapes: Array, wear: Array, random: np.random.Generator) -> Array:
    """The failures of new units within this wear. Past some dozens, they go on at the pace seen so far."""
    counts, left, running = np.zeros(len(wear)), wear.copy(), np.arange(len(wear))
    for _ in range(_MOST_RENEWALS):
        left[running] -= family.standard_age(random.standard_exponential(len(running)), shapes[running])
        running = running[left[running] > 0]
        counts[running] += 1
        if not len(running):
            return counts
    pace = _MOST_RENEWALS * len(running) / (wear - left)[running].sum()
    counts[running] += random.poisson(np.minimum(left[running] * pace, 1e12))
    return counts
