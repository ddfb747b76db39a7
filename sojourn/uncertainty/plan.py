"""What is to be drawn: which parts of which curves rest on which records."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.process import Process
from sojourn.estimation.rates import Key, PartEstimate, Rates
from sojourn.reliability.life import StructureLife
from sojourn.reliability.part_laws import Laws
from sojourn.reliability.system import Shares, System, in_service
from sojourn.uncertainty.draws import Doubt


class DoubtedPart(NamedTuple):
    position: int
    """Among the parts of the diagram."""
    records: Key
    impact: float


@dataclass(frozen=True)
class Curve:
    life: StructureLife
    doubted: tuple[DoubtedPart, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    process: Process
    serving: list[int]
    """Positions of the states in service that have a share, today or at the optimum."""
    curves: dict[int, list[Curve]]
    """For each level, one for each state in `serving`."""
    doubts: dict[Key, Doubt]
    best: Array | None
    """The optimal shares of the states in `serving`."""
    critical: int
    risk: float
    by_experts: list[str]
    """The components that rest on experts alone, and so are not drawn."""

    def draw_changes(self, size: int, random: np.random.Generator) -> dict[Key, Array]:
        return {key: doubt.draw(size, random) for key, doubt in self.doubts.items()}

    def changed_laws(self, curve: Curve, changes: Mapping[Key, Array], size: int) -> Laws:
        """A row for each draw, or a single row if no part is in doubt."""
        base = curve.life.laws
        if not curve.doubted:
            return base
        rates, shapes = np.repeat(base.rate, size, axis=0), np.repeat(base.shape, size, axis=0)
        for position, records, impact in curve.doubted:
            law = curve.life.part_laws[position]
            rates[:, position], shapes[:, position] = self.doubts[records].apply(law, impact, changes[records])
        return Laws(rates, shapes, base.families)


def plan_draws(system: System, process: Process, rates: Rates, best: Shares | None) -> Plan:
    model, today = system.model, in_service(system.model, process.shares)
    states = [state for state in today if today[state] or (best and best[state])] if today else []
    curves: dict[int, list[Curve]] = {}
    sources: dict[Key, PartEstimate] = {}
    by_experts: list[str] = []
    for level in model.levels if system.mixture(today) else ():
        if any((state, level) not in system.lives for state in states):
            continue
        curves[level] = []
        for state in states:
            life, doubted = system.lives[state, level], []
            for position, part in enumerate(life.diagram.parts):
                estimate = rates.estimates[Key(part, state, level)]
                if estimate.source == "expert" or estimate.records is None:
                    by_experts.append(part)
                else:
                    sources[estimate.records.key] = estimate
                    doubted.append(DoubtedPart(position, estimate.records.key, estimate.factor))
            curves[level].append(Curve(life, tuple(doubted)))
    at_level = Counter(key.level for key in sources)
    return Plan(
        process=process,
        serving=[process.states.index(state) for state in states],
        curves=curves,
        doubts={key: Doubt.of(estimate, at_level[key.level]) for key, estimate in sorted(sources.items())},
        best=np.array([best[state] for state in states]) if best else None,
        critical=model.critical_state,
        risk=model.permitted_risk,
        by_experts=list(dict.fromkeys(by_experts)),
    )
