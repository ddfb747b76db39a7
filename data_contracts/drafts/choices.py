"""The questions that a draft raises. One that nobody answers is kept, and stops the run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from sojourn.errors import listed

T = TypeVar("T")


@dataclass(frozen=True)
class Question:
    text: str
    options: tuple[str, ...]
    """The first is the likeliest."""
    accepts: Callable[[str], bool] | None = None
    """Where an answer may be typed, whether this text is one."""


Ask = Callable[[Question], str | None]
"""Gives one of the options or an accepted text, or None to leave the question open."""


def nobody(_: Question) -> None:
    return None


@dataclass
class Choices:
    ask: Ask = nobody
    open: dict[str, str] = field(default_factory=dict)
    """The unsettled questions, by the dotted key of the setting that each is about."""

    def pick(self, setting: str, text: str, options: Mapping[str, T]) -> T:
        """The answer, or else the first option, which then stands in the draft as a choice to settle."""
        labels = tuple(options)
        answer = self.ask(Question(text, labels))
        if answer is None:
            others = f" Also possible: {listed(labels[1:])}." if len(labels) > 1 else ""
            self.leave(setting, f"{text} The draft has {labels[0]}.{others}")
        return options[answer or labels[0]]

    def enter(self, setting: str, text: str, likeliest: str, accepts: Callable[[str], bool]) -> str:
        answer = self.ask(Question(text, (likeliest,), accepts))
        if answer is None:
            self.leave(setting, f"{text} The draft has {likeliest}.")
        return answer or likeliest

    def confirm(self, setting: str, text: str) -> None:
        """Asks the user to check a setting that can be changed only by editing system.yaml."""
        if self.ask(Question(text, ("yes",))) is None:
            self.leave(setting, text)

    def leave(self, setting: str, text: str) -> None:
        if text not in self.open.get(setting, ""):
            self.open[setting] = f"{self.open.get(setting, '')} {text}".strip()
