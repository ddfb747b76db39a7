"""A repaired plant as a Markov chain over named units, written from the rules in the docs with none of our code.

A structure is a unit's name, ("vote", needed, children) or ("standby", needed, start_failure, units). A unit's name is
its component's letter and a number. A plant has one standby block at most.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np


@dataclass
class BruteChain:
    structures: dict
    """By state. None is out of service."""
    sojourns: dict
    """(origin, target): (probability, mean)."""
    rates: dict
    """(component, state): rate."""
    repair_means: dict
    betas: dict
    crews: int
    rests: bool
    standby: tuple

    def figures(self):
        first = frozenset(self.standby[3][: self.standby[1]] if self.standby else ())
        points = [(edge, (), first) for edge in self.sojourns]
        number, cells, failures = {point: at for at, point in enumerate(points)}, [], []
        for point in points:
            for rate, after in self.moves(*point):
                if after not in number:
                    number[after] = len(points)
                    points.append(after)
                cells.append((number[point], number[after], rate))
                failures += [(number[point], unit[0], rate) for unit in after[1] if unit not in point[1]]
        generator = np.zeros((len(points), len(points)))
        for source, target, rate in cells:
            generator[source, target] += rate
            generator[source, source] -= rate
        shares = np.linalg.solve((generator + 1).T, np.ones(len(points)))
        trees = [self.structures[edge[0]] for edge, _, _ in points]
        serves = np.array([tree is not None for tree in trees])
        down = np.array([bool(tree) and not works(tree, point[1]) for tree, point in zip(trees, points, strict=True)])

        to_outage = np.zeros(len(points))
        to_outage[~down] = np.linalg.solve(-generator[~down][:, ~down], np.ones((~down).sum()))
        on_edges = [number[edge, (), first] for edge, _, _ in points]
        downtime, failure_rates = defaultdict(float), defaultdict(float)
        for at in np.flatnonzero(down):
            for unit, share in blame(trees[at], points[at][1]):
                downtime[unit[0]] += share * shares[at] / shares[down].sum()
        for source, component, rate in failures:
            failure_rates[component] += shares[source] * rate
        return {
            "unavailability": shares[down].sum() / shares[serves].sum(),
            "outages": shares[~down] @ generator[~down][:, down].sum(axis=1),
            "first": (shares * serves) @ to_outage[on_edges] / shares[serves].sum(),
            "downtime": downtime,
            "failures": failure_rates,
        }

    def moves(self, edge, queue, running):
        """`queue` holds all failed units in their order, and the crews work on its head."""
        state, tree = edge[0], self.structures[edge[0]]
        for onward, (probability, _) in self.sojourns.items():
            if onward[0] == edge[1]:
                yield probability / self.sojourns[edge][1], (onward, queue, running)
        for unit in queue[: self.crews]:
            yield from self.started(1 / self.repair_means[unit[0]], edge, [u for u in queue if u != unit], running, 0)
        if tree is None or (self.rests and not works(tree, queue)):
            return
        needs_standby = self.standby and set(self.standby[3]) <= set(units_of(tree))
        chance = self.standby[2] if needs_standby else 0
        for unit in units_of(tree):
            if unit not in queue and (unit in running or not needs_standby or unit not in self.standby[3]):
                rate = self.rates[unit[0], state] * (1 - self.betas[unit[0]])
                yield from self.started(rate, edge, [*queue, unit], running, chance)
        everyone = sorted({unit for own in self.structures.values() if own for unit in units_of(own)})
        for component in {unit[0] for unit in units_of(tree)}:
            struck = [unit for unit in everyone if unit[0] == component and unit not in queue]
            rate = self.rates[component, state] * self.betas[component]
            yield from self.started(rate, edge, [*queue, *struck], running, chance)

    def started(self, rate, edge, queue, running, chance):
        running = running - set(queue)
        spares = [unit for unit in self.standby[3] if unit not in {*queue, *running}] if self.standby else []
        if rate and spares and len(running) < self.standby[1]:
            yield from self.started(rate * (1 - chance), edge, queue, running | {spares[0]}, chance)
            yield from self.started(rate * chance, edge, [*queue, spares[0]], running, chance)
        elif rate:
            yield rate, (edge, (*sorted(queue[: self.crews]), *queue[self.crews :]), running)


def units_of(tree):
    return [tree] if isinstance(tree, str) else sorted({unit for child in tree[-1] for unit in units_of(child)})


def works(tree, failed):
    return tree not in failed if isinstance(tree, str) else sum(works(child, failed) for child in tree[-1]) >= tree[1]


def blame(tree, failed):
    if isinstance(tree, str):
        return [(tree, 1.0)]
    guilty = [child for child in tree[-1] if not works(child, failed)]
    return [(unit, share / len(guilty)) for child in guilty for unit, share in blame(child, failed)]
