"""Whether the parts' records bear out the laws that the figures rest on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.distributions import Exponential, Law, Weibull
from sojourn.distributions.variants import Key
from sojourn.errors import UserError, listed
from sojourn.estimation.chi_square import ChiSquare, chi_square_of_lives, holm, likelihood_ratio
from sojourn.estimation.lives.ageing import AgeingFit
from sojourn.estimation.lives.ageing.observations import observations_of
from sojourn.estimation.lives.ageing.search import Search
from sojourn.estimation.lives.equivalent_ages import StateLaws
from sojourn.estimation.lives.lifetimes import Sample
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.rates import Rates, describe, place_of
from sojourn.model.schema import DEFAULT, Model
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
    """Its state is empty in the test of a whole part."""
    family: str
    failures: int
    test: ChiSquare
    states: tuple[str, ...]
    """Those that the test speaks for: several where the lives run across them."""
    wears_out: bool
    """Whether old parts fail more often than a constant rate would have it."""


def check_lifetimes(model: Model, rates: Rates) -> LifetimeChecks:
    """A verdict is that of one test. It is `firm` if it also stands when the number of tests is allowed for."""
    checks = list(_checks(model, rates))
    tested = [check for check in checks if check.test.dof]
    adjusted = holm(np.array([check.test.p_value for check in tested]))
    firm = {check.key for check, p_value in zip(tested, adjusted, strict=True) if p_value < model.significance}
    rows: list[LifetimeTest] = []
    classes: list[LifetimeClass] = []
    by_cell = {check.key._replace(state=state): check for check in checks for state in check.states}
    for key in rates.records:
        check = by_cell[key]
        subject, figures = _subject(key), check.test.row()
        rows.append(
            {**subject, "distribution": check.family, "size": check.failures, **figures, "firm": check.key in firm}
        )
        classes.extend({**subject, **row} for row in check.test.class_rows())
    return LifetimeChecks(rows, classes, _notices(tested, firm))


def _checks(model: Model, rates: Rates) -> Iterator[_Check]:
    """One for each part whose lives run across states, and one for each of the other cells."""
    for fit in (fit for at_level in rates.fits.values() for fit in at_level):
        part, laws = fit.part, fit.laws
        cells = {state: rates.records[part.key(state)] for state in part.states if part.key(state) in rates.records}
        named = tuple(state for state in cells if state != DEFAULT)
        shape_is_fitted = isinstance(fit, AgeingFit) and fit.shape_is_fitted
        if len(named) > 1 and _lives_cross_states(part):
            lives, law = _whole_lives(part, laws)
            yield _check(model, part.key(""), named, lives, law, shape_is_fitted)
            cells = {state: cell for state, cell in cells.items() if state == DEFAULT}
        for state, cell in cells.items():
            yield _check(model, cell.key, (state,), cell.aged, laws.get(state), shape_is_fitted)


def _check(
    model: Model, key: Key, states: tuple[str, ...], lives: Sample, law: Law | None, shape_is_fitted: bool
) -> _Check:
    is_constant = law is None or (law.steady and not shape_is_fitted)
    family = Exponential.family if is_constant or law is None else law.family
    if lives.between.any():
        if is_constant:
            return _check_of_inspections(model, key, states, lives)
        return _Check(key, family, 0, ChiSquare("too_few"), states, wears_out=False)
    test = chi_square_of_lives(lives, model.significance, None if is_constant else law, 2 if shape_is_fitted else 1)
    young = test.classes[: len(test.classes) // 2]
    wears_out = sum(counts.observed - counts.expected for counts in young) < 0
    return _Check(key, family, round(lives.failures), test, states, wears_out)


def _check_of_inspections(model: Model, key: Key, states: tuple[str, ...], lives: Sample) -> _Check:
    """Such failures can't be put in classes of age, so the constant rate is tested against a Weibull law."""
    search = Search.of_sample(lives, Weibull)
    try:
        ageing = search.with_fitted_shape()
    except UserError:
        return _Check(key, Exponential.family, round(lives.failures), ChiSquare("too_few"), states, wears_out=False)
    test = likelihood_ratio(ageing.log_likelihood - search.with_no_ageing().log_likelihood, model.significance)
    wears_out = search.layout.mean_shape(ageing.peak.parameters) > 1
    return _Check(key, Exponential.family, round(lives.failures), test, states, wears_out)


def _lives_cross_states(part: PartRecords) -> bool:
    lives = part.lifetimes["life"]
    return bool(lives[lives >= 0].duplicated().any())


def _whole_lives(part: PartRecords, laws: Mapping[str, Law]) -> tuple[Sample, Law]:
    """The lives of known age and the part's mean law. An age is that at which this law gives the hazard gathered."""
    seen = observations_of(part.lifetimes[part.lifetimes["state"] != ""])
    on_record = StateLaws([laws[state] for state in seen.states], seen.exposure)
    return on_record.restated(seen.aged), on_record.mean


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
    chance = "p < 1e-300" if check.test.p_value == 0 else f"p = {check.test.p_value:.2g}"
    opening = f"The {check.family} law is rejected for {describe(check.key)}, with {chance}."
    if check.family == Exponential.family:
        meaning = f"{_effect_of_age(check)}, and mean life and τ may be far off."
        remedy = f"Set `distribution: weibull` under {place} to fit a rate that changes with age."
    else:
        meaning = "Mean life and risk are rough; the records may mix kinds of part or causes of failure."
        remedy = ""
    return Notice("lifetime-law-rejected", Severity.DECISION, place, f"{opening} {meaning}", remedy)


def _effect_of_age(check: _Check) -> str:
    if check.wears_out:
        return (
            "Old parts fail more often than young ones, so a constant rate understates the risk of old parts "
            "and overstates that of new ones"
        )
    return "Young parts fail more often than old ones, so a constant rate understates the early risk"
