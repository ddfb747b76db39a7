"""The law of each component in each operation state and at each level, from experts, records or both."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.distributions import Law
from sojourn.distributions.variants import Key, Variants
from sojourn.errors import quoted
from sojourn.estimation.lives.ageing import fit_ageing, fit_best
from sojourn.estimation.lives.agreement import Tally, failures_disagree
from sojourn.estimation.lives.cells import Records, describe, gather_cells, place_of, with_calendar
from sojourn.estimation.lives.constant import ConstantFit, expert_rate_on_record, fit_constant
from sojourn.estimation.lives.experts import expert_laws
from sojourn.estimation.lives.law_bounds import B10_HAZARD, PartBounds
from sojourn.estimation.lives.part_estimate import PartEstimate, rate_row
from sojourn.estimation.lives.part_fit import PartFit, PartRecords
from sojourn.estimation.lives.part_totals import allowance, draw_totals
from sojourn.estimation.lives.rate_notices import odd_rates
from sojourn.estimation.operation.process import Process
from sojourn.model.schema import DEFAULT, Model
from sojourn.notices import Notice
from sojourn.records.evidence import Evidence
from sojourn.summary.rates import LawChoice, RateRow

__all__ = [
    "NOTHING_KNOWN",
    "Rates",
    "Records",
    "describe",
    "estimate_rates",
    "place_of",
    "require_laws",
    "without_a_law",
]

NOTHING_KNOWN = (
    "has neither an expert value nor records. Give it a rate, mean_life or weibull, "
    "or put its records in inbox/lifetimes or inbox/events."
)
_NO_TIME = "has no expert value, and its records add up to no time at risk. Check their `time` and `entry`."


@dataclass(frozen=True)
class Rates:
    estimates: dict[Key, PartEstimate]
    records: dict[Key, Records]
    fits: dict[int, list[PartFit]]
    """By level, one for each component."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def laws(self) -> dict[Key, Law]:
        return {key: estimate.law for key, estimate in self.estimates.items() if estimate.law}

    def rests_on_records(self, level: int) -> bool:
        return any(source != "expert" for fit in self.fits[level] for source in fit.sources.values())

    def draw(self, level: int, size: int, random: np.random.Generator) -> Variants:
        """Every law at this level, jointly from the posterior. Constant rates with no expert share one prior."""
        drawn, sharing = [], []
        for fit in self.fits[level]:
            if isinstance(fit, ConstantFit) and not fit.blended:
                sharing.append(fit)
            else:
                drawn.append(fit.draw(size, random))
        if sharing:
            totals = draw_totals(np.array([fit.failures for fit in sharing]), size, random)
            drawn += [fit.draw_given(total, random) for fit, total in zip(sharing, totals.T, strict=True)]
        return Variants.of_parts(drawn)

    def rows(self) -> list[RateRow]:
        return [rate_row(key, estimate) for key, estimate in self.estimates.items() if key.named_state]


def require_laws(model: Model, evidence: Evidence, rates: Rates) -> None:
    """A component with neither an expert value nor records is an error."""
    for name in without_a_law(model, rates.records):
        cause = _NO_TIME if (evidence.lifetimes["component"] == name).any() else NOTHING_KNOWN
        raise model.error(("components", name), f"{quoted(name)} {cause}")


def without_a_law(model: Model, records: dict[Key, Records]) -> list[str]:
    """The components that have no expert value, and no records that count."""
    recorded = {key.component for key in records}
    return [name for name, part in model.components.items() if name not in recorded and not part.has_expert_value]


def estimate_rates(model: Model, evidence: Evidence, process: Process) -> Rates:
    lifetimes = with_calendar(evidence.lifetimes, logged=bool(evidence.log.time.any()))
    found = gather_cells(lifetimes)
    records, notices = dict(found.records), list(found.notices)
    unfailed = {level: _unfailed_parts(model, records, level) for level in model.levels}
    estimates: dict[Key, PartEstimate] = {}
    fits: dict[int, list[PartFit]] = {level: [] for level in model.levels}
    tallies = []
    for part in _parts(model, lifetimes, records, process):
        cells = {state: records[part.key(state)] for state in part.states if part.key(state) in records}
        fit, choice = _fit(part, cells, allowance(unfailed[part.level]), notices)
        fits[part.level].append(fit)
        notices.extend(fit.notices)
        estimates |= _estimates(part, cells, fit, choice)
        if cells:
            tallies.append(_tally(part, cells, fit))
    estimates = {key: estimates[key] for key in _keys_in_order(model) if key in estimates}
    return Rates(estimates, records, fits, [*failures_disagree(model, tallies), *notices, *odd_rates(model, estimates)])


