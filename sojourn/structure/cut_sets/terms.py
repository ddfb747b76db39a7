"""The likeliest cut sets of a node as a polynomial in its events, cut off after its first terms.

A sum offers either set, and a product needs both. Sets of like units are one term, with the number of them. The order
of terms survives both operations, so the first terms, and their numbers, are exact although the rest are dropped.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

from sojourn import limits
from sojourn.budget import BudgetExceeded

_STEPS_IN_A_LOG = 1e6  # Costs are whole numbers, so sums are exact. Chances within a millionth tie.
_RANK_BITS, _MARK_BITS = 20, 64  # Room for the number of any part, and for a random mark that tells sets apart.


class Event(NamedTuple):
    part: int
    block: str | None
    """The nearest named one around it."""


class Term(NamedTuple):
    key: int
    """Lower for a likelier set, and equal only for the same events. It is the sum of their keys."""
    ways: int
    size: int
    makeup: Event | tuple[Term, ...]

    @property
    def cost(self) -> float:
        """The key, without the bits that only tell sets apart."""
        return float(self.key >> _MARK_BITS)

    def events(self) -> Counter[Event]:
        found: Counter[Event] = Counter()
        waiting = [self]
        while waiting:
            makeup = waiting.pop().makeup
            if isinstance(makeup, Event):
                found[makeup] += 1
            else:
                waiting += reversed(makeup)
        return found


Terms = list[Term]
"""The likeliest first."""
ALWAYS: Terms = [Term(0, 1, 0, ())]


class Algebra:
    """Raises BudgetExceeded once it has combined more terms than `work`."""

    def __init__(self, most_terms: int, work: float) -> None:
        self.most_terms, self._work = most_terms, work
        self.events: dict[Event, Term] = {}
        self._random = Random(0)

    def event(self, event: Event, chance: float) -> Terms:
        """Of equally likely events, those of earlier parts come first."""
        if event not in self.events:
            cost = round(-math.log(max(chance, 1e-300)) * _STEPS_IN_A_LOG) << _RANK_BITS | event.part
            mark = self._random.getrandbits(_MARK_BITS - limits.CUT_SET_UNITS.bit_length())
            self.events[event] = Term(cost << _MARK_BITS | mark, 1, 1, event)
        return [self.events[event]]

    def sum(self, terms: Iterable[Term]) -> Terms:
        by_key: dict[int, Term] = {}
        for term in terms:
            known = by_key.get(term.key)
            by_key[term.key] = known._replace(ways=known.ways + term.ways) if known else term
        self._work -= 1 + len(by_key)
        if self._work < 0:
            raise BudgetExceeded("it is too large for one run.")
        return [by_key[key] for key in sorted(by_key)[: self.most_terms]]

    def product(self, terms: Terms, others: Terms, ways: int = 1) -> Terms:
        """The pair at the places i and j comes after i + j others, at least."""
        return self.sum(
            Term(term.key + other.key, ways * term.ways * other.ways, term.size + other.size, (term, other))
            for place, term in enumerate(terms)
            for other in others[: self.most_terms - place]
            if term.size + other.size <= limits.CUT_SET_UNITS
        )
