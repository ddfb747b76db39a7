"""RePyability's numba engine on the five stages. It prints JSON, and is run as a process of its own."""

import json
import math
import sys
from itertools import pairwise

import surpyval
from repyability import RepairableRBD

from benchmarks import stages
from benchmarks.stages import LENGTH, Timing, Upkeep, timed


def diagram(upkeep: Upkeep) -> RepairableRBD:
    """A standby pair is one node."""
    node = {
        "reliability": surpyval.Weibull.from_params([stages.LIFE_SCALE, stages.LIFE_SHAPE]),
        "repairability": surpyval.LogNormal.from_params([math.log(stages.REPAIR_MEDIAN), stages.REPAIR_SIGMA]),
    }
    sides = ["a", "b"]
    if upkeep.block == "standby":
        node["standby"], sides = {"units": 2}, ["pair"]
    layers = [[f"{stage} {side}" for side in sides] for stage in range(stages.STAGES)]
    edges = [(one, other) for left, right in pairwise([["in"], *layers, ["out"]]) for one in left for other in right]
    return RepairableRBD(edges, {name: node for layer in layers for name in layer}, repair_crews=upkeep.crews)


def measure(upkeep: Upkeep, histories: int) -> Timing:
    """Plain simulation, spared the curve of availability over time and the exact methods, which we don't run either."""
    plant = diagram(upkeep)
    plain = {"engine": "numba", "curve_points": 1, "control_variate": False, "conditional": False}
    return timed(lambda: (plant.availability(LENGTH, mc_samples=histories, seed=0, **plain).uptimes / LENGTH).tolist())


if __name__ == "__main__":
    print(json.dumps({name: vars(measure(upkeep, int(sys.argv[1]))) for name, upkeep in stages.UPKEEPS.items()}))
