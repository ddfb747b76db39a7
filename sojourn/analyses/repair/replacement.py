"""The age at which to replace each ageing part, by what its failures and planned stops do to the plant.

A unit that is replaced at age T fails first with the chance F(T), and is in use for M(T) = ∫R up to T. Its failures
then come at the pace μ·F(T)/M(T) against today's, where μ is its mean life. docs/repair-decisions.md has the rest.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from sojourn.analyses.repair.harm import Harm, harm_of, saved
from sojourn.analyses.repair.steps import Repaired
from sojourn.arrays import Array, Mapper
from sojourn.budget import work_cut
from sojourn.confidence import TAIL
from sojourn.distributions import Law
from sojourn.distributions.variants import Key
from sojourn.errors import UserError, listed, quoted
from sojourn.estimation.lives.rates import Rates
from sojourn.model.schema import Model
from sojourn.model.structure import Block
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.solvers.solution import Solution
from sojourn.summary.repairable import Replacement

Aim = Literal["cost", "downtime"]
_WORTH_PLANNING = 0.01
"""Of what the part's failures cost, or of the time that they lose."""
_HAZARDS = np.geomspace(1e-12, 20, 12_000)
"""The ages that are tried, by their cumulative hazard."""
_SHAPE_DRAWS = 400
"""Ten of them lie below the shape's lower bound."""
_STREAM = 4
"""Keeps these draws apart from others of the same seed."""


@dataclass(frozen=True)
class Replacements:
    rows: list[Replacement] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class _Use:
    """A component's mean unit."""

    law: Law
    """In its own time in use."""
    keys: list[Key]


def plan_replacements(repaired: Repaired, mapper: Mapper) -> Replacements:
    model, solution, plan = repaired.model, repaired.critical, Replacements()
    if not solution or model.is_sketch:
        return plan
    uses = {name: _use_of(name, solution.plant) for name in model.parts_in_use}
    ageing = {name: use for name, use in uses.items() if use and _wears_out(use.law)}
    aims = {name: aim for name in ageing if (aim := _aim(model, name))}
    unclear, rough = _not_clearly_ageing(ageing, solution, repaired.estimates.rates), []
    for name, aim in aims.items():
        try:
            if name in unclear or model.components[name].common_cause == 1:
                plan.rows.append(_never(name, aim))
            else:
                harm = harm_of(name, solution, solution.settings.split(len(aims)), mapper)
                plan.rows.append(_Policies(model, name, ageing[name].law, solution.plant, harm).best(aim))
                rough += [] if harm.is_solved else [name]
        except UserError as error:
            cause = f"There is no replacement age for {quoted(name)}, as {error}"
            plan.notices.append(Notice("replacement-unsolved", Severity.WARNING, f"components.{name}", cause))
    if rough:
        plan.notices.append(
            work_cut(f"The replacement ages of {listed(rough, 5)} rest on their shares of the time down.")
        )
    if unpriced := [name for name in ageing if name not in aims and name not in unclear]:
        plan.notices.append(_keys_missing(unpriced))
    return plan


def _use_of(name: str, plant: Plant) -> _Use | None:
    """Wear adds up over the states, so the mean of 1/life over the time in use gives the unit's life."""
    kinds = [number for number, kind in enumerate(plant.kinds) if kind.component == name]
    weights: dict[Key, float] = {}
    for kind in kinds:
        for state, key in plant.keys[kind].items():
            units = plant.diagrams.units.get(plant.operation.states[state], {}).get(name, 0) or 1
            sharing = sum(plant.kinds[other].in_use[state] for other in kinds) or 1
            weights[key] = weights.get(key, 0.0) + plant.operation.shares[state] * units / sharing
    if not sum(weights.values()):
        return None
    laws, shares = [plant.laws[key] for key in weights], list(weights.values())
    form = plant.families[kinds[0]](1.0, float(np.average([law.shape for law in laws], weights=shares)))
    intensity = float(np.average([law.intensity for law in laws], weights=shares))
    return _Use(type(form)(intensity * form.standard_mean, form.shape), [key for key in weights if weights[key]])


def _wears_out(law: Law) -> bool:
    """A family with no steady shape is left to the search, which finds whether any age pays."""
    return law.steady_shape is None or law.shape > law.steady_shape + 1e-9


def _not_clearly_ageing(ageing: dict[str, _Use], solution: Solution, rates: Rates) -> set[str]:
    """The parts whose fitted shape is not clearly above the steady one."""
    plant = solution.plant
    if not ageing or not rates.rests_on_records(plant.level):
        return set()
    shapes = rates.draw(plant.level, _SHAPE_DRAWS, np.random.default_rng([solution.settings.seed, _STREAM])).shapes
    unclear = set()
    for name, use in ageing.items():
        drawn = [shapes.get(key, np.full(_SHAPE_DRAWS, plant.laws[key].shape)) for key in use.keys]
        if np.quantile(np.mean(drawn, axis=0), TAIL) <= (use.law.steady_shape or 0.0):
            unclear.add(name)
    return unclear


def _aim(model: Model, name: str) -> Aim | None:
    """A replacement that costs nothing by a measure would be done without end, so that measure tells nothing."""
    part = model.components[name]
    if part.replacement is None:
        return None
    prices, time = _Prices.of(model, name), model.length(part.replacement.time or 0)
    has_a_price = prices.replacement or (part.replacement.cost is not None and time and prices.time_down)
    if has_a_price and (prices.failure or prices.time_down or prices.outage):
        return "cost"
    return "downtime" if time else None


