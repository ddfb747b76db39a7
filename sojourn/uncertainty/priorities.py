"""Which estimate adds most to the uncertainty of the mean life, and how many more records would do."""

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.rates import Key, describe
from sojourn.summary.uncertainty import Collect, Contribution

Source = Key | None
"""The records of one rate, or None for the log."""


def priorities(
    means: Array, by_log: Array | None, changes: dict[Key, Array], target: float, months: float | None
) -> Collect:
    """Regresses the drawn log mean lives on each estimate's draws, and shares out the variance that they explain.

    `by_log` holds the mean lives with only the log redrawn. Widths fall with the square root of the records.
    """
    variances = _explained_variances(np.log(means), _features(by_log, changes, len(means)))
    total = sum(variances.values()) or 1.0
    largest_first = sorted(variances, key=lambda source: -variances[source])
    low, high = np.quantile(means, [0.025, 0.975])
    precision = float(np.sqrt(high / low) - 1)
    factor = max(float(np.log1p(precision) / np.log1p(target)) ** 2, 1.0)
    return {
        "precision": precision,
        "target": target,
        "records_factor": factor,
        "more_months": _more_months(factor, months),
        "contributions": [_contribution(source, variances[source] / total) for source in largest_first],
    }


def _features(by_log: Array | None, changes: dict[Key, Array], draws: int) -> dict[Source, Array]:
    """Centred columns for each source. A rate has three: its log hazard, its log shape and its hazard."""
    features: dict[Source, Array] = {} if by_log is None else {None: np.log(by_log)[:, None]}
    for key, change in changes.items():
        features[key] = np.hstack([change, np.exp(change[:, :1])])
    if 3 * len(features) > draws / 3:  # Too many columns for the draws, so each source keeps its first.
        features = {source: columns[:, :1] for source, columns in features.items()}
    return {source: columns - columns.mean(axis=0) for source, columns in features.items()}


def _explained_variances(outcome: Array, features: dict[Source, Array]) -> dict[Source, float]:
    if not features:
        return {}
    slopes, *_ = np.linalg.lstsq(np.hstack(list(features.values())), outcome - outcome.mean())
    variances, first = {}, 0
    for source, columns in features.items():
        last = first + columns.shape[1]
        variances[source] = float((columns @ slopes[first:last]).var())
        first = last
    return variances


def _more_months(factor: float, months: float | None) -> float | None:
    if factor == 1:
        return 0.0
    return (factor - 1) * months if months else None


def _contribution(source: Source, share: float) -> Contribution:
    if source is None:
        return {"estimate": "the time shares", "component": None, "state": None, "share": share}
    estimate = f"the rate of {describe(source)}"
    return {"estimate": estimate, "component": source.component, "state": source.named_state, "share": share}
