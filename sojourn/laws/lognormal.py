"""log T is normal with the mean mu and the deviation sigma. The scale is the median e^mu, and the shape is 1/sigma."""

from __future__ import annotations

import math

from sojourn.laws.law import Law, Values


class Lognormal(Law):
    family = "lognormal"
    shapes = (0.2, 100.0)

    @staticmethod
    def standard_hazard(age: Values, shape: Values | float) -> Values:
        import numpy as np
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            return 0.0 - log_ndtr(-shape * np.log(age))

    @staticmethod
    def standard_age(hazard: Values, shape: Values | float) -> Values:
        import numpy as np
        from scipy.special import ndtri_exp

        return np.exp(-ndtri_exp(-hazard) / shape)

    @property
    def standard_mean(self) -> float:
        return math.exp(0.5 / self.shape**2)

    def parameters(self) -> dict[str, float]:
        return {"mu": math.log(self.scale), "sigma": 1 / self.shape}
