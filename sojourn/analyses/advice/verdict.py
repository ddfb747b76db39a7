"""From what is known of a gain to the verdict, and the reason in words."""

from dataclasses import dataclass
from enum import Enum, auto

from sojourn.analyses.advice.goals import LONGER_LIFE, Goal
from sojourn.errors import listed
from sojourn.summary.switching import Verdict

WORTH_MOVING = 0.01
"""A smaller gain, relative, is within the error of the methods, and no reason to change how a plant is run."""
_UNSEEN_GAIN = 0.0005
"""It would be printed as 0.0%."""


class Basis(Enum):
    EXPERTS = auto()
    """No record bears on the figures, so they are taken as given."""
    DRAWS = auto()
    NO_DRAWS = auto()
    TOO_LARGE = auto()


@dataclass(frozen=True)
class Grounds:
    gain: float
    """Of the best shares, relative to today's figure."""
    error: float
    """Of `gain`, from the method."""
    basis: Basis
    clear_of_zero: bool
    """Whether the draws' interval is."""
    assumed: list[str]
    """The components whose differences between states come from experts more than from records."""
    broken_limits: list[str]
    goal: Goal = LONGER_LIFE

    @property
    def verdict(self) -> Verdict:
        if self.gain <= WORTH_MOVING:
            return "keep"
        is_clear = self.gain > self.error and (self.basis is Basis.EXPERTS or self.clear_of_zero)
        return "move" if is_clear else "unsure"

    @property
    def reason(self) -> str:
        return " ".join(filter(None, [self._finding(), self._assumption(), self._breach()]))

    @property
    def effect_of_limits(self) -> str:
        """What going from today's shares to the best within the limits does."""
        if abs(self.gain) < _UNSEEN_GAIN:
            return f"leaves {self.goal.figure} as it is"
        return (self.goal.better if self.gain > 0 else self.goal.worse).format(_percent(abs(self.gain)))

    def _breach(self) -> str:
        if not self.broken_limits:
            return ""
        breach = f"Today's shares lie outside these limits: {listed(self.broken_limits, 6)}."
        return f"{breach} Keeping them {self.effect_of_limits}." if self.verdict == "keep" else breach

    def _finding(self) -> str:
        improve = f"{self.goal.verb} {self.goal.figure}"
        if self.verdict == "keep":
            return f"No shares within the limits {improve} by more than {WORTH_MOVING:.0%}."
        gain = f"{improve} by {_percent(self.gain)}"
        if self.verdict == "move":
            clearly = ", and the gain is clear of zero" if self.basis is Basis.DRAWS else ""
            return f"The best shares within the limits {gain}{clearly}."
        return f"The best shares within the limits seem to {gain}, but {self._reservation()}."

    def _reservation(self) -> str:
        if self.gain <= self.error:
            return f"the method itself may be off by {_percent(self.error)}. Raise analysis.effort"
        if self.basis is Basis.NO_DRAWS:
            return "with analysis.draws at 0 there is no telling that from chance in the records"
        if self.basis is Basis.TOO_LARGE:
            return "the system is too large to tell that from chance in one run. Raise analysis.effort"
        return "chance in the records could give as much. More records will tell"

    def _assumption(self) -> str:
        if self.basis is Basis.EXPERTS:
            return "No record bears on this: the experts' values are taken as given."
        if self.assumed and self.verdict != "unsure":
            return (
                f"How the states differ for {listed(self.assumed, 4)} rests on experts' values or impact factors "
                "more than on records."
            )
        return ""


def _percent(share: float) -> str:
    return f"{share:.1%}" if share < 0.095 else f"{share:,.0%}"
