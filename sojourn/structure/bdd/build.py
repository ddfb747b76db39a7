"""Builds the BDD of a formula with OxiDD, in bounded time and memory."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, reduce
from itertools import tee
from operator import and_, or_

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from sojourn import limits
from sojourn.structure.bdd.formula import Formula, Rule
from sojourn.structure.bdd.orders import Order, candidates
from sojourn.structure.bdd.table import Table

_BUDGETS = (20_000, 100_000, 500_000, limits.DECISION_NODES)


@lru_cache(maxsize=32)
def table_of(formula: Formula) -> Table | None:
    """Every order is tried with a small budget of nodes before any gets a larger one. None if none fits the last."""
    for budget, orders in zip(_BUDGETS, tee(candidates(formula), len(_BUDGETS)), strict=True):
        for order in orders:
            with suppress(DDMemoryError):
                if (root := _build(formula, order, budget)) is not None:
                    return Table.of(root, order)
    return None


def _build(formula: Formula, order: Order, budget: int) -> BDDFunction | None:
    """OxiDD collects garbage on a thread of its own when nearly full. The budget ends sooner, so outcomes repeat."""
    manager = BDDManager(budget * 5 // 4, budget // 2, 1)
    manager.add_vars(len(order))
    functions = {variable: manager.var(level) for level, variable in enumerate(order)}
    for number, rule in enumerate(formula.rules, formula.variables):
        for function in _steps(manager, rule, [functions[item] for item in rule.inputs]):
            if manager.gc_count():
                return None
            functions[number] = function
    return None if manager.num_inner_nodes() > budget or manager.gc_count() else functions[formula.top]


def _steps(manager: BDDManager, rule: Rule, inputs: list[BDDFunction]) -> Iterator[BDDFunction]:
    """The BDD after each input is taken in. The last is that of the whole rule."""
    if rule.in_a_row:
        windows = [
            reduce(or_, _lowest_first(inputs[end - rule.needed : end])) for end in range(rule.needed, len(inputs) + 1)
        ]
        return _at_least(manager, len(windows), windows)
    return _at_least(manager, rule.needed, inputs)


def _at_least(manager: BDDManager, needed: int, inputs: list[BDDFunction]) -> Iterator[BDDFunction]:
    """k-out-of-n. `enough[j]` is that j or more of the inputs so far hold, for those j that can still decide."""
    enough = {0: manager.true()}
    for seen, function in enumerate(_lowest_first(inputs), 1):
        least, most = max(needed - (len(inputs) - seen), 1), min(seen, needed)
        for count in range(most, least - 1, -1):
            with_it = and_(function, enough[count - 1])
            enough[count] = or_(with_it, enough[count]) if count < seen else with_it
        yield enough[most]


def _lowest_first(functions: Iterable[BDDFunction]) -> list[BDDFunction]:
    """By root level, from the bottom up: joining a BDD on top of another leaves the lower one's nodes unchanged."""
    return sorted(functions, key=lambda function: -(function.node_level() or 0))
