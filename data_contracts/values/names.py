"""From the values in users' files to the model's states, components and events."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import translate

from sojourn.data_contracts.values.numbers import Decimal, number
from sojourn.model.sources import Rule
from sojourn.text import folded

IGNORE = "\0ignore"


@dataclass(frozen=True)
class _Pattern:
    text: str
    regex: re.Pattern[str]
    name: str

    @classmethod
    def of(cls, text: str, name: str) -> "_Pattern":
        """`*` alone is special."""
        return cls(folded(text), re.compile(translate(re.sub(r"([?\[])", r"[\1]", folded(text)))), name)


class Names:
    """Tries the exact text, the text without regard to case and spacing, the number, the bands, then the patterns.

    Among patterns the one that spells out most wins, so `*` catches only what nothing else does.
    """

    def __init__(
        self, known: Iterable[str], mapping: Mapping[str, list[Rule]], ignore: list[Rule], decimal: Decimal
    ) -> None:
        self.decimal = decimal
        rules = [(name, rule) for name, listed in {**mapping, IGNORE: ignore}.items() for rule in listed]
        texts = [(rule.text, name) for name, rule in rules if rule.text is not None]
        self.exact = {name: name for name in known} | dict(reversed(texts))
        self.loose = _unambiguous((folded(text), name) for text, name in self.exact.items())
        self.loose |= _unambiguous((folded(text), name) for text, name in texts)
        values = ((number(text, lambda: "point"), name) for text, name in self.exact.items())
        self.numeric = _unambiguous((value, name) for value, name in values if not math.isnan(value))
        bands = [(rule.min, rule.max, name) for name, rule in rules if rule.text is None]
        self.bands = [(-math.inf if a is None else a, math.inf if b is None else b, name) for a, b, name in bands]
        patterns = sorted((pair for pair in texts if "*" in pair[0]), key=lambda pair: -len(pair[0].replace("*", "")))
        self.patterns = [_Pattern.of(text, name) for text, name in patterns]

    def match(self, text: str) -> str | None:
        """One of the model's names, IGNORE, or None."""
        loose = folded(text)
        by_pattern = (pattern.name for pattern in self.patterns if pattern.regex.match(loose))
        return self._match_plainly(text) or next(by_pattern, None)

    def rival(self, text: str) -> str | None:
        """Another name whose pattern fits the text too. One that the winner only narrows, such as `*`, is no rival."""
        loose = folded(text)
        fitting = [pattern for pattern in self.patterns if pattern.regex.match(loose)]
        if len(fitting) < 2 or fitting[0].name == IGNORE or self._match_plainly(text):
            return None
        winner = fitting[0]
        others = (other for other in fitting if other.name not in (winner.name, IGNORE))
        return next((other.name for other in others if not other.regex.match(winner.text)), None)

    def _match_plainly(self, text: str) -> str | None:
        if name := self.exact.get(text.strip()) or self.loose.get(folded(text)):
            return name
        if not (self.numeric or self.bands):
            return None
        value = number(text, self.decimal)
        return self.numeric.get(value) or next((name for a, b, name in self.bands if a <= value <= b), None)


def _unambiguous(pairs: Iterable[tuple[object, str]]) -> dict[object, str]:
    names: dict[object, set[str]] = {}
    for key, name in pairs:
        names.setdefault(key, set()).add(name)
    return {key: found.pop() for key, found in names.items() if len(found) == 1}
