"""Whether a part failed or survived, from the many ways in which records say so.

A *word* such as `suspended` means the same in any column. A *flag* such as 1 or `yes` answers the column's question,
so it means the opposite under `censored`. A *letter* takes its meaning from the other values of its file.
"""

import re
from collections.abc import Iterable

from sojourn.data_contracts.values import is_missing
from sojourn.data_contracts.values.names import Names
from sojourn.data_contracts.values.numbers import Decimal, number
from sojourn.model.sources import Outcomes
from sojourn.text import folded

_FAILED = "failed, fail, fails, failure, fault, faulty, broken, broke, dead, died, uncensored, ausfall, ausgefallen"
_SURVIVED = (
    "censored, censor, right, right censored, suspended, suspension, suspend, survived, survivor, surviving, running, "
    "still running, working, operating, in service, alive, unfailed, not failed, no failure, runout, run out, zensiert"
)
_TRUE = "true, t, yes, y, wahr, ja, vrai, oui, prawda, tak, verdadero, sí"
_FALSE = "false, no, n, falsch, nein, faux, non, fałsz, nie, falso"
_WORDS = dict.fromkeys(_FAILED.split(", "), True) | dict.fromkeys(_SURVIVED.split(", "), False)
_FLAGS = dict.fromkeys(_TRUE.split(", "), True) | dict.fromkeys(_FALSE.split(", "), False)
_SURVIVOR_LETTERS = frozenset("sc")
_SURVIVOR_HEADER = re.compile(r"(?<!un)(?<!not )(?<!non )(cens|zensiert|susp|surviv|running|alive|run ?out)")


def _spelling(text: str) -> str:
    return re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", folded(text))


def _word(text: str) -> bool | None:
    return _WORDS.get(_spelling(text))


def is_survivor_word(text: str) -> bool:
    return _word(text) is False


def is_uncensored(text: str) -> bool:
    return plain_outcomes([text], censored=True).get(text, False)


def is_left_censored(text: str) -> bool:
    return _spelling(text) in ("left", "left censored", "l")


def flag(text: str) -> bool | None:
    """True or false, where the text says so by itself."""
    value = number(text, lambda: "point")
    return bool(value) if value in (0, 1) else _FLAGS.get(folded(text))


def is_count(text: str) -> bool:
    """Whether the text is a whole number above 1."""
    value = number(text, lambda: "point")
    return value > 1 and value.is_integer()


def names_survivors(header: str) -> bool:
    """Whether a column of this name marks the parts that did not fail."""
    name = _spelling(header)
    return bool(_SURVIVOR_HEADER.search(name)) and "fail" not in name


def plain_outcomes(values: Iterable[str], *, censored: bool = False) -> dict[str, bool]:
    """Whether each of a column's distinct texts means failed. Those that don't explain themselves are left out.

    `censored` tells that the column asks the opposite question.
    """
    texts = [text for text in values if not is_missing(text)]
    spelt = {folded(text) for text in texts}
    beside_flags = any(flag(text) is not None for text in spelt if not text[0].isdigit())
    beside_outcomes = bool(spelt & _SURVIVOR_LETTERS) or any(_word(text) is not None for text in spelt)
    letters: dict[str, bool] = {}
    if "f" in spelt and beside_outcomes and not beside_flags:
        letters = {"f": True} | dict.fromkeys(_SURVIVOR_LETTERS, False)
    elif beside_flags and not beside_outcomes:
        letters = {"f": censored}
    found = {}
    for text in texts:
        if (answer := flag(text)) is not None:
            found[text] = answer != censored
        elif (failed := letters.get(folded(text), _word(text))) is not None:
            found[text] = failed
    return found


def usual_outcomes(values: Iterable[str], *, censored: bool = False) -> dict[str, bool] | None:
    """Whether each distinct text means failed, or None unless all explain themselves. Empty ones are skipped."""
    texts = {text for text in values if not is_missing(text)}
    found = plain_outcomes(texts, censored=censored)
    return found if found and len(found) == len(texts) else None


class StatedOutcomes:
    """The `outcomes` setting, as a reader of values."""

    def __init__(self, outcomes: Outcomes, decimal: Decimal) -> None:
        self._outcomes = outcomes
        self._names = Names((), {"failed": outcomes.failed, "survived": outcomes.survived}, [], decimal)

    def listed(self, text: str) -> bool | None:
        """Whether a listed value means failed. `""` stands for every spelling of an empty cell."""
        if is_missing(text) and folded(text) not in self._names.loose:
            text = ""
        side = self._names.match(text)
        return None if side is None else side == "failed"

    def unlisted(self, text: str) -> bool | None:
        """Where only one side is listed, the rest is the other side, but an empty cell is never made a failure."""
        if self._outcomes.failed and self._outcomes.survived:
            return None
        if (failed := _word(text)) is not None:
            return failed
        if self._outcomes.failed:
            return False
        return None if is_missing(text) else True
