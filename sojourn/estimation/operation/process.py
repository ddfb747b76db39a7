"""The semi-Markov operation process: p_b(0), p_bl, M_bl, M_b, π and p_b, from a log, from experts or from both."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.estimation.operation.chains import (
    Cycle,
    closed_classes,
    embedded_chain,
    limit_shares,
    never_left,
    quotient,
    row_shares,
)
from sojourn.estimation.operation.unfinished import Unfinished, observed_cycle, time_per_visit, weigh_unfinished
from sojourn.model.checks import ROW_SUM_WARNING
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import Evidence
from sojourn.records.log.totals import LogTotals
from sojourn.summary.states import OperationFigures, TransitionFigures
from sojourn.units import MICROSECONDS

_LOG = "inbox/operations"
_NOTABLE_SHARE = 0.01  # Of the log's time. Dropping a state with less hardly moves the other shares.

Basis = Literal["chain", "observed", "given"]


@dataclass(frozen=True)
class Process:
    """Times are in the operation's unit. NaN stands for what is unknown."""

    states: list[str]
    log: LogTotals
    counts: Array
    """Observed transitions, plus those that experts gave as counts."""
    weights: Array
    """n_bl as used: observed transitions, plus the visits that the experts' rows count as."""
    means: Array
    """M_bl, the mean sojourn in b before a move to l, shape (states, states)."""
    mean_sojourns: Array
    """M_b, the mean sojourn in each state."""
    observed: Array
    """For each state, whether the log counts in its row."""
    basis: Basis | None = None
    embedded: Array | None = None
    """π, the stationary law of the embedded chain."""
    shares: dict[str, float] | None = None
    """p_b, the long-run share of time in each state."""
    notices: list[Notice] = field(default_factory=list)
    cycle: Cycle | None = None
    """How the process switches, whatever the basis of the shares. None where the records don't tell."""

    @property
    def probabilities(self) -> Array:
        """p_bl = n_bl / n_b."""
        return row_shares(self.weights)

    def transition_rows(self) -> list[TransitionFigures]:
        probabilities = self.probabilities
        return [
            {
                "from": self.states[b],
                "to": self.states[to],
                "count": _whole_if_it_is(float(self.counts[b, to])),
                "observed": int(self.log.counts[b, to]),
                "probability": probabilities[b, to],
                "mean": self.means[b, to],
            }
            for b, to in zip(*np.nonzero(self.weights), strict=True)
        ]

    def with_notice(self, code: str, severity: Severity, place: str, cause: str, remedy: str = "") -> "Process":
        return replace(self, notices=[*self.notices, Notice(code, severity, place, cause, remedy)])

    def state_figures(self, state: str) -> OperationFigures:
        b, log = self.states.index(state), self.log
        return {
            "share": self.shares[state] if self.shares else None,
            "observed_share": float(quotient(log.time[b], log.time.sum())),
            "mean_sojourn": self.mean_sojourns[b],
            "initial_probability": (log.first["state"] == b).mean() if len(log.first) else None,
            "embedded_probability": None if self.embedded is None else self.embedded[b],
            "visits": int(log.visits[b]),
        }


@dataclass(frozen=True)
class _ExpertRows:
    values: Array
    """Counts or probabilities."""
    means: Array
    counted: Array
    """Which rows are counts."""
    notices: list[Notice]


def _whole_if_it_is(count: float) -> int | float:
    return int(count) if count.is_integer() else count


def estimate_operation(model: Model, evidence: Evidence) -> Process:
    return estimate_process(model, evidence.log)


def estimate_process(model: Model, log: LogTotals) -> Process:
    states, unit = list(model.states), MICROSECONDS[model.sojourn_unit]
    given, unfinished = _expert_rows(model, states), weigh_unfinished(log)
    expert, use_log = _blend(model, given, has_log=log.counts.sum(axis=1) > 0)
    weights = expert + np.where(use_log[:, None], log.counts, 0)
    departures, per_visit = weights.sum(axis=1), time_per_visit(log) / unit

    # Where visits end at their gaps, only the time of those seen to end goes with the departures.
    log_time = np.where(unfinished.ended_by_gaps, log.counts.sum(axis=1) * np.nan_to_num(per_visit), log.time / unit)
    expert_time = expert * given.means
    time = expert_time.sum(axis=1) + np.where(use_log, log_time, 0)
    other_whole_visits = np.where(use_log & ~unfinished.ended_by_gaps, log.whole, 0)
    mean_sojourns = quotient(time, departures + other_whole_visits)
    process = Process(
        states,
        log,
        counts=log.counts + np.where(given.counted[:, None], given.values, 0),
        weights=weights,
        means=quotient(expert_time + np.where(use_log[:, None], log.sums, 0) / unit, weights),
        mean_sojourns=np.where(unfinished.ended_by_gaps & (departures == 0), per_visit, mean_sojourns),
        observed=use_log & log.counts.any(axis=1),
        notices=[*given.notices, *log.notices(), *_gap_notices(states, log, unfinished, use_log)],
    )
    if settled := _with_given_shares(model, process):
        return settled
    if model.operation.shares:
        cause, remedy = "The time shares come from the log.", "To use operation.shares, set `estimator: expert`."
        process = process.with_notice("given-shares-unused", Severity.INFO, "operation.shares", cause, remedy)
    seen = (time > 0) | (use_log & (log.time > 0))
    share_bias = 0.0 if expert.any() else unfinished.share_bias
    return _with_estimated_shares(model, process, quotient(time, departures), seen, share_bias)


