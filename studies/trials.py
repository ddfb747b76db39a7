"""A design of records, and the product's answer to each seeded fleet of that design."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fleet_analysis import INTERVALS, NO_FORECAST, analysed
from simulator import Plant, model_of, record

from sojourn.summary.switching import SwitchingFigures


class Trial(NamedTuple):
    failures: int
    switching: SwitchingFigures


@dataclass(frozen=True)
class Design:
    """A plant, and how much of it is on record. The product is told its structures and families, and no number."""

    name: str
    plant: Plant
    assets: int
    years: float
    new_at_start: bool = True
    bounds: Mapping[str, Sequence[float]] | None = None

    def trial(self, number: int) -> Trial:
        """Each has a seed of its own, so a shorter study is the start of a longer one."""
        seed = [zlib.crc32(self.name.encode()), number]
        log, events = record(self.plant, self.assets, self.years, seed, self.new_at_start)
        model = model_of(self.plant, bounds=self.bounds, sources={"events": {"new_at_start": self.new_at_start}})
        model |= NO_FORECAST
        return Trial(len(events), analysed(model, log, events, INTERVALS | {"seed": number})["switching"])


def trial_numbers(fleets: int, designs: Sequence[Design]) -> range:
    """For each of the designs that share that many fleets."""
    return range(math.ceil(fleets / len(designs)))
