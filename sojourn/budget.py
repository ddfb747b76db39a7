"""The one budget of work. `analysis.effort` scales all of it.

Work is counted and never timed, so that a run repeats exactly. Its unit is a step of roughly ten nanoseconds.
"""

from dataclasses import dataclass
from enum import Enum, auto

from sojourn.errors import UserError
from sojourn.notices import Notice, Severity

ARRAY_CELL = 0.15
"""The steps that NumPy takes for one number of a large array."""
_RAISE_EFFORT = "Raise analysis.effort."


class Task(Enum):
    LIVES = auto()
    """Simulating the lives of one plant."""
    OUTAGES = auto()
    """Simulating the long run of one repaired plant, and again its first outage."""
    VARIANTS = auto()
    """Solving a plant's variants for advice, or simulating one set of them."""
    INTERVALS = auto()
    IMPORTANCE = auto()
    """Ranking the parts, or finding and weighing the cut sets."""
    FORECAST = auto()
    BACKTEST = auto()


_STEPS = {
    Task.LIVES: 1.5e8,
    Task.OUTAGES: 5e7,
    Task.VARIANTS: 1e8,
    Task.INTERVALS: 4e8,
    Task.IMPORTANCE: 4e8,
    Task.FORECAST: 1e8,
    Task.BACKTEST: 3e8,
}
"""At effort 1, which keeps a run to some seconds. Tasks that a run does many times get the least."""


class BudgetExceeded(UserError):
    """More effort would do it. The message reads after "as"."""

    def __init__(self, cause: str = "the system is too large for one run.") -> None:
        super().__init__(cause)


@dataclass(frozen=True)
class Budget:
    effort: float = 1.0

    def steps(self, task: Task) -> float:
        return _STEPS[task] * self.effort

    def affords(self, task: Task, steps_each: float) -> int:
        """How many pieces of work of this size."""
        return int(self.steps(task) / max(steps_each, 1e-9))

    def split(self, ways: float) -> "Budget":
        """One of so many equal parts."""
        return Budget(self.effort / max(ways, 1))


def remedy_for(error: UserError) -> str:
    return _RAISE_EFFORT if isinstance(error, BudgetExceeded) else ""


def effort_notice(code: str, severity: Severity, cause: str) -> Notice:
    """Of something that was skipped or left rough for want of work."""
    return Notice(code, severity, "analysis.effort", cause, _RAISE_EFFORT)


def work_cut(cause: str) -> Notice:
    """Of something that was done, but with less than it could use."""
    return effort_notice("work-cut", Severity.INFO, cause)
