"""The compiled loop that follows lives to their end. Importing this module loads the compiler.

Each unit fails when its hazard passes a threshold. A life's thresholds and its path come from streams that only the
seed and its number decide, so variants of a plant meet the same luck, however the lives are batched.
"""

import math

import numpy as np

from sojourn.arrays import Array
from sojourn.compiler import compiled, inlined, mixed, uniform
from sojourn.solvers.simulation.ageing import LOG_HAZARD_STEP, LOWEST_LOG_HAZARD, Ageing
from sojourn.solvers.simulation.circuit import OUT_OF_SERVICE, Circuit, Lists
from sojourn.solvers.simulation.paths import Paths

_STEP_WORK, _THRESHOLD_WORK = 2, 5


@compiled
def follow_lives(
    circuit: Circuit, ageing: Ageing, paths: Paths, seed: int, first: int, lives: Array, most_work: int
) -> int:
    """Fills the two rows of `lives` with calendar and service times. Returns the work, and stops once past the most."""
    speed, bend, root_of = ageing.speed, ageing.bend, circuit.root_of
    group_starts, groups = ageing.groups
    origin, target, first_edge, lengths = paths.origin, paths.target, paths.first_edge, paths.lengths
    means, horizons, ladder, stretch = paths.means, paths.horizons, paths.ladder, paths.stretch
    kinds, spare, stack = speed.shape[1], circuit.spare.copy(), np.empty(len(circuit.spare) + 1, np.int64)
    hazard, due = np.empty(len(groups)), np.empty(len(groups))  # At which each group's next unit fails.
    wear, next_due, bent = np.empty(kinds), np.empty(kinds), np.empty(kinds)
    work = 0
    for life in range(lives.shape[1]):
        luck = mixed(mixed(np.uint64(seed), 0), first + life)
        spare[:], hazard[:], wear[:], bent[:] = circuit.spare, 0.0, 0.0, 1.0
        for kind in range(kinds):
            for group in groups[group_starts[kind] : group_starts[kind + 1]]:
                _draw_threshold(ageing.log_wear, kind, group, spare[group] + 1, luck, hazard, due)
            next_due[kind] = due[_first_due(group_starts, groups, kind, due)]
        work += _THRESHOLD_WORK * len(groups) + len(spare) // 8

        path, step, tier, time, service = mixed(luck, -1), 0, 0, 0.0, 0.0
        edge = np.searchsorted(paths.start_ladder, uniform(path, -1))
        quantile = int(np.searchsorted(paths.lengths_by_time[edge], uniform(path, -2)))
        left = uniform(path, -3) * _sojourn(means[edge], lengths[edge, quantile], stretch[0, edge])
        while work <= most_work:
            state = origin[edge]
            root = root_of[state]
            if ageing.bends:
                _carry_hazard_over(bend[state], bent, wear, next_due)
            while root == OUT_OF_SERVICE or spare[root] >= 0:
                spent, failing = left, -1
                for kind in range(kinds):
                    if next_due[kind] - wear[kind] < speed[state, kind] * spent:
                        spent, failing = max((next_due[kind] - wear[kind]) / speed[state, kind], 0.0), kind
                for kind in range(kinds):
                    wear[kind] += speed[state, kind] * spent
                time, left = time + spent, left - spent
                service += 0.0 if root == OUT_OF_SERVICE else spent
                work += _STEP_WORK + kinds // 6
                if failing < 0 or work > most_work:
                    break
                group = _first_due(group_starts, groups, failing, due)
                _lose_unit(group, spare, circuit.run, circuit.parents, circuit.children, stack)
                _draw_threshold(ageing.log_wear, failing, group, spare[group] + 1, luck, hazard, due)
                next_due[failing] = due[_first_due(group_starts, groups, failing, due)] ** bent[failing]
                work += 4 * _THRESHOLD_WORK + (group_starts[failing + 1] - group_starts[failing]) // 4
            if root != OUT_OF_SERVICE and spare[root] < 0:
                break

            while time > horizons[tier]:
                tier += 1
            step += 2
            edge, chance = first_edge[target[edge]], uniform(path, step)
            while ladder[tier, edge] < chance:
                edge += 1
            quantile = int(uniform(path, step + 1) * lengths.shape[1])
            left = _sojourn(means[edge], lengths[edge, quantile], stretch[tier, edge])
        if work > most_work:
            break
        lives[0, life], lives[1, life] = time, service
    return work


@inlined
def _sojourn(mean: float, length: float, stretch: float) -> float:
    """With the mean and the variance of `stretch` sojourns together."""
    return mean * (stretch + math.sqrt(stretch) * (length - 1))


@inlined
def _draw_threshold(log_wear: Array, kind: int, group: int, units: int, luck: int, hazard: Array, due: Array) -> None:
    """For the next to fail of the `units` that work."""
    if units == 0:
        due[group] = np.inf
        return
    hazard[group] -= math.log(uniform(mixed(luck, group), units)) / units
    due[group] = _wear_at(log_wear, kind, hazard[group])


@inlined
def _wear_at(log_wear: Array, kind: int, hazard: float) -> float:
    if log_wear.shape[1] == 0:
        return hazard
    place = (math.log(hazard) - LOWEST_LOG_HAZARD) / LOG_HAZARD_STEP
    below = min(max(int(place), 0), log_wear.shape[1] - 2)
    return math.exp(log_wear[kind, below] + (place - below) * (log_wear[kind, below + 1] - log_wear[kind, below]))


@inlined
def _first_due(starts: Array, groups: Array, kind: int, due: Array) -> int:
    first = groups[starts[kind]]
    for at in range(starts[kind] + 1, starts[kind + 1]):
        if due[groups[at]] < due[first]:
            first = groups[at]
    return first


@inlined
def _carry_hazard_over(bend: Array, bent: Array, wear: Array, next_due: Array) -> None:
    """Restates wear under the new state's shape, so that the hazard gathered so far stays."""
    for kind in range(len(bend)):
        if bend[kind] != bent[kind]:
            wear[kind] **= bend[kind] / bent[kind]
            next_due[kind] **= bend[kind] / bent[kind]
            bent[kind] = bend[kind]


@inlined
def _lose_unit(group: int, spare: Array, run: Array, parents: Lists, children: Lists, stack: Array) -> None:
    """A node has failed once its `spare` is below 0."""
    spare[group] -= 1
    stack[0], height = group, 1
    while height:
        height -= 1
        node = stack[height]
        for at in range(parents.starts[node], parents.starts[node + 1]):
            gate = parents.items[at]
            if spare[gate] < 0:
                continue
            if run[gate] == 0:
                spare[gate] -= 1
            elif _has_run(gate, run[gate], spare, children):
                spare[gate] = -1
            if spare[gate] < 0:
                stack[height], height = gate, height + 1


@inlined
def _has_run(gate: int, run: int, spare: Array, children: Lists) -> bool:
    failed = 0
    for at in range(children.starts[gate], children.starts[gate + 1]):
        failed = failed + 1 if spare[children.items[at]] < 0 else 0
        if failed == run:
            return True
    return False