def _blend(model: Model, given: _ExpertRows, has_log: Array) -> tuple[Array, Array]:
    """The visits that the experts' rows count as, and the states in whose rows the log counts."""
    has_expert = given.values.sum(axis=1) > 0
    if model.estimator == "blended":
        use_log = np.ones_like(has_expert)
        weight = np.where(given.counted, 1.0, model.expert_weight)
    else:
        use_log = ~has_expert if model.estimator == "expert" else has_log | ~has_expert
        weight = np.zeros(len(has_expert))
    # An expert's row with no weight is still used where the log is silent.
    alone = ~use_log | (~has_log & (weight == 0))
    return given.values * np.where(alone, 1.0, weight)[:, None], use_log & ~(alone & has_expert)


def _expert_rows(model: Model, states: list[str]) -> _ExpertRows:
    values, means = np.zeros((2, len(states), len(states)))
    counted, notices = np.zeros(len(states), dtype=bool), []
    position = {state: index for index, state in enumerate(states)}
    for origin, row in model.operation.transitions.items():
        b = position[origin]
        for target, step in row.items():
            values[b, position[target]], means[b, position[target]] = step.probability or step.count or 0, step.mean
            counted[b] = step.count is not None
        if not counted[b]:
            if abs(values[b].sum() - 1) > ROW_SUM_WARNING + 1e-12:
                cause = f"The probabilities out of {origin} sum to {values[b].sum():.4g}, and were rescaled to 1."
                place = f"operation.transitions.{origin}"
                notices.append(Notice("probabilities-rescaled", Severity.WARNING, place, cause))
            values[b] /= values[b].sum()
    return _ExpertRows(values, means, counted, notices)


def _gap_notices(states: list[str], log: LogTotals, unfinished: Unfinished, use_log: Array) -> Iterator[Notice]:
    def notice(code: str, which: Array, consequence: str) -> Notice:
        counts = [f"{states[b]} ({log.gapped[b]:,.0f} of {log.visits[b]:,.0f})" for b in np.flatnonzero(which)]
        cause = f"Many visits are unfinished, as they end in a gap of the log: {listed(counts)}. {consequence}"
        remedy = "If the time between rows has a state, name it under sources.operations.between_rows."
        return Notice(code, Severity.WARNING, _LOG, cause, remedy if log.dated else "")

    ended, cut = unfinished.ended_by_gaps & use_log, unfinished.cut_by_gaps & use_log
    if ended.any():
        consequence = "They are taken to end there, so the mean sojourn is the time over the visits."
        yield notice("visits-ended-by-gaps", ended, consequence)
    if cut.any():
        yield notice("visits-cut-by-gaps", cut, "They are taken to go on unseen, which lengthens the mean sojourn.")


def _having(process: Process, basis: Basis, shares: Array, cycle: Cycle | None = None) -> Process:
    named = dict(zip(process.states, (shares / shares.sum()).tolist(), strict=True))
    return replace(process, basis=basis, shares=named, cycle=cycle)


def _with_given_shares(model: Model, process: Process) -> Process | None:
    if len(process.states) == 1:
        return _having(process, "given", np.ones(1))
    given = model.operation.shares
    if not given or (model.estimator != "expert" and process.log.counts.any()):
        return None
    if abs((total := sum(given.values())) - 1) > ROW_SUM_WARNING:
        cause = f"operation.shares sum to {total:.4g}, and were rescaled to 1."
        process = process.with_notice("shares-rescaled", Severity.WARNING, "operation.shares", cause)
    return _having(process, "given", np.array([given.get(state, 0.0) for state in process.states]))


def _with_estimated_shares(model: Model, process: Process, sojourns: Array, seen: Array, share_bias: float) -> Process:
    """`sojourns` are each state's time over its departures."""
    states, log = process.states, process.log
    if not (seen.any() or process.weights.any()):
        cause = "The time shares are unknown, so there are no figures for the whole system."
        remedy = "Put a log in inbox/operations, or give operation.transitions or operation.shares."
        return process.with_notice("shares-unknown", Severity.WARNING, _LOG, cause, remedy)
    embedded = embedded_chain(process.weights, seen)
    process = replace(process, embedded=embedded)
    if embedded is not None and not share_bias:
        shares = limit_shares(embedded, sojourns)
        is_passing = (shares == 0) & (quotient(log.time, log.time.sum()) > _NOTABLE_SHARE)
        if passing := [states[b] for b in np.flatnonzero(is_passing)]:
            cause = f"{listed(passing)}: seen in the log but never returned to, so the long-run share is 0."
            process = process.with_notice("state-never-returned-to", Severity.DECISION, _LOG, cause)
        return _having(process, "chain", shares, Cycle.of(process.weights, process.means, embedded, sojourns))

    cause = _why_not_the_chain(process, seen, share_bias)
    if not log.time.any():
        raise model.error(("operation", "transitions"), f"{cause}, so there are no long-run shares. Add a transition.")
    cause = f"The observed time shares are used, as {cause}."
    process = process.with_notice("observed-shares-used", Severity.WARNING, _LOG, cause)
    return _having(process, "observed", log.time, observed_cycle(log, process.means, MICROSECONDS[model.sojourn_unit]))


def _why_not_the_chain(process: Process, seen: Array, bias: float) -> str:
    states = process.states
    if bias:
        where = "at gaps in the log" if process.log.gapped.any() else "where the log ends"
        return f"unfinished visits, {where}, put the shares of the chain up to {100 * bias:.1f} points off them"
    if stuck := [states[b] for b in np.flatnonzero(never_left(process.weights, seen))]:
        return f"{listed(stuck)} is entered and never left"
    groups = (listed(states[b] for b in group) for group in closed_classes(process.weights))
    return "the states fall into groups that never reach each other: " + "; ".join(groups)
