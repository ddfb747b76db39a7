"""A simulator of fleets whose truth is known. It imports nothing from sojourn, so that it can check it.

Describe a `Plant`. `model_of` writes its system.yaml, `record` its logs and events, and `true_life` is what an analysis
of those should find. `operate` follows a fleet with repair, and counts its outages. Times are in years.
"""

from simulator.model import model_of
from simulator.operation import Visits
from simulator.plant import DAY, HOUR, Part, Plant, Repair, State, any_order
from simulator.records import START, Records, record, record_along
from simulator.repair import History, operate
from simulator.structure import Block, Copies, at_least, parallel, series, standby
from simulator.truth import Life, true_life

__all__ = [
    "DAY",
    "HOUR",
    "START",
    "Block",
    "Copies",
    "History",
    "Life",
    "Part",
    "Plant",
    "Records",
    "Repair",
    "State",
    "Visits",
    "any_order",
    "at_least",
    "model_of",
    "operate",
    "parallel",
    "record",
    "record_along",
    "series",
    "standby",
    "true_life",
]
