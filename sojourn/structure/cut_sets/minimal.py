"""The minimal cut sets of a BDD, as a zero-suppressed BDD (ZBDD), and the likeliest of them."""

import numpy as np
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from sojourn import limits
from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.structure.bdd.table import NO, YES, Table
from sojourn.structure.cut_sets.terms import ALWAYS, Algebra, Terms

_NODES_FOR_EACH = 50  # Room in the ZBDD for each node of the BDD, as OxiDD reserves its memory beforehand.
_FIRST_NODES = 200  # The search triples this until it is enough, so it bears only on speed.


def minimal_sets(table: Table) -> Table:
    """Each path to YES is a set, of the variables that it answers with yes.

    After Rauzy: a minimal set holds a variable if the rest is minimal once that has failed, and is no cut alone.
    """
    order = [layer.variable for layer in reversed(table.layers)]
    room = min(_NODES_FOR_EACH * len(table) + len(order) ** 2, 2 * limits.DECISION_NODES)
    manager = ZBDDManager(room, room // 8, 1)
    manager.add_vars(len(order))
    sets = [manager.base(), manager.empty()]  # A structure that has failed needs no more, and one that works has none.
    try:
        for level, (_, nodes) in zip(reversed(range(len(order))), table.layers, strict=True):
            variable = manager.singleton(level)
            for works, fails in zip(table.if_yes[nodes].tolist(), table.if_no[nodes].tolist(), strict=True):
                sets.append(variable.make_node(sets[fails] - sets[works], sets[works]))
    except DDMemoryError:
        raise UserError("they are too many to search.") from None
    return Table.of(sets[-1], order)


def likeliest(sets: Table, variables: list[Terms], algebra: Algebra) -> Terms:
    """Works through the nodes that the cheapest sets pass, and takes more until none that is left out can matter."""
    through = _cheapest_through(sets, [terms[0].cost if terms else np.inf for terms in variables])
    by_cost = np.argsort(through[2:]) + 2
    variable_of, layers = zip(*sets.layers, strict=True)
    asked = np.repeat(variable_of, [nodes.stop - nodes.start for nodes in layers])
    taken = _FIRST_NODES
    while True:
        found: dict[int, Terms] = {YES: ALWAYS}
        for node in np.sort(by_cost[:taken]).tolist():
            with_it = algebra.product(variables[asked[node - 2]], found.get(sets.if_yes[node], []))
            found[node] = algebra.sum([*with_it, *found.get(sets.if_no[node], [])])
        terms = found.get(len(sets) - 1, [])
        if taken >= len(by_cost):
            return terms
        if len(terms) == algebra.most_terms and terms[-1].cost < through[by_cost[taken]] * (1 - 1e-13):
            return terms
        taken *= 3


def _cheapest_through(sets: Table, costs: list[float]) -> Array:
    """For each node, the least cost, −log probability, of a set whose path passes it."""
    below, above = np.full((2, len(sets)), np.inf)
    below[YES] = above[-1] = 0.0
    for variable, nodes in sets.layers:
        below[nodes] = np.minimum(costs[variable] + below[sets.if_yes[nodes]], below[sets.if_no[nodes]])
    for variable, nodes in reversed(sets.layers):
        np.minimum.at(above, sets.if_yes[nodes], above[nodes] + costs[variable])
        np.minimum.at(above, sets.if_no[nodes], above[nodes])
    return above + below


def fatal_variables(table: Table) -> list[int]:
    """The single points of failure: the variables whose failure alone leads to NO."""
    ends = np.arange(len(table))  # Where each node leads if all below it work.
    asked = np.zeros(len(table), dtype=int)
    for variable, nodes in table.layers:
        ends[nodes], asked[nodes] = ends[table.if_yes[nodes]], variable
    fatal, node = [], len(table) - 1
    while node not in (NO, YES):
        if ends[table.if_no[node]] == NO:
            fatal.append(int(asked[node]))
        node = table.if_yes[node]
    return fatal
