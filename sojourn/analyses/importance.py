"""Which component matters most to a measure of a solved plant."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sojourn.analyses.solved import Solved
from sojourn.arrays import Array
from sojourn.budget import Task, effort_notice
from sojourn.distributions.variants import Variants
from sojourn.notices import Notice, Severity
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import Measure

_SMALL_STEP, _STEP_ABOVE_NOISE = 1e-3, 0.2
"""In a part's wear, for a slope. A simulation can't tell a small one from chance."""


class Importance(NamedTuple):
    component: str
    gain: float
    """In the measure, from halving the failure intensity of all its units."""
    share: float
    """The gain from slowing its wear a little, over that of all components."""


@dataclass(frozen=True)
class Ranking:
    rows: list[Importance] = field(default_factory=list)
    """The largest gain first."""
    notices: list[Notice] = field(default_factory=list)


def rank_components(solved: Solved, measure: Measure) -> Ranking:
    solution = solved.critical
    if not solution or not solved.model.analysis.importance:
        return Ranking()
    plant, names = solution.plant, solution.plant.components
    if solution.settings.budget.affords(Task.IMPORTANCE, solution.work) < 2 * len(names):
        cause = f"The parts were not ranked for the {solved.subject}, as the system is too large for one run."
        return Ranking(notices=[effort_notice("importance-skipped", Severity.INFO, cause)])

    halved = each_changed(plant, names, intensities=[0.5])
    slowed = each_changed(plant, names, speeds=[1 - (_STEP_ABOVE_NOISE if solution.is_noisy else _SMALL_STEP)])
    changes = solution.vary(Variants.joined([halved, slowed]))[measure] - solution.estimates[measure].value
    gains, slopes = np.maximum(solved.goal.sign * changes, 0.0).reshape(2, len(names))
    rows = map(Importance, names, gains.tolist(), (slopes / (slopes.sum() or 1.0)).tolist())
    return Ranking(sorted(rows, key=lambda row: (-float(f"{row.gain:.6g}"), row.component)))


def each_changed(
    plant: Plant, names: Sequence[str], intensities: Sequence[float] = (), speeds: Sequence[float] | Array = ()
) -> Variants:
    """For each component in turn, a variant for each factor on its failure intensity and then on its speed of wear."""
    each = len(intensities) + len(speeds)
    first_variant, rates = {name: number * each for number, name in enumerate(names)}, {}
    for key in {key for keys in plant.keys for key in keys.values() if key.component in first_variant}:
        law, first = plant.laws[key], first_variant[key.component]
        changed = [law.stressed(factor).rate for factor in intensities] + [law.rate * factor for factor in speeds]
        rates[key] = np.full(len(names) * each, law.rate)
        rates[key][first : first + each] = changed
    return Variants(rates)
