"""From the values in users' files to the model's states, components and events."""

import math
import re
from collections.abc import Iterable, Mapping
from fnmatch import translate

from data_contracts.sojourn_values.numbers import Decimal, number
from sojourn.model.sources import Rule
from sojourn.text import folded

IGNORE = "\0ignore"


class Names:
    """Tries the exact text, the text without regard to case and spacing, the number, the bands, then the patterns.

    Among patterns the one that spells out most wins, so `*` catches only what nothing else does.
    """

    def __init__(
        self, known: Iterable[str], mapping: Mapping[str, list[Rule]], ignore: list[Rule], decimal: Decimal
    ) -> None:
        self.decimal = decimal
        rules = [(name, rule) for name, own in {**mapping, IGNORE: ignore}.items() for rule in own]
        texts = [(rule.text, name) for name, rule in rules if rule.text is not None]
        self.exact = {name: name for name in known} | dict(reversed(texts))
        self.loose = _unambiguous((folded(text), name) for text, name in self.exact.items())
        self.loose |= _unambiguous((folded(text), name) for text, name in texts)
        values = ((number(text, lambda: "point"), name) for text, name in self.exact.items())
        self.numeric = _unambiguous((value, name) for value, name in values if not math.isnan(value))
        bands = [(rule.min, rule.max, name) for name, rule in rules if rule.text is None]
        self.bands = [(-math.inf if a is None else a, math.inf if b is None else b, name) for a, b, name in bands]
        patterns = sorted((pair for pair in texts if "*" in pair[0]), key=lambda pair: -len(pair[0].replace("*", "")))
        self.patterns = [
            (re.compile(translate(re.sub(r"([?\[])", r"[\1]", folded(text)))), name) for text, name in patterns
        ]

    def match(self, text: str) -> str | None:
        """One of the model's names, IGNORE, or None."""
        loose = folded(text)
        if name := self.exact.get(text.strip()) or self.loose.get(loose):
            return name
        if self.numeric or self.bands:
            value = number(text, self.decimal)
            if name := self.numeric.get(value) or next((name for a, b, name in self.bands if a <= value <= b), None):
                return name
        return next((name for pattern, name in self.patterns if pattern.match(loose)), None)


def _unambiguous(pairs: Iterable[tuple[object, str]]) -> dict[object, str]:
    names: dict[object, set[str]] = {}
    for key, name in pairs:
        names.setdefault(key, set()).add(name)
    return {key: found.pop() for key, found in names.items() if len(found) == 1}