@dataclass(frozen=True)
class _Prices:
    replacement: float
    failure: float
    time_down: float
    outage: float

    @classmethod
    def of(cls, model: Model, name: str) -> "_Prices":
        part, costs = model.components[name], model.costs
        return cls(
            replacement=(part.replacement.cost or 0.0) if part.replacement else 0.0,
            failure=(part.repair.cost or 0.0) if part.repair else 0.0,
            time_down=costs.downtime if costs else 0.0,
            outage=(costs.renewal if costs.outage is None else costs.outage) if costs else 0.0,
        )


class _Policies:
    """Replacing one component's units at each of many ages. Each array has a value for each age."""

    def __init__(self, model: Model, name: str, law: Law, plant: Plant, harm: Harm) -> None:
        self.name, self.harm = name, harm
        self.model = model
        self.part = part = model.components[name]
        self.law = law = type(law)(law.rate * (1 - part.common_cause), law.shape)
        self.ages, lasting = law.age_at(_HAZARDS), np.exp(-_HAZARDS)
        steps = np.diff(self.ages) * (lasting[1:] + lasting[:-1]) / 2
        in_use = self.ages[0] + np.append(0.0, steps.cumsum())
        self.failures, self.stops = law.mean * -np.expm1(-_HAZARDS) / in_use, law.mean * lasting / in_use
        self.failed_time = plant.upkeep.repairs[name].mean + model.length(part.test_interval or 0) / 2
        self.stop_time = model.length(part.replacement.time or 0) if part.replacement else 0.0

    def best(self, aim: Aim) -> Replacement:
        if not self.harm.failures:
            return _never(self.name, aim)
        if aim == "cost":
            gains, at_stake = self._money_saved(), self._money_at_stake()
        else:
            gains, at_stake = self._time_saved, float(np.ptp(self.harm.share_down))
        best = int(gains.argmax())
        if not (at_stake and gains[best] > _WORTH_PLANNING * at_stake):
            return _never(self.name, aim)
        age, saving = float(self.ages[best]), float(gains[best] / at_stake)
        return Replacement(component=self.name, by=aim, age=age, saving=saving)

    @cached_property
    def _time_saved(self) -> Array:
        """As a share of calendar time."""
        if not self.failed_time:  # Failures lose no time, so stops can only add to it.
            return -self.harm.failures * self.stops * self.stop_time * self._is_needed
        return saved(self.harm.share_down, self.failures + self.stops * self._weight_of_a_stop)

    @property
    def _is_needed(self) -> bool:
        """Whether in some state the plant can't do without some one unit."""
        return any(_needs(block, self.name, self.model) for block in self.model.structures.values())

    @property
    def _weight_of_a_stop(self) -> float:
        """The plant's time lost by a planned stop, over that lost by a failure.

        The stop of a redundant unit waits until the others work, and so loses time only if one fails meanwhile. For a
        pair that is s/(s + r) as much for each hour. Hidden failures leave nobody sure that the others work.
        """
        ratio = self.stop_time / self.failed_time
        if self._is_needed or any(self.model.components[name].test_interval for name in self.model.parts_in_use):
            return ratio
        alone = min(self.harm.down_a_failure / self.failed_time, 1.0)
        return ratio * (alone + (1 - alone) * ratio / (1 + ratio))

    def _money_saved(self) -> Array:
        """In a unit of calendar time."""
        prices, harm = _Prices.of(self.model, self.name), self.harm
        failures, stops = self.failures * self._uptime, self.stops * self._uptime
        direct = harm.failures * (prices.failure * (1 - failures) - prices.replacement * stops)
        return direct + prices.time_down * self._time_saved + prices.outage * saved(harm.outages, self.failures)

    @cached_property
    def _uptime(self) -> Array:
        """Against today's. A unit that is out of action doesn't wear, so more time in use brings more failures."""
        units = max(units.get(self.name, 0) for units in self.model.units.values())
        each = self.harm.failures / units
        out = each * (self.failures * self.failed_time + self.stops * self.stop_time)
        return np.asarray(1 / (max(1 - each * self.failed_time, 1e-9) + out))

    def _money_at_stake(self) -> float:
        prices, harm = _Prices.of(self.model, self.name), self.harm
        by_outages = prices.time_down * np.ptp(harm.share_down) + prices.outage * np.ptp(harm.outages)
        return float(prices.failure * harm.failures + by_outages)


def _needs(block: Block, name: str, model: Model) -> bool:
    if not block.is_series:
        return False
    inner = (model.named_blocks.get(item) if isinstance(item, str) else item for item, _ in block.items)
    return any(item == name for item, _ in block.items) or any(below and _needs(below, name, model) for below in inner)


def _never(name: str, aim: Aim) -> Replacement:
    return Replacement(component=name, by=aim, age=None, saving=0.0)


def _keys_missing(names: list[str]) -> Notice:
    place = f"components.{names[0]}"
    cause = f"There is no replacement age for these parts, which wear out: {listed(names, 5)}."
    remedy = (
        f"Under {place}, give `replacement: {{cost: …}}` and `repair: {{cost: …}}` for the age that costs least, "
        "or `replacement: {time: …}` for the age that loses least time."
    )
    return Notice("replacement-keys-missing", Severity.INFO, place, cause, remedy)
