"""A part's rows of lifetimes, gathered into lives and pools and sorted by what is known of their ages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.estimation.lives.lifetimes import Sample, sample_of
from sojourn.model.schema import DEFAULT

CALENDAR = ""
"""In place of a state, for time that ran on through all the states."""


@dataclass(frozen=True)
class Histories:
    """Each stands for `count` units with the same past. The matrices have a column for each state on record."""

    time: Array
    entry: Array
    count: Array
    failures: Array
    """Their number by state, for all the `count` units together."""
    after: Array
    """Where it is not NaN, the units failed between this age and their whole time, all of it in one state."""

    def __len__(self) -> int:
        return len(self.count)

    def take(self, chosen: Array) -> "Histories":
        if chosen.all():
            return self
        return Histories(
            self.time[chosen], self.entry[chosen], self.count[chosen], self.failures[chosen], self.after[chosen]
        )

    def as_sample(self) -> Sample:
        """With the times in all the states added up."""
        return Sample(self.time.sum(axis=1), self.failed, self.entry.sum(axis=1), self.count, self.after)

    @property
    def exposure(self) -> Array:
        """The time at risk in each state on record, in `time_unit`."""
        return self.count @ self.time - self.count @ self.entry

    @property
    def failed(self) -> Array:
        return self.failures.sum(axis=1) > 0


@dataclass(frozen=True)
class Observations:
    states: list[str]
    """Those on record, with `CALENDAR` or `default` for rows that name none."""
    aged: Histories
    """Lives whose beginning is known."""
    first_lives: Histories
    """Lives that were under way when the observation window began. Their times run from there."""
    pools: Histories
    """Positions, renewed at each failure, whose units the events can't tell apart."""
    totals: Histories
    """So many failures in so much time, from a lifetimes table."""
    dead_on_arrival: float
    """Failures at age 0, which are in none of the above."""

    @property
    def named_states(self) -> list[str]:
        return [state for state in self.states if state not in (CALENDAR, DEFAULT)]

    @property
    def kinds(self) -> tuple[Histories, ...]:
        return self.aged, self.first_lives, self.pools, self.totals

    @property
    def all_aged(self) -> bool:
        return not (self.first_lives or self.pools or self.totals)

    @property
    def exposure(self) -> Array:
        """The time at risk of all kinds in each state on record, in `time_unit`."""
        return np.sum([kind.exposure for kind in self.kinds], axis=0)

    @property
    def failures(self) -> Array:
        """The failures of all kinds in each state on record."""
        return np.sum([kind.failures.sum(axis=0) for kind in self.kinds], axis=0)


def observations_of(rows: pd.DataFrame) -> Observations:
    columns, states = _states_on_record(rows)
    aged, in_life, in_pool = rows["aged"].to_numpy(bool), rows["life"].to_numpy() >= 0, rows["pool"].to_numpy() >= 0
    in_total = ~(aged | in_life | in_pool)
    table = _Table(rows, columns, len(states), sample_of(rows), rows["failure_share"].to_numpy(float))
    lives = table.gather(aged & ~in_pool, "life")
    at_age_zero = lives.time.sum(axis=1) == 0
    return Observations(
        states=states,
        aged=lives.take(~at_age_zero),
        first_lives=table.gather(~aged & in_life, "life"),
        pools=table.gather(in_pool, "pool"),
        totals=table.gather(in_total, "post"),
        dead_on_arrival=float(lives.failures[at_age_zero].sum()),
    )


def observations_of_sample(sample: Sample) -> Observations:
    """Lives of known age, above 0, in no state."""
    after = np.where(sample.between, sample.last_working, np.nan)
    failures = (sample.count * sample.failed)[:, None]
    lives = Histories(sample.time[:, None], sample.entry[:, None], sample.count, failures, after)
    none = lives.take(np.zeros(len(lives), bool))
    return Observations([DEFAULT], lives, none, none, none, dead_on_arrival=0.0)


def _states_on_record(rows: pd.DataFrame) -> tuple[Array, list[str]]:
    """The index of each row's state, and the states."""
    codes, names = pd.factorize(rows["state"], sort=True)
    labels = [*(name or DEFAULT for name in names), CALENDAR]
    codes = np.where(rows["calendar"], len(names), codes)
    present = np.bincount(codes, minlength=len(labels)) > 0
    return (np.cumsum(present) - 1)[codes], [labels[code] for code in np.flatnonzero(present)]


@dataclass(frozen=True)
class _Table:
    rows: pd.DataFrame
    columns: Array
    """The index of each row's state."""
    width: int
    sample: Sample
    failure_share: Array

    def gather(self, chosen: Array, by: str) -> Histories:
        """One history for each value of the column `by`."""
        numbers = self._numbers(chosen, by)
        size = int(numbers.max(initial=-1)) + 1
        cells = numbers * self.width + self.columns[chosen]
        rows, share = self.sample.take(chosen), self.failure_share[chosen]
        time, entry, count, failed = rows.time, rows.entry, rows.count.astype(float), rows.failed.astype(float)
        after = np.full(size, np.nan)
        after[numbers[rows.between]] = rows.last_working[rows.between]

        def by_state(values: Array) -> Array:
            return np.bincount(cells, values, size * self.width).reshape(size, self.width).astype(float, copy=False)

        # The failure rows of a pool count failures, and only its other rows count units.
        units = np.zeros(size)
        np.maximum.at(units, numbers, count if by == "life" else count * (1 - failed))
        units[units == 0] = 1.0
        weight = count / units[numbers]
        return Histories(
            by_state(time * weight), by_state(entry * weight), units, by_state(count * failed * share), after
        )

    def _numbers(self, chosen: Array, by: str) -> Array:
        """The history of each chosen row, from 0 up with no gaps. A row with no life number is a life of its own."""
        labels = self.rows[by][chosen].to_numpy()
        if by != "life":
            return pd.factorize(labels)[0]
        alone = labels < 0
        numbers = np.cumsum(alone) - 1
        numbers[~alone] = alone.sum() + pd.factorize(labels[~alone])[0]
        return numbers
