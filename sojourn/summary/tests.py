"""`tests` and `uniformity`: whether the records bear out the laws, and may be pooled."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from sojourn.summary.states import Edge

Verdict = Literal["accepted", "rejected", "too_few"]
_Branch = TypedDict("_Branch", {"from": str, "to": str | None})


class ChiSquareFigures(TypedDict):
    statistic: float | None
    dof: int
    """Degrees of freedom."""
    p_value: float | None
    critical_value: float | None
    verdict: Verdict


class LifetimeSubject(TypedDict):
    kind: Literal["lifetime"]
    component: str
    state: str | None
    level: int


class SojournSubject(Edge):
    kind: Literal["sojourn"]


class LifetimeTest(LifetimeSubject, ChiSquareFigures):
    distribution: str
    size: int
    """Failures of known age."""
    firm: NotRequired[bool]
    """Whether a rejection also stands when the number of tests is allowed for."""


class SojournTest(SojournSubject, ChiSquareFigures):
    """A transition has a row for each family, the best first."""

    distribution: str
    size: int
    """Visits in the sample."""
    best: bool
    parameters: dict[str, float | None] | None
    note: str | None


LawTest = LifetimeTest | SojournTest


class ClassFigures(TypedDict):
    """One class of a histogram. These are in the `histograms` table, and not in the summary."""

    low: float
    high: float
    observed: float
    expected: float


class LifetimeClass(LifetimeSubject, ClassFigures):
    pass


class SojournClass(SojournSubject, ClassFigures):
    pass


class UniformitySubject(_Branch):
    """`to` is null for the choice of the next state."""

    across: Literal["assets", "periods"]


class UniformityRow(UniformitySubject):
    statistic: float
    dof: int
    p_value: float
    adjusted_p_value: float
    """By Holm's method."""
    verdict: Verdict
