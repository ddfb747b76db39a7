"""The summary's rates and tests, with one row for each estimate and each sample."""

import math

from sojourn.report.shown_units import Scale
from sojourn.report.text_table import EMPTY
from sojourn.summary import Summary
from sojourn.summary.rates import RateRow
from sojourn.summary.tests import LawTest, LifetimeSubject, SojournSubject
from sojourn.units import figure


class DistinctRate(RateRow):
    states: list[str]


def distinct_rates(summary: Summary) -> list[DistinctRate]:
    """States in which a component has the same figures share a row."""
    distinct: dict[object, DistinctRate] = {}
    for row in summary["rates"]:
        figures = row["component"], row["level"], row["failures"], row["exposure"], row["expert"], row["used"]
        distinct.setdefault(figures, {**row, "states": []})["states"].append(row["state"])
    return list(distinct.values())


def law_in_words(row: RateRow, lives: Scale) -> str:
    """The lifetime law with its parameters in the shown unit, or a dash for a constant rate."""
    law = row.get("law")
    if law and law["family"] == "lognormal":
        return f"lognormal: median {lives.text(math.exp(law['mu']))}, σ {figure(law['sigma'])}"
    if law and law["family"] == "gamma":
        return f"gamma: shape {figure(law['shape'])}, scale {lives.text(law['scale'])}"
    if not (weibull := row["weibull"]):
        return EMPTY
    bounds = f" ({' to '.join(map(figure, weibull['shape_bounds']))})" if weibull["shape_bounds"] else ""
    return f"Weibull: shape {figure(weibull['shape'])}{bounds}, scale {lives.text(weibull['scale'])}"


def best_tests(summary: Summary) -> list[LawTest]:
    best: dict[object, LawTest] = {}
    for test in summary["tests"]:  # A transition's best fit comes first.
        best.setdefault(sample_key(test), test)
    return list(best.values())


def sample_key(row: LifetimeSubject | SojournSubject) -> object:
    if row["kind"] == "sojourn":
        return row["from"], row["to"]
    return row["component"], row["state"], row["level"]


def subject_of(test: LawTest) -> str:
    if test["kind"] == "sojourn":
        return f"{test['from']} → {test['to']}"
    return f"{test['component']}{' in ' + test['state'] if test['state'] else ''}, level {test['level']}"
