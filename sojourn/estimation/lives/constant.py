"""The constant rates of one part: a base rate, and how far each state departs from its reference.

A state's reference is the expert's rate, or else 1, times its impact factor. Exposures are counted in the failures that
the references expect, so an expert who counts as w failures adds w to both the failures and the exposure.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Exponential, Law
from sojourn.distributions.variants import Variants
from sojourn.estimation.lives.borrowing import StateCounts
from sojourn.estimation.lives.cells import Records
from sojourn.estimation.lives.experts import LEAST_DRAWN, ExpertFit, expert_laws, stated_figures
from sojourn.estimation.lives.part_fit import PartRecords
from sojourn.estimation.lives.part_totals import draw_totals
from sojourn.model.schema import DEFAULT
from sojourn.notices import Notice
from sojourn.summary.rates import WeibullFigures


@dataclass(frozen=True)
class ConstantFit:
    part: PartRecords
    laws: dict[str, Law]
    sources: dict[str, str]
    expected_failures: float
    counts: StateCounts
    columns: dict[str, int]
    """For each state that follows one, its place in `counts`. Any other has the part's base rate."""
    references: dict[str, float]
    """The reference rate of each state whose rate comes from the records."""
    blended: bool
    """Whether `counts` holds an expert's weight."""
    widening: float = 1.0
    """A factor on the draws' log spread, for failures that are known only between inspections."""
    notices: Sequence[Notice] = ()

    @property
    def failures(self) -> float:
        return float(self.counts.failures.sum())

    def weibull_figures(self, state: str) -> WeibullFigures | None:
        return stated_figures(self.laws.get(state))

    def draw(self, size: int, random: np.random.Generator) -> Variants:
        if self.blended:  # The expert is the prior.
            return self.draw_given(random.gamma(self.failures, size=size), random)
        return self.draw_given(draw_totals(np.array([self.failures]), size, random)[:, 0], random)

    def draw_given(self, totals: Array, random: np.random.Generator) -> Variants:
        """`totals` holds the failures that each draw is to expect in the recorded exposure."""
        if self.widening > 1:
            totals = self.failures * (totals / self.failures) ** self.widening
        factors, base = self.counts.draw(totals, random), totals / self.counts.exposures.sum()
        stated = {state: law for state, law in self.laws.items() if state not in self.references}
        drawn = ExpertFit(self.part, stated).draw(len(totals), random)
        for state, reference in self.references.items():
            factor = factors[:, self.columns[state]] if state in self.columns else base
            drawn.rates[self.part.key(state)] = np.maximum(reference * factor, LEAST_DRAWN * self.laws[state].rate)
        return drawn


def fit_constant(part: PartRecords, cells: Mapping[str, Records], allowance: float) -> ConstantFit | ExpertFit:
    """`cells` holds the part's records by state. With no failure, `allowance` failures are assumed."""
    model, experts = part.model, expert_laws(part)
    references = _references(part, experts)
    exposures = {state: _expected(part, records, references) for state, records in cells.items()}
    weight = model.expert_weight if experts and model.estimator == "blended" else 0.0
    failures = {state: _counted(records, model.estimator) for state, records in cells.items()}
    unfailed = not weight and not any(failures.values())
    kept = experts if model.estimator == "expert" or unfailed else {}
    if not cells or (kept and all(state in kept or state == DEFAULT for state in part.states)):
        return ExpertFit(part, experts, sum(exposures.values()))

    columns = _columns(part, cells)
    counts = _counts(cells, failures, exposures, weight, size=max(columns.values()) + 1)
    total = float(counts.failures.sum()) or allowance
    factors, base = counts.estimate(total), total / counts.exposures.sum()
    estimated = {state: reference for state, reference in references.items() if state not in kept}
    laws: dict[str, Law] = {
        state: Exponential(float(reference * (factors[columns[state]] if state in columns else base)))
        for state, reference in estimated.items()
    }
    laws |= kept
    source = "upper_bound" if unfailed else "blended" if weight else "records"
    rates = {state: law.intensity for state, law in laws.items()}
    return ConstantFit(
        part=part,
        laws=laws,
        sources={state: "expert" if state in kept else source for state in laws},
        expected_failures=sum(_expected(part, records, rates) for records in cells.values()),
        counts=counts,
        columns=columns,
        references=estimated,
        blended=weight > 0,
        widening=(total / max(total - sum(cell.information_lost for cell in cells.values()), min(total, 1.0))) ** 0.5,
    )


def expert_rate_on_record(part: PartRecords, records: Records) -> float | None:
    """The failures that the expert expects for each unit of a cell's exposure, if the rate is constant."""
    experts = expert_laws(part)
    spoken_of = records.key.state in experts or (experts and records.key.state == DEFAULT)
    if not spoken_of or not all(law.steady for law in experts.values()):
        return None
    return _expected(part, records, _references(part, experts)) / records.rate.exposure


def _references(part: PartRecords, experts: Mapping[str, Law]) -> dict[str, float]:
    """A state that the expert leaves out has the mean of those that are given."""
    usual = fmean(law.intensity / part.impact(state) for state, law in experts.items()) if experts else 1.0
    return {
        state: experts[state].intensity if state in experts else usual * part.impact(state) for state in part.states
    }


def _expected(part: PartRecords, records: Records, rates: Mapping[str, float]) -> float:
    """The failures of one cell, at these rates by state."""
    rate, calendar = rates[records.key.state], records.calendar_exposure
    if not calendar:
        return rate * records.rate.exposure
    return rate * (records.rate.exposure - calendar) + part.calendar_rate(rates) * calendar


def _counted(records: Records, estimator: str) -> float:
    return records.rate.pessimistic * records.rate.exposure if estimator == "pessimistic" else records.rate.failures


def _columns(part: PartRecords, cells: Mapping[str, Records]) -> dict[str, int]:
    """The states with records come first. The others follow the rows with no state, or else get a place each."""
    columns = {state: column for column, state in enumerate(cells)}
    for state in part.states:
        if state not in columns and state != DEFAULT:
            columns[state] = columns.get(DEFAULT, len(columns))
    return columns


def _counts(
    cells: Mapping[str, Records],
    failures: Mapping[str, float],
    exposures: Mapping[str, float],
    weight: float,
    size: int,
) -> StateCounts:
    """The expert's weight is shared among the states by their exposure."""
    seen, exposed, inferred = np.zeros((3, size))
    for column, (state, records) in enumerate(cells.items()):
        seen[column], exposed[column], inferred[column] = failures[state], exposures[state], records.inferred
    by_expert = weight * (exposed / exposed.sum())
    return StateCounts(seen + by_expert, exposed + by_expert, inferred)
