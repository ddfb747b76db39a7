"""Independent ways to the answers: enumeration, an exact Markov chain and the papers' own procedures."""

import itertools
from collections import Counter

import numpy as np
from hypothesis import strategies as st

PARTS = ("a", "b", "c")


def expand(item, blocks, scope=(), seen=None):
    """A structure as a tree whose leaves name physical units, by the rules in docs/system-yaml.md."""
    seen = Counter() if seen is None else seen
    kind = next(key for key in item if key not in ("of", "shared"))
    children = []
    for entry in item.get("of") or item[kind]:
        if isinstance(entry, dict) and any(isinstance(value, list) for value in entry.values()):
            children.append(expand(entry, blocks, scope, seen))
            continue
        name, count = next(iter(entry.items())) if isinstance(entry, dict) else (entry, 1)
        for copy in range(count):
            if blocks.get(name, {}).get("shared"):
                children.append(expand(blocks[name], blocks, ((name, copy),)))
                continue
            path = (*scope, (name, seen[name]))
            seen[name] += 1
            children.append(expand(blocks[name], blocks, path) if name in blocks else path)
    return [kind, item[kind], children]


def leaves(tree):
    return {tree} if isinstance(tree, tuple) else set().union(*map(leaves, tree[2]))


def works(tree, alive):
    if isinstance(tree, tuple):
        return tree in alive
    kind, threshold, children = tree
    flags = [works(child, alive) for child in children]
    if kind == "consecutive_failures":
        return "0" * threshold not in "".join(str(int(flag)) for flag in flags)
    return sum(flags) >= {"series": len(flags), "parallel": 1}.get(kind, threshold)


def subsets(units):
    return [frozenset(itertools.compress(units, flags)) for flags in itertools.product([0, 1], repeat=len(units))]


def enumerated(tree, hazard_of):
    """(R, 1 − R) summed over every state of the units, given each unit's cumulative hazard."""
    units, totals = sorted(leaves(tree)), [0.0, 0.0]
    for alive in subsets(units):
        chance = np.prod([np.exp(-hazard_of(u)) if u in alive else -np.expm1(-hazard_of(u)) for u in units])
        totals[not works(tree, alive)] += chance
    return totals


def markov_mean_life(trees, rate_of, generator, start):
    """Mean time to absorption of the chain over (operation state, living units). A tree of None never fails."""
    units = sorted(set().union(*(leaves(tree) for tree in trees if tree)))
    up = [(b, s) for b, tree in enumerate(trees) for s in subsets(units) if tree is None or works(tree, s)]
    index = {key: at for at, key in enumerate(up)}
    matrix = np.zeros((len(up), len(up)))
    for (state, alive), row in index.items():
        moves = [((state, alive - {unit}), rate_of(unit, state)) for unit in alive]
        moves += [((other, alive), generator[state][other]) for other in range(len(trees)) if other != state]
        for target, rate in moves:
            matrix[row, row] += rate
            if target in index:
                matrix[row, index[target]] -= rate
    means = np.linalg.solve(matrix, np.ones(len(up)))
    return sum(share * means[index[state, frozenset(units)]] for state, share in enumerate(start))


def sort_and_fill(lives, bounds):
    """The papers' solution: start from the lower bounds, and fill the longest-lived states first."""
    shares = [low for low, _ in bounds]
    for state in np.argsort(lives)[::-1]:
        shares[state] += min(bounds[state][1] - shares[state], 1 - sum(shares))
    return shares


@st.composite
def gates(draw, names, inline=True):
    items, size = [], 0
    for _ in range(draw(st.integers(1, 3))):
        if inline and draw(st.integers(0, 3)) == 0:
            items.append(draw(gates(names, inline=False)))
            size += 1
        else:
            count = draw(st.sampled_from([1, 1, 2, 3]))
            items.append({draw(st.sampled_from(names)): count})
            size += count
    kind = draw(st.sampled_from(["series", "parallel", "at_least", "consecutive_failures"]))
    return {kind: items} if kind in ("series", "parallel") else {kind: draw(st.integers(1, size)), "of": items}


@st.composite
def diagrams(draw, most_units=10):
    """(structure, blocks), with shared and plain blocks nested in each other."""
    blocks = {f"s{part}": {"series": [part], "shared": True} for part in PARTS}
    for name in ("x", "y"):
        blocks[name] = {**draw(gates([*blocks, "a"], inline=False)), "shared": draw(st.booleans())}
    fits = gates([*blocks, "x", "y", "b"]).filter(lambda gate: len(leaves(expand(gate, blocks))) <= most_units)
    return draw(fits), blocks
