"""Simulated fleets that are only Poisson counts by part and state, with the mean life at their averaged rates.

`make studies ARGS=counts` prints the table in docs/rates.md.
"""

from dataclasses import dataclass

import numpy as np

from sojourn import load_model
from sojourn.distributions.variants import Key
from sojourn.estimation.lives.cells import Records
from sojourn.estimation.lives.constant import fit_constant
from sojourn.estimation.lives.lifetimes import rate_from_totals
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.part_totals import allowance
from sojourn.estimation.lives.rates import Rates


@dataclass
class Fleet:
    parts: list
    """The rate of each, averaged over the states."""
    harshness: list
    """Of each state. All have the same share."""
    years: float
    impacts: bool = False
    structure: str = "series"
    """Or a series of `pairs` of neighbours, or of `twins` of one kind."""

    def __post_init__(self):
        self.names = [f"p{at}" for at in range(len(self.parts))]
        self.states = [f"s{at}" for at in range(len(self.harshness))]
        self.truth = np.outer(self.parts, self.harshness) / np.mean(self.harshness)
        states = {
            state: {
                "structure": {"series": self.names},
                "impact": dict.fromkeys(self.names, factor if self.impacts else 1),
            }
            for state, factor in zip(self.states, self.harshness, strict=True)
        }
        self.model = load_model({"components": {name: {} for name in self.names}, "states": states})

    def observe(self, random, draws=400):
        """The estimated rates (part, state) and the drawn ones (draw, part, state)."""
        exposure = self.years / len(self.states)
        counts, fits = random.poisson(self.truth * exposure), []
        for name, row in zip(self.names, counts, strict=True):
            part = PartRecords(self.model, name, 1, None, [*self.states, "default"], None)
            cells = {
                state: Records(part.key(state), rate_from_totals(count, exposure, 0), 1, None)
                for state, count in zip(self.states, row, strict=True)
            }
            fits.append(fit_constant(part, cells, allowance((counts.sum(axis=1) == 0).sum())))
        drawn = Rates({}, {}, {1: fits}).draw(1, draws, random).rates
        return (
            np.array([[fit.laws[state].rate for state in self.states] for fit in fits]),
            np.moveaxis([[drawn[Key(name, state, 1)] for state in self.states] for name in self.names], -1, 0),
        )

    def mean_life(self, rates):
        averaged = rates.mean(axis=-1)
        if self.structure == "series":
            return 1 / averaged.sum(axis=-1)
        times = np.geomspace(1e-3, 1e4, 60) / sum(self.parts)
        lost = -np.expm1(-averaged[..., None] * times)
        both = lost**2 if self.structure == "twins" else lost[..., ::2, :] * lost[..., 1::2, :]
        return np.trapezoid((1 - both).prod(axis=-2) * times, np.log(times))

    def study(self, repeats):
        """The median of the estimated mean life over the true one, and how often the 95% interval holds the truth."""
        random, truth, ratios, held = np.random.default_rng(0), self.mean_life(self.truth), [], []
        for _ in range(repeats):
            estimated, drawn = self.observe(random)
            low, high = np.quantile(self.mean_life(drawn), [0.025, 0.975])
            ratios.append(self.mean_life(estimated) / truth)
            held.append(low <= truth <= high)
        return np.median(ratios), np.mean(held)


ONE_WEAK, EVEN, UNEVEN = [0.5] + [0.001] * 30, [0.05] * 10, list(np.geomspace(0.005, 0.2, 10))
ALIKE, TENFOLD = [1] * 5, [1, 1, 2, 5, 10]
FLEETS = {
    "31 parts, one weak, 4 states alike": Fleet(ONE_WEAK, [1] * 4, 40),
    "31 parts, one weak, 4 states tenfold": Fleet(ONE_WEAK, [1, 2, 5, 10], 40),
    "10 parts, 5 states alike": Fleet(EVEN, ALIKE, 40),
    "10 parts, 5 states tenfold": Fleet(EVEN, TENFOLD, 40),
    "10 parts, 5 states tenfold, with impact factors": Fleet(EVEN, TENFOLD, 40, impacts=True),
    "5 redundant pairs": Fleet(EVEN, ALIKE, 40, structure="pairs"),
    "5 redundant pairs, uneven, tenfold": Fleet(UNEVEN, TENFOLD, 40, structure="pairs"),
    "10 parts, each doubled": Fleet(EVEN, ALIKE, 40, structure="twins"),
    "10 parts, each doubled, uneven, tenfold": Fleet(UNEVEN, TENFOLD, 40, structure="twins"),
    "rich: 10 parts, tenfold": Fleet(UNEVEN, TENFOLD, 1000),
    "rich: 5 redundant pairs, tenfold": Fleet(UNEVEN, TENFOLD, 1000, structure="pairs"),
}
