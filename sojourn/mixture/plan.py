"""What is to be drawn: the curves of the states in service, and the laws of their parts."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions.variants import Key, Variants
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.mixture.system import Shares, System, in_service
from sojourn.structure.life import StructureLife
from sojourn.structure.part_laws import Laws


@dataclass(frozen=True)
class Curve:
    life: StructureLife
    keys: tuple[Key, ...]
    """One for each part of the diagram."""

    def laws(self, drawn: Variants) -> Laws:
        """A row for each draw."""
        base, rates = self.life.laws, np.transpose([drawn.rates[key] for key in self.keys])
        shapes = np.repeat(base.shape, len(rates), axis=0)
        for position, key in enumerate(self.keys):
            if key in drawn.shapes:
                shapes[:, position] = drawn.shapes[key]
        return Laws(rates, shapes, base.families)


@dataclass(frozen=True, eq=False)
class Plan:
    process: Process
    rates: Rates
    serving: list[int]
    """Positions of the states in service that have a share, today or at the optimum."""
    curves: dict[int, list[Curve]]
    """For each level, one for each state in `serving`."""
    best: Array | None
    """The optimal shares of the states in `serving`."""
    critical: int
    risk: float

    @property
    def keys(self) -> list[Key]:
        """Of the laws that bear on the figures."""
        return [key for curves in self.curves.values() for curve in curves for key in curve.keys]

    @property
    def by_experts(self) -> list[str]:
        """The components that rest on experts alone, in some state or at some level."""
        return list(dict.fromkeys(key.component for key in self.keys if self.rates.estimates[key].source == "expert"))

    @property
    def rests_on_records(self) -> bool:
        return any(self.rates.estimates[key].source != "expert" for key in self.keys)


def plan_draws(system: System, process: Process, rates: Rates, best: Shares | None) -> Plan:
    model, today = system.model, in_service(system.model, process.shares)
    states = [state for state in today if today[state] or (best and best[state])] if today else []
    levels = model.levels if system.mixture(today) else ()
    return Plan(
        process=process,
        rates=rates,
        serving=[process.states.index(state) for state in states],
        curves={
            level: [_curve(system, state, level) for state in states]
            for level in levels
            if all((state, level) in system.lives for state in states)
        },
        best=np.array([best[state] for state in states]) if best else None,
        critical=model.critical_state,
        risk=model.permitted_risk,
    )


def _curve(system: System, state: str, level: int) -> Curve:
    life = system.lives[state, level]
    return Curve(life, tuple(Key(part, state, level) for part in life.diagram.parts))
