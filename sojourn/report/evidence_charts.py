"""Charts of what the figures rest on: rates and fitted laws."""

from collections import Counter, defaultdict

from sojourn.report.distinct import DistinctRate, sample_key, subject_of
from sojourn.report.phrases import LEAST_P_VALUE
from sojourn.report.plots import BLUE, MOST_BARS, ORANGE, RED, Figure, Spec, by_row, chart, error_bars, line
from sojourn.report.shown_units import Scale
from sojourn.summary import Summary
from sojourn.summary.reading import known
from sojourn.summary.tests import LawTest, LifetimeClass, SojournClass
from sojourn.units import figure

MOST_HISTOGRAMS = 12
_LINEAR_SPREAD = 100  # Over a wider ratio the small rates would crowd at 0, so the axis is logarithmic.
Classes = list[LifetimeClass | SojournClass]


def rate_charts(summary: Summary, rates: list[DistinctRate], lives: Scale) -> list[Figure]:
    rows = [row for row in rates if row["level"] == summary["critical_state"] and row["used"]]
    shown = sorted(rows, key=lambda row: (-row["failures"], -known(row["used"])))[:MOST_BARS]
    if not shown:
        return []

    def restated(*rates: float | None) -> list[float | None]:
        return [rate and rate / lives.factor for rate in rates]

    estimates = [row["mle"] for row in shown]
    bounds = [[known(row["low"]), known(row["high"])] if row["failures"] else None for row in shown]
    traces = [
        _points("Records, with 95% bounds", restated(*estimates), BLUE, "circle", 7)
        | {"error_x": error_bars(estimates, bounds, 1 / lives.factor)},
        _points("Experts", restated(*(row["expert"] for row in shown)), ORANGE, "diamond-open", 10),
        _points("Used", restated(*(row["used"] for row in shown)), "#111827", "line-ns", 14),
    ]
    rows_of = Counter(row["component"] for row in rows)
    names = [
        f"{row['component']} in {', '.join(row['states'])}" if rows_of[row["component"]] > 1 else row["component"]
        for row in shown
    ]
    spread = [value for row in shown for value in (row["low"], row["high"], row["expert"], row["used"]) if value]
    axis: Spec = {"title": f"Failures per {lives.singular_unit}"}
    axis |= {"type": "log", "dtick": 1} if max(spread) > _LINEAR_SPREAD * min(spread) else {"rangemode": "tozero"}
    note = ""
    if len(rows) > len(shown):
        note = f"The {len(shown)} of {len(rows):,} with most failures, then the highest rates."
    return [by_row("Rates at the critical level", names, [trace for trace in traces if any(trace["x"])], axis, note)]


def _points(name: str, values: list[float | None], colour: str, symbol: str, size: int) -> Spec:
    """A rate of 0 is left out, as the axis may be logarithmic."""
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5, "color": colour}}
    rates = [rate or None for rate in values]
    return {"type": "scatter", "mode": "markers", "name": name, "x": rates, "marker": marker}


def histogram_charts(classes: Classes, tests: list[LawTest], kind: str, scale: Scale) -> list[Figure]:
    """For the largest samples. `tests` has one row for each sample."""
    by_sample: dict[object, Classes] = defaultdict(list)
    for row in classes:
        by_sample[sample_key(row)].append(row)
    tested = [test for test in tests if test["kind"] == kind and test["dof"]]
    largest = sorted(tested, key=lambda test: -test["size"])[:MOST_HISTOGRAMS]
    return [_histogram(test, by_sample[sample_key(test)], scale) for test in largest]


def _histogram(test: LawTest, classes: Classes, scale: Scale) -> Figure:
    edges = [(row["low"] * scale.factor, row["high"] * scale.factor) for row in classes]
    places: list[str] | list[float]
    if test["kind"] == "lifetime":  # Classes of age differ in width, and each expects about as many failures.
        places, counted = [f"{figure(low)}–{figure(high)}" for low, high in edges], "Failures"
        axis = {"title": f"Age ({scale.unit})", "type": "category", "tickangle": 0, "dtick": (len(places) + 2) // 3}
    else:
        places, counted = [(low + high) / 2 for low, high in edges], "Visits"
        axis = {"title": f"Length of visit ({scale.unit})"}
    observed, expected = [row["observed"] for row in classes], [row["expected"] for row in classes]
    traces = [
        {"type": "bar", "name": "Observed", "x": places, "y": observed, "marker": {"color": "#a9c3e2"}},
        line("Expected", places, expected, RED if test["verdict"] == "rejected" else BLUE),
    ]
    count_axis = {"title": counted, "rangemode": "tozero"}
    return chart(subject_of(test), traces, axis, count_axis, _verdict(test), height=210, bargap=0.06)


def _verdict(test: LawTest) -> str:
    law, p_value = test["distribution"].replace("_", " "), known(test["p_value"])
    if test["kind"] == "lifetime" or test["best"]:
        verdict = f"{law.capitalize()} {test['verdict']}"
    else:
        verdict = f"No family fits; nearest is {law}"
    chance = f"= {figure(p_value, 2)}" if p_value > LEAST_P_VALUE else f"< {LEAST_P_VALUE}"
    return f"{verdict} (p {chance}, n = {test['size']:,})."
