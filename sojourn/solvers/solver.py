"""What every method of solving a plant offers. To add one, subclass `Solver` and list it in `selector.METHODS`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Protocol, runtime_checkable

from sojourn.arrays import Mapper, map_here
from sojourn.budget import Budget
from sojourn.distributions.variants import Variants, joined_columns
from sojourn.errors import UserError
from sojourn.model.settings import Analysis
from sojourn.plant.features import Features, in_words
from sojourn.plant.plant import Plant
from sojourn.solvers.answers import Answer, Outcomes, Question

Family = Literal["analytic", "chain", "simulation"]
MOST_CELLS = 2e6
"""In the arrays of one slice of variants: 16 MB each, which bounds memory and still keeps NumPy busy."""
FAIR_ERROR = 0.05
"""A method that is off by no more still tells well how a figure changes, and does so with no noise."""


@dataclass(frozen=True)
class Settings:
    budget: Budget = Budget()
    seed: int = 0
    family: Family | None = None
    """The user's choice, if any."""

    @classmethod
    def of(cls, analysis: Analysis) -> "Settings":
        family = None if analysis.method == "auto" else analysis.method
        return cls(Budget(analysis.effort), analysis.seed % 2**63, family)

    def split(self, ways: float) -> "Settings":
        """With one of so many equal parts of the budget."""
        return replace(self, budget=self.budget.split(ways))


@runtime_checkable
class Surrogate(Protocol):
    """Tells cheaply how a plant's measures change with its rates, shapes, repair times and time shares.

    A solver of lives should be one too, or its plants have no intervals, importance or advice.
    """

    @property
    def work(self) -> float:
        """Steps of the budget, for one variant among many."""

    def vary(self, variants: Variants) -> Outcomes: ...


class Solver(ABC):
    """Making one, or asking it, raises UserError where the plant is too large for it. The cause reads after "as"."""

    family: ClassVar[Family]
    questions: ClassVar[tuple[Question, ...]]
    supports: ClassVar[Features]
    """Those for which its answers hold within their stated error."""
    approximates: ClassVar[Features] = frozenset()
    """Those that it takes in a simpler form, which its docstring gives. Its error is then unknown."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        if undeclared := plant.features - self.supports - self.approximates:
            raise UserError(f"the method does not support {in_words(undeclared)}.")
        self.plant, self.settings = plant, settings

    @abstractmethod
    def answer(self, question: Question, mapper: Mapper = map_here, known: Sequence[Answer] = ()) -> Answer:
        """`known` holds the answers to earlier questions, by whichever method."""


def in_slices(variants: Variants, cells: float, solve: Callable[[Variants], Outcomes]) -> Outcomes:
    """Keeps memory bounded, where one variant takes so many cells."""
    return joined_columns([solve(variants.rows(rows)) for rows in slices(variants.size, cells)])


def slices(size: int, cells_each: float) -> Iterator[slice]:
    step = max(int(MOST_CELLS / cells_each), 1)
    return (slice(first, first + step) for first in range(0, size, step))
