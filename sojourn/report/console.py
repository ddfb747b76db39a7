"""Lines for a terminal or a log."""

from collections.abc import Iterable


def inert(text: str) -> str:
    """The text with no control characters, so that it can't move the cursor or set colours."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(inert(line))
