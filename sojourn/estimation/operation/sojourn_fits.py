"""H_bl(t): the law of the sojourn time for each transition, and the tests that choose it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Distribution, Exponential
from sojourn.distributions.sojourns import Tabulated
from sojourn.errors import listed
from sojourn.estimation.chi_square import ChiSquare, class_count, pearson, resolution
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_laws import FAMILIES
from sojourn.estimation.operation.sojourn_laws.fitted import FittedLaw
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.summary.tests import ClassFigures, SojournClass, SojournSubject, SojournTest
from sojourn.units import MICROSECONDS

FEWEST_VISITS = 8  # Two classes that each expect 4: the least for a chi-square test.
_MOST_BARS, _LAST_SHOWN = 30, 0.99  # Of a histogram. The longest 1% of the times would squeeze the rest into one bar.
_BEST_VERDICT_FIRST = ("accepted", "rejected", "too_few")


class Transition(NamedTuple):
    """The indices of two states in the process."""

    origin: int
    target: int


class ChosenLaw(NamedTuple):
    family: str
    """The best accepted family, else `empirical`, or `assumed_exponential` for want of visits."""
    law: Distribution


@dataclass(frozen=True)
class Fit:
    family: str
    fitted: FittedLaw | None = None
    test: ChiSquare = ChiSquare("too_few")
    score: float = math.inf
    """The Bayesian information criterion: lower is better."""
    note: str | None = None


@dataclass(frozen=True)
class SojournFits:
    laws: dict[Transition, ChosenLaw]
    rows: list[SojournTest]
    classes: list[SojournClass]
    notices: list[Notice]


def fit_sojourns(model: Model, process: Process) -> SojournFits:
    lengths_by_pair = dict(list(process.log.sample.groupby("pair")["length"]))
    laws: dict[Transition, ChosenLaw] = {}
    rows: list[SojournTest] = []
    classes: list[SojournClass] = []
    unfitted = []
    for origin, target in np.argwhere(process.weights).tolist():
        transition = Transition(origin, target)
        laws[transition] = ChosenLaw("assumed_exponential", Exponential(1 / process.means[transition]))
        lengths = lengths_by_pair.get(origin * len(process.states) + target)
        if lengths is None:
            continue
        times = np.sort(lengths.to_numpy()) / MICROSECONDS[model.sojourn_unit]
        has_enough = process.observed[origin] and len(times) >= FEWEST_VISITS
        if has_enough:
            laws[transition] = ChosenLaw("empirical", Tabulated.empirical(times))
        if model.is_sketch:
            continue
        fits = fit_families(times, model.significance)
        leader = fits[0]
        if has_enough and leader.fitted and leader.test.verdict == "accepted":
            laws[transition] = ChosenLaw(leader.family, leader.fitted.law)
        subject: SojournSubject = {"kind": "sojourn", "from": process.states[origin], "to": process.states[target]}
        rows += [_test_row(subject, fit, len(times), is_leader=fit is leader) for fit in fits]
        classes += [{**subject, **row} for row in _histogram(times, leader.fitted)]
        if leader.test.verdict == "rejected":
            unfitted.append(f"{subject['from']} → {subject['to']}")
    return SojournFits(laws, rows, classes, [_none_fits(unfitted)] if unfitted else [])


def _test_row(subject: SojournSubject, fit: Fit, size: int, *, is_leader: bool) -> SojournTest:
    return {
        **subject,
        "distribution": fit.family,
        "size": size,
        **fit.test.row(),
        "best": is_leader and fit.test.verdict == "accepted",
        "parameters": {**fit.fitted.parameters} if fit.fitted else None,
        "note": fit.note,
    }


def _none_fits(transitions: list[str]) -> Notice:
    cause = (
        f"None of the eight families fits the sojourn times of {listed(transitions)}, so the observed times stand "
        "for their law."
    )
    return Notice("no-sojourn-law-fits", Severity.INFO, "inbox/operations", cause)


def fit_families(times: Array, significance: float) -> list[Fit]:
    """Every family, the accepted ones first, and among those the one that fits best for its number of parameters."""
    if len(times) < FEWEST_VISITS:
        return [Fit(family, note=f"fewer than {FEWEST_VISITS} visits") for family in FAMILIES]
    if np.ptp(times) <= 1e-9 * times.max():
        return [Fit(family, note="all visits are equally long") for family in FAMILIES]
    step, fits = resolution(times), []
    for family, fit in FAMILIES.items():
        try:
            fitted = fit(times, step)
            fits.append(Fit(family, fitted, _test(times, step, fitted, significance), _score(times, step, fitted)))
        except (ValueError, ArithmeticError) as error:
            fits.append(Fit(family, note=f"could not be fitted: {error}"))
    return sorted(fits, key=lambda fit: (_BEST_VERDICT_FIRST.index(fit.test.verdict), fit.score))


def _score(times: Array, step: float, fitted: FittedLaw) -> float:
    """The Bayesian information criterion, with the density averaged over the step that times were rounded to."""
    width = step or np.ptp(times) * 1e-6
    density = (fitted.law.cdf(times + width / 2) - fitted.law.cdf(times - width / 2)) / width
    log_likelihood = float(np.log(np.maximum(density, 1e-300)).sum())
    return fitted.free_parameters * math.log(len(times)) - 2 * log_likelihood


def _test(times: Array, step: float, fitted: FittedLaw, significance: float) -> ChiSquare:
    """On classes that are equally likely under the law, the outer two open, so that they cover its whole support."""
    cuts = fitted.law.quantile(np.linspace(0, 1, class_count(len(times)) + 1)[1:-1])
    if step:  # Rounded times are parted halfway between two steps.
        lowest_step = 1 if times.min() > step / 2 else 0
        cuts = (np.maximum(np.floor(cuts / step), lowest_step) + 0.5) * step
    cuts = np.unique(cuts[cuts > 0])
    expected = len(times) * np.diff([0.0, *fitted.law.cdf(cuts), 1.0])
    observed = np.bincount(np.searchsorted(cuts, times), minlength=len(expected))
    lost_dof = fitted.free_parameters - fitted.jumps + 1
    return pearson(np.array([0.0, *cuts, np.inf]), observed, expected, lost_dof, significance)


def _histogram(times: Array, fitted: FittedLaw | None) -> list[ClassFigures]:
    """About √n classes of equal width, for the eye, up to the 99th percentile."""
    step, top = resolution(times), float(np.quantile(times, _LAST_SHOWN, method="higher"))
    classes = min(round(math.sqrt(len(times))), _MOST_BARS)
    width = max(top - times.min(), top * 1e-3) / max(classes - 1, 1)
    width = step * math.ceil(width / step) if step else width
    edges = np.arange(max(times.min() - (step or width) / 2, 0), top + width * 1.000001, width)
    shares = np.diff(fitted.law.cdf(edges[1:]), prepend=0.0) if fitted else np.full(len(edges) - 1, np.nan)
    observed, _ = np.histogram(times, edges)
    return [
        ClassFigures(low=low, high=high, observed=count, expected=len(times) * share)
        for low, high, count, share in zip(edges[:-1], edges[1:], observed, shares, strict=True)
    ]
