"""The fitted laws of an ageing part."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law, Weibull
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.ageing.layout import SHAPE
from sojourn.estimation.lives.ageing.observations import Observations
from sojourn.estimation.lives.ageing.posterior import Posterior
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.weibull import bounds_of
from sojourn.notices import Notice
from sojourn.summary.rates import WeibullFigures


@dataclass(frozen=True)
class AgeingFit:
    """A `PartFit`."""

    part: PartRecords
    seen: Observations
    parameters: Array
    posterior: Posterior
    source: str
    expected_failures: float
    notices: list[Notice]

    @property
    def shape_is_fitted(self) -> bool:
        return self.posterior.layout.given_shapes is None

    @property
    def laws(self) -> dict[str, Law]:
        layout = self.posterior.layout
        rates, shapes = layout.rates(self.parameters).tolist(), layout.shapes(self.parameters).tolist()
        return dict(zip(layout.states, map(layout.family, rates, shapes), strict=True))

    @property
    def sources(self) -> dict[str, str]:
        return dict.fromkeys(self.posterior.layout.states, self.source)

    def weibull_figures(self, state: str) -> WeibullFigures | None:
        law, posterior = self.laws[state], self.posterior
        if not isinstance(law, Weibull):
            return None
        if not self.shape_is_fitted:
            return {"shape": law.shape, "scale": law.scale, "shape_bounds": None, "scale_bounds": None}
        scale_variance = posterior.log_rate_variance(posterior.layout.states.index(state))
        return {
            "shape": law.shape,
            "scale": law.scale,
            "shape_bounds": list(bounds_of(law.shape, posterior.covariance[SHAPE, SHAPE])),
            "scale_bounds": list(bounds_of(law.scale, scale_variance)),
        }

    def draw(self, size: int, random: np.random.Generator) -> Variants:
        layout, drawn = self.posterior.layout, self.posterior.draw(size, random)
        keys = [self.part.key(state) for state in layout.states]
        rates = dict(zip(keys, layout.rates(drawn).T, strict=True))
        if not self.shape_is_fitted:
            return Variants(rates)
        return Variants(rates, dict(zip(keys, layout.shapes(drawn).T, strict=True)))
