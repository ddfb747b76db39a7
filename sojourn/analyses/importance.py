"""Which component matters most to the life under switching."""

from dataclasses import dataclass, field

import numpy as np

from sojourn.analyses.switching.steps import Switched
from sojourn.distributions.variants import Variants
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.summary.switching import SwitchingImportance

_WORK = 4e8
_SMALL_STEP, _STEP_ABOVE_NOISE = 1e-3, 0.2


@dataclass(frozen=True)
class SwitchingRanking:
    rows: list[SwitchingImportance] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def rank_under_switching(switched: Switched) -> SwitchingRanking:
    solution = switched.critical
    if not solution or not solution.plant.model.analysis.importance:
        return SwitchingRanking()
    names = list(dict.fromkeys(kind.component for kind in solution.plant.kinds))
    if solution.affords(_WORK) < 2 * len(names):
        cause = "The parts were not ranked under switching, as the system is too large for one run."
        skipped = Notice("importance-skipped", Severity.INFO, "analysis.effort", cause, "Raise analysis.effort.")
        return SwitchingRanking(notices=[skipped])
    step = _STEP_ABOVE_NOISE if solution.is_noisy else _SMALL_STEP
    lives = solution.vary(_each_eased(solution.plant, names, step)).mean_life
    halved, slowed = np.maximum(lives - solution.answer.life.mean, 0.0).reshape(2, len(names))
    shares = slowed / (slowed.sum() or 1.0)
    order = sorted(range(len(names)), key=lambda at: (-float(f"{halved[at]:.6g}"), names[at]))
    return SwitchingRanking(
        [
            SwitchingImportance(name=names[at], mean_life_gain=halved[at], share=shares[at], gain_rank=rank)
            for rank, at in enumerate(order, 1)
        ]
    )


def _each_eased(plant: Plant, names: list[str], step: float) -> Variants:
    """For each component a variant with half its failure intensity, and then for each one with `step` less wear."""
    position, rates = {name: at for at, name in enumerate(names)}, {}
    for key in {key for keys in plant.keys for key in keys.values()}:
        law, at = plant.laws[key], position[key.component]
        rates[key] = np.full(2 * len(names), law.rate)
        rates[key][[at, len(names) + at]] = law.stressed(0.5).rate, law.rate * (1 - step)
    return Variants(rates=rates)
