"""H_bl(t): the law of the sojourn time for each transition, and the tests that choose it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.estimation.chi_square import ChiSquare, class_count, pearson, resolution
from sojourn.estimation.process import Process
from sojourn.estimation.sojourn_laws import FAMILIES, SojournLaw, empirical_law, exponential_law
from sojourn.model.schema import Model
from sojourn.units import MICROSECONDS

FEWEST_VISITS = 8


@dataclass(frozen=True)
class Fit:
    family: str
    law: SojournLaw | None = None
    test: ChiSquare = ChiSquare("too_few")
    score: float = math.inf
    """The Bayesian information criterion: lower is better."""
    note: str | None = None


@dataclass(frozen=True)
class SojournFits:
    laws: dict[tuple[int, int], tuple[str, SojournLaw]]
    """By transition: the best accepted family, else `empirical`, or `assumed_exponential` for want of visits."""
    rows: list[dict[str, Any]]
    classes: list[dict[str, Any]]
    warnings: list[str]


def fit_sojourns(model: Model, process: Process) -> SojournFits:
    found = SojournFits({}, [], [], [])
    samples = dict(list(process.log.sample.groupby("pair")["length"]))
    unfitted = []
    for b, to in np.argwhere(process.weights).tolist():
        found.laws[b, to] = "assumed_exponential", exponential_law(process.means[b, to])
        if (lengths := samples.get(b * len(process.states) + to)) is None:
            continue
        times = np.sort(lengths.to_numpy()) / MICROSECONDS[model.sojourn_unit]
        fits = fit_families(times, model.significance)
        best = fits[0] if fits[0].test.verdict == "accepted" else None
        if process.observed[b] and best and best.law:
            found.laws[b, to] = best.family, best.law
        elif process.observed[b] and len(times) >= FEWEST_VISITS:
            found.laws[b, to] = "empirical", empirical_law(times)
        subject = {"kind": "sojourn", "from": process.states[b], "to": process.states[to]}
        for fit in fits:
            details = {"best": fit is best, "parameters": fit.law.parameters if fit.law else None, "note": fit.note}
            found.rows.append({**subject, "distribution": fit.family, "size": len(times), **fit.test.row(), **details})
        found.classes.extend({**subject, **row} for row in _histogram(times, fits[0].law))
        if fits[0].test.verdict == "rejected":
            unfitted.append(f"{subject['from']} → {subject['to']}")
    if unfitted:
        found.warnings.append(
            f"None of the eight families fits the sojourn times of {listed(unfitted)}, so the observed times stand "
            "for their law. Time shares, mean life and τ need only the means, and are not affected."
        )
    return found


def fit_families(times: Array, significance: float) -> list[Fit]:
    """Every family, the accepted ones first, and among those the one that fits best for its number of parameters."""
    if len(times) < FEWEST_VISITS or np.ptp(times) <= 1e-9 * times.max():
        note = f"fewer than {FEWEST_VISITS} visits" if len(times) < FEWEST_VISITS else "all visits are equally long"
        return [Fit(family, note=note) for family in FAMILIES]
    step, fits = resolution(times), []
    for family, fitter in FAMILIES.items():
        try:
            law = fitter(times, step)
            width = step or np.ptp(times) * 1e-6
            density = (law.cdf(times + width / 2) - law.cdf(times - width / 2)) / width
            size = len(law.parameters) - (family.endswith("trapezium") or family == "chimney")  # Heights sum to 1.
            score = size * math.log(len(times)) - 2 * float(np.log(np.maximum(density, 1e-300)).sum())
            fits.append(Fit(family, law, _test(times, step, law, significance), score))
        except (ValueError, ArithmeticError) as error:
            fits.append(Fit(family, note=f"could not be fitted: {error}"))
    return sorted(fits, key=lambda fit: (("accepted", "rejected", "too_few").index(fit.test.verdict), fit.score))


def _test(times: Array, step: float, law: SojournLaw, significance: float) -> ChiSquare:
    """On classes that are equally likely under the law, the outer two open, so that they cover its whole support."""
    cuts = law.quantile(np.linspace(0, 1, class_count(len(times)) + 1)[1:-1])
    if step:
        cuts = (np.maximum(np.floor(cuts / step), 1 if times.min() > step / 2 else 0) + 0.5) * step
    cuts = np.unique(cuts[cuts > 0])
    expected = len(times) * np.diff([0.0, *law.cdf(cuts), 1.0])
    observed = np.bincount(np.searchsorted(cuts, times), minlength=len(expected))
    return pearson(np.array([0.0, *cuts, np.inf]), observed, expected, law.spent + 1, significance)


def _histogram(times: Array, law: SojournLaw | None) -> list[dict[str, Any]]:
    """About √n classes of equal width, for the eye, up to the 99th percentile."""
    step, top = resolution(times), float(np.quantile(times, 0.99, method="higher"))
    width = max(top - times.min(), top * 1e-3) / max(min(round(math.sqrt(len(times))), 30) - 1, 1)
    width = step * math.ceil(width / step) if step else width
    edges = np.arange(max(times.min() - (step or width) / 2, 0), top + width * 1.000001, width)
    expected = len(times) * np.diff(law.cdf(edges[1:]), prepend=0.0) if law else np.full(len(edges) - 1, np.nan)
    columns = edges[:-1], edges[1:], np.histogram(times, edges)[0], expected
    return [dict(zip(("low", "high", "observed", "expected"), row, strict=True)) for row in zip(*columns, strict=True)]
