"""Whether the parts' records bear out the laws that the figures rest on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.errors import listed
from sojourn.estimation.chi_square import ChiSquare, chi_square_of_lives, holm
from sojourn.estimation.rates import Rates, Records, describe
from sojourn.model.schema import DEFAULT, Model


@dataclass(frozen=True)
class LifetimeChecks:
    rows: list[dict[str, Any]]
    classes: list[dict[str, Any]]
    warnings: list[str]


def check_lifetimes(model: Model, rates: Rates) -> LifetimeChecks:
    """A verdict is that of one test. It is `firm` if it also stands when the number of tests is allowed for."""
    checks, tested = LifetimeChecks([], [], []), []
    for (name, state, level), records in rates.records.items():
        law = rates.estimates[records.key].law
        shape = law.shape if law else 1.0
        test = chi_square_of_lives(records.aged, model.significance, shape, fitted=2 if records.fit else 1)
        subject = {"kind": "lifetime", "component": name, "state": None if state == DEFAULT else state, "level": level}
        distribution = "weibull" if records.fit or shape != 1 else "exponential"
        checks.rows.append(
            {**subject, "distribution": distribution, "size": round(records.aged.failures), **test.row()}
        )
        checks.classes.extend({**subject, **row} for row in test.class_rows())
        checks.rows[-1]["firm"] = False
        if test.dof:
            tested.append((checks.rows[-1], records, test))
    firm: dict[str, str] = {}
    loose = []
    for (row, records, test), adjusted in zip(tested, holm(np.array([t.p_value for _, _, t in tested])), strict=True):
        row["firm"] = bool(adjusted < model.significance)
        if row["firm"]:
            firm.setdefault(row["component"], _rejection(records, test, row["distribution"]))
        elif test.verdict == "rejected":
            loose.append(describe(records.key))
    checks.warnings.extend(firm.values())
    if loose:
        checks.warnings.append(
            f"The lifetime law is rejected for {listed(loose, 5)}, though among {len(tested):,} tests that may be "
            "chance. If it persists, mean life and τ may be off: try `distribution: weibull` for those components."
        )
    return checks


def _rejection(records: Records, test: ChiSquare, distribution: str) -> str:
    opening = f"The {distribution} law is rejected for {describe(records.key)}, with p = {test.p_value:.2g}."
    if distribution == "weibull":
        return f"{opening} Mean life and risk are rough; the records may mix kinds of part or causes of failure."
    young = test.classes[: len(test.classes) // 2]
    if sum(observed - expected for _, _, observed, expected in young) < 0:
        meaning = "Old parts fail more often than young ones, so a constant rate understates the risk of old parts"
        meaning += " and overstates that of new ones"
    else:
        meaning = "Young parts fail more often than old ones, so a constant rate understates the early risk"
    return (
        f"{opening} {meaning}, and mean life and τ may be far off. "
        f"Set `distribution: weibull` under components.{records.key.component} to fit a rate that changes with age."
    )
