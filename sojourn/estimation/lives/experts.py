"""The laws of a part that rest on an expert's word alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.distributions import Law, Weibull
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.notices import Notice
from sojourn.summary.rates import WeibullFigures

LEAST_DRAWN = 1e-6  # The least ratio of a drawn rate to its estimate. It keeps drawn lives finite.


def expert_laws(part: PartRecords) -> dict[str, Law]:
    """The expert's law times its impact factor, for each state that has one."""
    component = part.model.components[part.component]
    stated = {state: component.expert_law(state, part.level) for state in part.states}
    return {state: law.stressed(part.impact(state)) for state, law in stated.items() if law}


def stated_figures(law: Law | None) -> WeibullFigures | None:
    if not isinstance(law, Weibull) or law.steady:
        return None
    return {"shape": law.shape, "scale": law.scale, "shape_bounds": None, "scale_bounds": None}


@dataclass(frozen=True)
class ExpertFit:
    part: PartRecords
    laws: dict[str, Law]
    expected_failures: float = 0.0
    notices: Sequence[Notice] = ()

    @property
    def sources(self) -> dict[str, str]:
        return dict.fromkeys(self.laws, "expert")

    def weibull_figures(self, state: str) -> WeibullFigures | None:
        return stated_figures(self.laws.get(state))

    def draw(self, size: int, random: np.random.Generator) -> Variants:
        """With the uncertainty of `expert_weight` failures. The mean hazard is the expert's, so sums are unbiased."""
        failures = self.part.model.expert_weight or 1.0
        factors = np.maximum(random.gamma(failures, size=size) / failures, LEAST_DRAWN)
        return Variants(
            {
                self.part.key(state): law.rate * factors ** (1 / law.sharpness(law.shape))
                for state, law in self.laws.items()
            }
        )