def _parts(
    model: Model, lifetimes: pd.DataFrame, records: Mapping[Key, Records], process: Process
) -> Iterator[PartRecords]:
    """Each part at each level, with the states that use it or have records, and its rows that have time at risk."""
    rows, no_rows = lifetimes.groupby(["component", "level"]).indices, lifetimes[:0]
    for name in model.components:
        for level in model.levels:
            recorded = [state for state in (*model.states, DEFAULT) if Key(name, state, level) in records]
            states = [state for state in model.states if name in model.units.get(state, ()) or state in recorded]
            part_rows = lifetimes.take(rows[name, level]) if recorded else no_rows
            if recorded:
                part_rows = part_rows[
                    part_rows["state"].isin(["" if state == DEFAULT else state for state in recorded])
                ]
            yield PartRecords(model, name, level, part_rows, [*states, DEFAULT], process.shares)


def _unfailed_parts(model: Model, records: Mapping[Key, Records], level: int) -> int:
    """The number of parts with records, no failure in them, and no expert value to fall back on."""
    failures: dict[str, float] = defaultdict(float)
    for key, cell in records.items():
        if key.level == level:
            failures[key.component] += cell.rate.failures
    unfailed = [model.components[name] for name, count in failures.items() if not count]
    return sum(
        not part.has_expert_value or (part.weibull is not None and model.estimator == "mle") for part in unfailed
    )


def _fit(
    part: PartRecords, cells: Mapping[str, Records], if_unfailed: float, notices: list[Notice]
) -> tuple[PartFit, LawChoice | None]:
    component = part.model.components[part.component]
    if cells and component.family == "best":
        best = fit_best(part)
        notices.append(best.notice)
        return best.fit or fit_constant(part, cells, if_unfailed), best.choice
    if cells and component.ages:
        fit = fit_ageing(part, if_unfailed)
        if not isinstance(fit, Notice):
            return fit, None
        notices.append(fit)
    return fit_constant(part, cells, if_unfailed), None


def _estimates(
    part: PartRecords, cells: Mapping[str, Records], fit: PartFit, choice: LawChoice | None
) -> dict[Key, PartEstimate]:
    experts, laws, sources = expert_laws(part), fit.laws, fit.sources
    intervals = _b10_intervals(part, cells, fit) if cells and not part.model.is_sketch else {}
    on_record = {state: expert_rate_on_record(part, cell) for state, cell in cells.items()}
    return {
        part.key(state): PartEstimate(
            law=laws.get(state),
            source=sources.get(state),
            expert=experts.get(state),
            records=cells.get(state, cells.get(DEFAULT)),
            expert_on_record=on_record.get(state, on_record.get(DEFAULT)),
            weibull=fit.weibull_figures(state) if state in laws else None,
            b10_interval=intervals.get(state),
            choice=choice,
        )
        for state in part.states
    }


def _b10_intervals(part: PartRecords, cells: Mapping[str, Records], fit: PartFit) -> dict[str, list[float]]:
    bounds, sources, intervals = PartBounds(part, fit), fit.sources, {}
    for state, law in fit.laws.items():
        if state != DEFAULT and sources[state] != "expert":
            cell = cells.get(state, cells.get(DEFAULT))
            low, high = bounds.of(law, {state: 1.0}, cell.rate if cell else None).age_at(B10_HAZARD).tolist()
            b10 = float(law.age_at(B10_HAZARD))
            intervals[state] = [min(low, b10), max(high, b10)]
    return intervals


def _tally(part: PartRecords, cells: Mapping[str, Records], fit: PartFit) -> Tally:
    seen = sum(cell.rate.failures for cell in cells.values())
    by_expert = not {"expert", "blended"}.isdisjoint(fit.sources.values())
    return Tally((part.component,), part.level, seen, fit.expected_failures, by_expert)


def _keys_in_order(model: Model) -> list[Key]:
    states = (*model.states, DEFAULT)
    return [Key(name, state, level) for name in model.components for state in states for level in model.levels]
