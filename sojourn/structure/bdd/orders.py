"""Variable orders for a formula's BDD. One may give a far smaller BDD than another, and none always wins."""

from collections import Counter
from collections.abc import Callable, Iterator

from sojourn.structure.bdd.formula import Formula

Order = list[int]
_MOST_WEIGHING = 3_000_000  # Variables times mentions, with which the time of Minato's order grows.


def candidates(formula: Formula) -> Iterator[Order]:
    """The cheapest to find comes first."""
    mentions = Counter(item for rule in formula.rules for item in rule.inputs)
    yield _depth_first(formula, lambda item: (item < formula.variables, -mentions[item]))
    if formula.variables * mentions.total() <= _MOST_WEIGHING:
        yield _heaviest_first(formula)
    supports = [1 << variable for variable in range(formula.variables)]
    for rule in formula.rules:
        supports.append(0)
        for item in rule.inputs:
            supports[-1] |= supports[item]
    yield _depth_first(formula, lambda item: (supports[item].bit_count(),))


def _depth_first(formula: Formula, rank: Callable[[int], tuple[int, ...]]) -> Order:
    """The inputs of each rule are visited from the lowest rank up. Neighbours in a row stay neighbours."""
    seen: dict[int, None] = {}
    waiting = [formula.top]
    while waiting:
        item = waiting.pop()
        if item not in seen:
            seen[item] = None
            if item >= formula.variables:
                rule = formula.rules[item - formula.variables]
                waiting += reversed(rule.inputs if rule.in_a_row else sorted(rule.inputs, key=rank))
    return [item for item in seen if item < formula.variables]


def _heaviest_first(formula: Formula) -> Order:
    """Minato's dynamic weights: each rule parts its weight among its inputs, and the heaviest variable is taken out."""
    inputs = {item: list(formula.inputs(item)) for item in range(formula.variables, formula.top + 1)}
    users: list[list[int]] = [[] for _ in range(formula.top + 1)]
    for user, items in inputs.items():
        for item in items:
            users[item].append(user)
    order = []
    while inputs:
        weights = [0.0] * formula.top + [1.0]
        for user in reversed(inputs):
            share = weights[user] / len(inputs[user])
            for item in inputs[user]:
                weights[item] += share
        order.append(max(range(formula.variables), key=weights.__getitem__))
        gone = [order[-1]]
        for item in gone:
            for user in users[item]:
                inputs[user].remove(item)
                if not inputs[user]:
                    del inputs[user]
                    gone.append(user)
    return order
