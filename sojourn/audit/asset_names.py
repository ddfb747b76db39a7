"""The check for one asset under two names, which splits its history and doubles its time at risk."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, permutations

from sojourn.audit.facts import RecordFacts
from sojourn.errors import listed, quoted
from sojourn.notices import Notice, Severity

FREQUENT_ROWS = 30
"""Rows need not be counted past this."""
_RARE_ROWS, _TIMES_AS_FREQUENT = 3, 8  # A misspelling is rare, both in itself and beside the right name.
_SHORTEST_WORD, _LONGEST_NAME, _MOST_NUMBERS = 3, 40, 3
"""Shorter words differ by a letter on purpose, and longer or more numbered names are codes."""
_MOST_ALIKE = 5
"""More patterns than this that differ in one letter are a fleet that is numbered by letters."""

_SEPARATOR = re.compile(r"(?<![\do])[\W_]+|[\W_]+(?![\W_]*\d)|(?<=o)[\W_]+")
_BETWEEN_NUMBERS = re.compile(r"[\W_]+")
_O_FOR_ZERO = re.compile(r"o+(?=\d)|(?<=\d)o+")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_NUMBER = re.compile(r"\d+")
_WORD = re.compile(rf"[^\W\d_]{{{_SHORTEST_WORD},}}")

Pair = tuple[str, str]
_MOST_SHOWN = 5


def near_misses(facts: RecordFacts) -> Iterator[Notice]:
    names = sorted({name for table in facts.tables.values() for name in table.spans} - {""})
    pairs = list(spelled_alike(names))
    if candidates := list(one_letter_apart(names)):
        wanted = {name for pair in candidates for name in pair}
        rows = sum((table.count_rows(wanted) for table in facts.tables.values()), Counter[str]())
        pairs += [
            (rare, usual)
            for rare, usual in candidates
            if rows[rare] <= _RARE_ROWS and rows[usual] >= _TIMES_AS_FREQUENT * max(rows[rare], 1)
        ]
    if not pairs:
        return

    def tables_of(name: str) -> list[str]:
        return [table for table, table_facts in facts.tables.items() if name in table_facts.spans]

    described = (" and ".join(f"{quoted(name)} ({', '.join(tables_of(name))})" for name in pair) for pair in pairs)
    shown = islice(described, _MOST_SHOWN)
    more = f"; and {len(pairs) - _MOST_SHOWN:,} more" if len(pairs) > _MOST_SHOWN else ""
    cause = f"These names count as different assets, and may be one: {'; '.join(shown)}{more}."
    tables = tables_of(pairs[0][0])
    remedy = (
        "If so, correct the name in the file. For a file of one asset, `constants: {asset: NAME}` under "
        f"{listed(f'sources.{table}.files' for table in tables)} can name it in place of its column."
    )
    yield Notice("asset-near-miss", Severity.DECISION, f"inbox/{tables[0]}", cause, remedy)


def spelled_alike(names: Iterable[str]) -> Iterator[Pair]:
    """Names that differ only in separators, leading zeros, or O for 0. `1-11` and `11-1` stay apart."""
    first_with: dict[str, str] = {}
    for name in names:
        joined = _BETWEEN_NUMBERS.sub("-", _SEPARATOR.sub("", name))
        bare = _LEADING_ZEROS.sub("", _O_FOR_ZERO.sub(lambda letters: "0" * len(letters[0]), joined))
        if (first := first_with.setdefault(bare, name)) != name:
            yield name, first


def one_letter_apart(names: Iterable[str]) -> Iterator[Pair]:
    """A name whose wording no other has, and one with the same numbers and a letter more, less, changed or moved."""
    by_pattern: dict[str, dict[tuple[str, ...], str]] = defaultdict(dict)
    for name in names:
        if len(name) <= _LONGEST_NAME and len(numbers := tuple(_NUMBER.findall(name))) <= _MOST_NUMBERS:
            by_pattern[_NUMBER.sub("0", name)][numbers] = name
    alike: dict[str, list[str]] = defaultdict(list)
    for pattern in by_pattern:
        letters = (index for word in _WORD.finditer(pattern) for index in range(*word.span()))
        for shortened in {pattern, *(pattern[:index] + pattern[index + 1 :] for index in letters)}:
            alike[shortened].append(pattern)
    close = {pair for group in alike.values() if 1 < len(group) <= _MOST_ALIKE for pair in permutations(group, 2)}
    for odd, usual in sorted(close):
        if len(by_pattern[odd]) == 1:
            [(numbers, name)] = by_pattern[odd].items()
            other = by_pattern[usual].get(numbers)
            if other and not any(spelled_alike([name, other])):
                yield name, other
