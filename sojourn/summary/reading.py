"""Short ways to read a summary."""

from typing import TypeVar

from sojourn.summary import Summary
from sojourn.summary.cut_sets import CutSet
from sojourn.summary.repairable import OutageAdvice
from sojourn.summary.states import StateLifeFigures
from sojourn.summary.switching import SwitchingAdvice
from sojourn.summary.system import LifeFigures

T = TypeVar("T")


def known(value: T | None) -> T:
    """For a value that its place rules out being null, such as τ in a `system` that is not null itself."""
    assert value is not None
    return value


def critical_life(summary: Summary, figures: LifeFigures | StateLifeFigures) -> float | None:
    """The mean life at the critical level."""
    lives = figures["mean_life"]
    return lives[summary["critical_state"] - 1] if lives else None


def share_advice(summary: Summary) -> OutageAdvice | SwitchingAdvice | None:
    """The advice on time shares that counts. A repaired plant never takes that for its life with no repair."""
    section = summary.get("repairable") or summary.get("switching")
    return section["advice"] if section else None


def firmly_rejected(summary: Summary) -> list[str]:
    """The component of each lifetime test that firmly rejects its law."""
    return [test["component"] for test in summary["tests"] if test["kind"] == "lifetime" and test.get("firm")]


def event_in_words(component: str, is_common_cause: bool) -> str:
    return f"common cause of {component}" if is_common_cause else component


def cut_set_in_words(cut_set: CutSet) -> str:
    """As in: 2 × pump in north line + valve."""
    words = []
    for member in cut_set["members"]:
        count = f"{member['units']} × " if member["units"] > 1 else ""
        place = f" in {member['block']}" if member["block"] else ""
        words.append(f"{count}{event_in_words(member['component'], member['common_cause'])}{place}")
    return " + ".join(words)
