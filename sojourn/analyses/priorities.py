"""Which estimate adds most to the uncertainty of the mean life, and how many more records would do."""

from collections import defaultdict

import numpy as np

from sojourn.arrays import Array
from sojourn.confidence import TAILS
from sojourn.distributions.variants import Key, Variants
from sojourn.summary.uncertainty import Collect, Contribution

Source = str | None
"""A component, or None for the log."""
_DRAWS_FOR_A_COLUMN = 20
"""Of the regression. With fewer it would fit the noise."""


def priorities(means: Array, by_log: Array | None, drawn: Variants, target: float, months: float | None) -> Collect:
    """Regresses the drawn log mean lives on each component's draws, and shares out the variance that they explain.

    `by_log` holds the mean lives with only the log redrawn. Widths fall with the square root of the records.
    """
    features: dict[Source, Array] = {} if by_log is None else {None: np.log(by_log)[:, None]}
    for component, keys in _keys_by_component(drawn).items():
        features[component] = _features(drawn, keys, most=len(means) // _DRAWS_FOR_A_COLUMN)
    variances = {source: _explained_variance(np.log(means), columns) for source, columns in features.items()}
    total = sum(variances.values()) or 1.0
    largest_first = sorted(variances, key=lambda source: -variances[source])
    low, high = np.quantile(means, TAILS)
    precision = float(np.sqrt(high / low) - 1)
    factor = max(float(np.log1p(precision) / np.log1p(target)) ** 2, 1.0)
    return {
        "precision": precision,
        "target": target,
        "records_factor": factor,
        "more_months": _more_months(factor, months),
        "contributions": [_contribution(source, variances[source] / total) for source in largest_first],
    }


def _keys_by_component(drawn: Variants) -> dict[str, list[Key]]:
    keys = defaultdict(list)
    for key in drawn.rates:
        keys[key.component].append(key)
    return keys


def _features(drawn: Variants, keys: list[Key], most: int) -> Array:
    """Columns for one component: its mean rate, its shape, and as many of its rates by state as there is room for."""
    rates = [drawn.rates[key] / drawn.rates[key].mean() for key in keys]
    overall = np.mean(rates, axis=0)
    shapes = [np.log(drawn.shapes[key]) for key in keys if key in drawn.shapes]
    columns = [np.log(overall), overall, *shapes[:1], *np.log(rates), *rates]
    return np.transpose(columns[: max(most, 3)])


def _explained_variance(outcome: Array, columns: Array) -> float:
    """Less what so many columns would explain by chance."""
    outcome, columns = outcome - outcome.mean(), columns - columns.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(columns, outcome, rcond=1e-9)
    unexplained = (outcome - columns @ slopes).var() * (len(outcome) - 1) / max(len(outcome) - 1 - rank, 1)
    return max(float(outcome.var() - unexplained), 0.0)


def _more_months(factor: float, months: float | None) -> float | None:
    if factor == 1:
        return 0.0
    return (factor - 1) * months if months else None


def _contribution(source: Source, share: float) -> Contribution:
    if source is None:
        return {"estimate": "the time shares", "component": None, "state": None, "share": share}
    return {"estimate": f"the rate of {source}", "component": source, "state": None, "share": share}
