"""log T is normal with the mean mu and the deviation sigma. The scale is the median e^mu, and the shape is 1/sigma."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sojourn.distributions.ageing_law import AgeingLaw, log_difference
from sojourn.distributions.distribution import Values

if TYPE_CHECKING:
    from sojourn.arrays import Array


class Lognormal(AgeingLaw):
    family = "lognormal"
    title = "lognormal"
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

    @classmethod
    def describe_shapes(cls) -> str:
        least, most = cls.shapes
        return f"sigma between {1 / most:g} and {1 / least:g}"

    def parameters(self) -> dict[str, float]:
        return {"mu": math.log(self.scale), "sigma": 1 / self.shape}

    @staticmethod
    def log_failure_rate(age: Array, shape: Array | float, hazard: Array) -> Array:
        import numpy as np

        logs = np.log(age)
        return np.log(shape / math.sqrt(2 * math.pi)) - logs - (shape * logs) ** 2 / 2 + hazard

    @staticmethod
    def log_moment(order: int, shape: Array | float) -> Array:
        import numpy as np

        return np.square(order / shape) / 2

    @staticmethod
    def log_life_beyond(age: Array, shape: Array | float) -> Array:
        import numpy as np
        from scipy.special import log_ndtr

        logs = np.log(age)
        return log_difference(log_ndtr(1 / shape - shape * logs), logs - 0.5 / shape**2 + log_ndtr(-shape * logs))
