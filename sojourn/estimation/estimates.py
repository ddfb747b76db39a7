"""All that is estimated of a plant, and joint draws from its posterior."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.draws import draw_shares, log_is_uncertain
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.repairs.times import RepairTimes
from sojourn.model.shares import Shares


@dataclass(frozen=True, eq=False)
class Estimates:
    process: Process
    sojourn_fits: SojournFits
    rates: Rates
    repair_times: RepairTimes


@dataclass(frozen=True, eq=False)
class Posterior:
    """Plants that the records could equally well have come from, at one level."""

    estimates: Estimates
    level: int
    shares: Shares
    """The plant's own, of all time. Drawn shares have a column for each of these states."""
    with_repairs: bool = False

    @property
    def rests_on_records(self) -> bool:
        """If not, the experts' values are taken as given, and nothing is drawn."""
        estimates = self.estimates
        by_repairs = self.with_repairs and estimates.repair_times.rests_on_records
        return log_is_uncertain(estimates.process) or estimates.rates.rests_on_records(self.level) or by_repairs

    def draw(self, size: int, random: np.random.Generator) -> Variants:
        """A repaired plant has been given back the time that outages hid, so shares move from the plant's own."""
        process, shares = self.estimates.process, np.array([*self.shares.values()])
        assert process.shares
        logged = np.array([process.shares[state] for state in self.shares])
        drawn = draw_shares(process, size, random)[:, [process.states.index(state) for state in self.shares]]
        drawn = shares * np.divide(drawn, logged, out=np.ones(drawn.shape), where=drawn * logged > 0)
        laws = self.estimates.rates.draw(self.level, size, random)
        repair_means = self.estimates.repair_times.draw(size, random) if self.with_repairs else {}
        return replace(laws, repair_means=repair_means, shares=drawn / drawn.sum(axis=1, keepdims=True))
