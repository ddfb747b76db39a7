"""Which estimate adds most to the uncertainty of the mean life, and how many more records would do."""

from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.rates import Key, describe
from sojourn.model.schema import DEFAULT


def priorities(
    means: Array, by_log: Array | None, changes: dict[Key, Array], target: float, months: float | None
) -> dict[str, Any]:
    """Regresses the drawn log mean lives on each estimate's draws, and shares out the variance that they explain.

    `by_log` holds the mean lives with only the log redrawn. Widths fall with the square root of the records.
    """
    features: dict[Key | None, Array] = {} if by_log is None else {None: np.log(by_log)[:, None]}
    features |= {key: np.hstack([change, np.exp(change[:, :1])]) for key, change in changes.items()}
    if 3 * len(features) > len(means) / 3:
        features = {key: columns[:, :1] for key, columns in features.items()}
    features = {key: columns - columns.mean(axis=0) for key, columns in features.items()}
    variances = {}
    if features:
        slopes = np.linalg.lstsq(np.hstack(list(features.values())), np.log(means) - np.log(means).mean())[0]
        split = np.split(slopes, np.cumsum([columns.shape[1] for columns in features.values()])[:-1])
        variances = {
            key: float((columns @ own).var()) for (key, columns), own in zip(features.items(), split, strict=True)
        }
    total = sum(variances.values()) or 1.0
    low, high = np.quantile(means, [0.025, 0.975])
    precision = float(np.sqrt(high / low) - 1)
    factor = max(float(np.log1p(precision) / np.log1p(target)) ** 2, 1.0)
    return {
        "precision": precision,
        "target": target,
        "records_factor": factor,
        "more_months": 0.0 if factor == 1 else (factor - 1) * months if months else None,
        "contributions": [
            {
                "estimate": f"the rate of {describe(key)}" if key else "the time shares",
                "component": key[0] if key else None,
                "state": key[1] if key and key[1] != DEFAULT else None,
                "share": variance / total,
            }
            for key, variance in sorted(variances.items(), key=lambda item: -item[1])
        ],
    }
