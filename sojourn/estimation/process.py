"""The semi-Markov operation process: p_b(0), p_bl, M_bl, M_b, π and p_b, from a log, from experts or from both."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.model.checks import ROW_SUM_WARNING
from sojourn.model.schema import Model
from sojourn.records.log_totals import LogTotals
from sojourn.units import MICROSECONDS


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
    """M_bl."""
    mean_sojourns: Array
    """M_b."""
    observed: Array
    """Whether the log speaks in each state's row."""
    basis: Literal["chain", "observed", "given"] | None = None
    embedded: Array | None = None
    """π."""
    shares: dict[str, float] | None = None
    """p_b."""
    warnings: list[str] = field(default_factory=list)

    @property
    def probabilities(self) -> Array:
        """p_bl = n_bl / n_b."""
        return np.nan_to_num(quotient(self.weights, self.weights.sum(axis=1, keepdims=True)))

    def transition_rows(self) -> list[dict[str, Any]]:
        probabilities = self.probabilities
        return [
            {
                "from": self.states[b],
                "to": self.states[to],
                "count": int(count) if (count := float(self.counts[b, to])).is_integer() else count,
                "observed": int(self.log.counts[b, to]),
                "probability": probabilities[b, to],
                "mean": self.means[b, to],
            }
            for b, to in zip(*np.nonzero(self.weights), strict=True)
        ]

    def state_figures(self, state: str) -> dict[str, Any]:
        at, log = self.states.index(state), self.log
        return {
            "share": self.shares[state] if self.shares else None,
            "observed_share": quotient(log.time[at], log.time.sum()),
            "mean_sojourn": self.mean_sojourns[at],
            "initial_probability": (log.first["state"] == at).mean() if len(log.first) else None,
            "embedded_probability": None if self.embedded is None else self.embedded[at],
            "visits": int(log.visits[at]),
        }


def quotient(top: Any, bottom: Any) -> Array:
    """NaN where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)


def estimate_process(model: Model, log: LogTotals) -> Process:
    states, unit = list(model.states), MICROSECONDS[model.sojourn_unit]
    given, given_means, counted, warnings = _expert_rows(model, states)
    has_expert, has_log = given.any(axis=1), log.counts.any(axis=1)
    use_log = ~has_expert if model.estimator == "expert" else has_log | ~has_expert | (model.estimator == "blended")
    weight = np.where(counted, 1.0, model.expert_weight) * (model.estimator == "blended")
    # An expert's row with no weight still stands in where the log is silent.
    alone = ~use_log | (~has_log & (weight == 0))
    use_log &= ~(alone & has_expert)
    expert = given * np.where(alone, 1.0, weight)[:, None]

    weights = expert + log.counts * use_log[:, None]
    time = (expert * given_means).sum(axis=1) + log.time * use_log / unit
    process = Process(
        states,
        log,
        counts=log.counts + given * counted[:, None],
        weights=weights,
        means=quotient(expert * given_means + log.sums * use_log[:, None] / unit, weights),
        mean_sojourns=quotient(time, weights.sum(axis=1)),
        observed=use_log & has_log,
        warnings=warnings + log.warnings(),
    )
    return _with_shares(model, process, seen=(time > 0) | weights.any(axis=0))


def _expert_rows(model: Model, states: list[str]) -> tuple[Array, Array, Array, list[str]]:
    """Counts or probabilities, M_bl, which rows are counts, and warnings."""
    values, means = np.zeros((2, len(states), len(states)))
    counted, warnings = np.zeros(len(states), dtype=bool), []
    position = {state: at for at, state in enumerate(states)}
    for origin, row in model.operation.transitions.items():
        b = position[origin]
        for target, step in row.items():
            values[b, position[target]], means[b, position[target]] = step.probability or step.count or 0, step.mean
            counted[b] = step.count is not None
        if not counted[b]:
            if abs(values[b].sum() - 1) > ROW_SUM_WARNING + 1e-12:
                warnings.append(
                    f"The probabilities out of {origin} sum to {values[b].sum():.4g}, and were rescaled to 1."
                )
            values[b] /= values[b].sum()
    return values, means, counted, warnings


def _with_shares(model: Model, process: Process, seen: Array) -> Process:
    states, log = process.states, process.log

    def having(basis: Any, shares: Array, *notes: str) -> Process:
        named = dict(zip(states, (shares / shares.sum()).tolist(), strict=True))
        return replace(process, basis=basis, shares=named, warnings=[*process.warnings, *notes])

    if len(states) == 1:
        return having("given", np.ones(1))
    if given := model.operation.shares:
        if model.estimator == "expert" or not log.counts.any():
            total = sum(given.values())
            notes = [f"operation.shares sum to {total:.4g}, and were rescaled to 1."] * (
                abs(total - 1) > ROW_SUM_WARNING
            )
            return having("given", np.array([given.get(state, 0.0) for state in states]), *notes)
        process.warnings.append("The time shares come from the log. To use operation.shares, set `estimator: expert`.")
    if not seen.any():
        process.warnings.append(
            "The time shares are unknown, so there are no figures for the whole system. "
            "Put a log in inbox/operations, or give operation.transitions or operation.shares."
        )
        return process
    stuck = [states[b] for b in np.flatnonzero(seen & ~process.weights.any(axis=1))]
    classes = closed_classes(process.weights)
    if not stuck and len(classes) == 1:
        embedded = np.zeros(len(states))
        embedded[classes[0]] = stationary(process.probabilities[np.ix_(classes[0], classes[0])])
        process = replace(process, embedded=embedded)
        shares = limit_shares(embedded, process.mean_sojourns)
        passing = [states[b] for b in np.flatnonzero((shares == 0) & (quotient(log.time, log.time.sum()) > 0.01))]
        note = f"{listed(passing)}: seen in the log but never returned to, so the long-run share is 0."
        return having("chain", shares, *[note] * bool(passing))
    cause = (
        f"{listed(stuck)} is entered and never left"
        if stuck
        else "the states fall into groups that never reach each other: "
        + "; ".join(listed(states[b] for b in group) for group in classes)
    )
    if not log.time.any():
        raise model.error(("operation", "transitions"), f"{cause}, so there are no long-run shares. Add a transition.")
    return having("observed", log.time, f"The observed time shares are used, as {cause}.")


def closed_classes(weights: Array) -> list[Array]:
    """The groups of states that the process never leaves once it is in one."""
    reach = (weights > 0).astype(np.float32)
    for _ in range(len(weights).bit_length()):
        reach = np.minimum(reach + reach @ reach, 1)
    recurrent = reach.any(axis=1) & (reach <= reach.T).all(axis=1)
    return [np.array(group) for group in sorted({tuple(np.flatnonzero(row)) for row in reach[recurrent]})]


def stationary(probabilities: Array) -> Array:
    """π = πP with Σπ = 1, for an irreducible chain or a stack of them. Periodic chains need no special care."""
    size = probabilities.shape[-1]
    equations = np.swapaxes(probabilities, -1, -2) - np.eye(size)
    equations[..., -1, :] = 1.0
    return np.maximum(np.linalg.solve(equations, np.eye(size)[-1]), 0.0)


def limit_shares(embedded: Array, mean_sojourns: Array) -> Array:
    """Long-run share of time in each state: p_b = π_b M_b / Σ π_l M_l."""
    time = embedded * np.nan_to_num(mean_sojourns)
    return time / time.sum(axis=-1, keepdims=True)
