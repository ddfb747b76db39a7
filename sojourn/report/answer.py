"""One answer to a plant engineer's question, and the one on time shares that reads alike for every plant."""

from dataclasses import dataclass
from itertools import accumulate

from sojourn.report.phrases import state_name
from sojourn.summary import Summary
from sojourn.summary.repairable import OutageAdvice
from sojourn.summary.switching import SwitchingAdvice
from sojourn.units import is_time

WHAT_TO_DO = "What should we do?"
_PLURAL_HOURS = 1.5  # Fewer would be rounded to "1 hours" or "0 hours".
_ROOM = 360
"""The characters of details that a card on the first screen has room for."""


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    details: list[str]
    leads: bool = False

    @property
    def text(self) -> str:
        return " ".join([f"{self.headline}.", *self.details])

    @property
    def details_in_sight(self) -> int:
        """How many fit on a card. The first always does."""
        return max(sum(length <= _ROOM for length in accumulate(map(len, self.details))), 1)


def advice_on_shares(summary: Summary, advice: SwitchingAdvice | OutageAdvice) -> Answer:
    if advice["verdict"] == "keep":
        return Answer(WHAT_TO_DO, "Keep today's time shares", [advice["reason"]])
    if advice["verdict"] == "unsure":
        return Answer(WHAT_TO_DO, "Unsure whether other time shares pay", [advice["reason"]])
    moves = sorted(advice["moves"], key=lambda row: row["optimal_share"] - row["share"])
    hours = sum(max(row["hours_per_year"] or 0, 0) for row in moves)
    giver, taker = state_name(summary, moves[0]["state"]), state_name(summary, moves[-1]["state"])
    headline = f"Move {hours:,.0f} hours a year" if hours >= _PLURAL_HOURS else "Move an hour a year or less"
    if not is_time(summary["time_unit"]):
        moved = sum(max(row["optimal_share"] - row["share"], 0) for row in moves)
        headline = f"Move {moved:.1%} of the {summary['time_unit']}"
    return Answer(WHAT_TO_DO, headline, [f"Mainly from {giver} to {taker}.", advice["reason"]])
