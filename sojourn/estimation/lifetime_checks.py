"""Whether the parts' records bear out the laws that the figures rest on."""

from dataclasses import dataclass

import numpy as np

from sojourn.errors import listed
from sojourn.estimation.chi_square import ChiSquare, chi_square_of_lives, holm
from sojourn.estimation.rates import Key, Rates, Records, describe, place_of
from sojourn.laws import Exponential, Law
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.summary.tests import LifetimeClass, LifetimeSubject, LifetimeTest


@dataclass(frozen=True)
class LifetimeChecks:
    rows: list[LifetimeTest]
    classes: list[LifetimeClass]
    notices: list[Notice]


@dataclass(frozen=True)
class _Check:
    key: Key
    family: str
    failures: int
    test: ChiSquare


def check_lifetimes(model: Model, rates: Rates) -> LifetimeChecks:
    """A verdict is that of one test. It is `firm` if it also stands when the number of tests is allowed for."""
    checks = [_check(records, rates.estimates[key].law, model.significance) for key, records in rates.records.items()]
    tested = [check for check in checks if check.test.dof]
    adjusted = holm(np.array([check.test.p_value for check in tested]))
    firm = {check.key for check, p_value in zip(tested, adjusted, strict=True) if p_value < model.significance}
    rows: list[LifetimeTest] = []
    classes: list[LifetimeClass] = []
    for check in checks:
        subject, figures = _subject(check.key), check.test.row()
        rows.append(
            {**subject, "distribution": check.family, "size": check.failures, **figures, "firm": check.key in firm}
        )
        classes.extend({**subject, **row} for row in check.test.class_rows())
    return LifetimeChecks(rows, classes, _notices(tested, firm))


def _check(records: Records, law: Law | None, significance: float) -> _Check:
    if law is None or (law.steady and not records.fit):
        law = Exponential(1.0)  # The test finds the scale itself.
    test = chi_square_of_lives(records.aged, significance, law.shape, fitted=2 if records.fit else 1)
    return _Check(records.key, law.family, round(records.aged.failures), test)


def _subject(key: Key) -> LifetimeSubject:
    return {"kind": "lifetime", "component": key.component, "state": key.named_state, "level": key.level}


def _notices(tested: list[_Check], firm: set[Key]) -> list[Notice]:
    """One for each component with a firm rejection, and one for all the other rejections."""
    by_component: dict[str, Notice] = {}
    loose = []
    for check in tested:
        if check.key in firm:
            by_component.setdefault(check.key.component, _rejection(check))
        elif check.test.verdict == "rejected":
            loose.append(check.key)
    notices = list(by_component.values())
    if loose:
        names = listed([describe(key) for key in loose], 5)
        notices.append(
            Notice(
                "lifetime-law-doubted",
                Severity.WARNING,
                place_of(key.component for key in loose),
                f"The lifetime law is rejected for {names}, though among {len(tested):,} tests that may be chance.",
                "If it persists, mean life and τ may be off: try `distribution: weibull` for those components.",
            )
        )
    return notices


def _rejection(check: _Check) -> Notice:
    place = f"components.{check.key.component}"
    opening = f"The {check.family} law is rejected for {describe(check.key)}, with p = {check.test.p_value:.2g}."
    if check.family == Exponential.family:
        meaning = f"{_effect_of_age(check.test)}, and mean life and τ may be far off."
        remedy = f"Set `distribution: weibull` under {place} to fit a rate that changes with age."
    else:
        meaning = "Mean life and risk are rough; the records may mix kinds of part or causes of failure."
        remedy = ""
    return Notice("lifetime-law-rejected", Severity.DECISION, place, f"{opening} {meaning}", remedy)


def _effect_of_age(test: ChiSquare) -> str:
    young = test.classes[: len(test.classes) // 2]
    if sum(one.observed - one.expected for one in young) < 0:
        return (
            "Old parts fail more often than young ones, so a constant rate understates the risk of old parts "
            "and overstates that of new ones"
        )
    return "Young parts fail more often than old ones, so a constant rate understates the early risk"
