"""A plant whose parts are repaired, in plain words: how much and how often it is down, and what to do."""

from sojourn.report.answer import WHAT_TO_DO, Answer, advice_on_shares
from sojourn.report.phrases import fine_percent, in_words, interval_in_words, relative_change, rough_percent
from sojourn.report.shown_units import shown_units
from sojourn.results.figures.leading import Figure, FigureSet
from sojourn.results.figures.registry import ROUNDING
from sojourn.summary import Summary
from sojourn.summary.reading import known
from sojourn.summary.repairable import RepairableFigures, Replacement

_MOST_REPLACEMENTS = 2
_WORTH_TELLING = 0.01
"""The least relative saving to advise on. A smaller one is within the estimates' error."""


def outage_answers(figures: FigureSet) -> list[Answer]:
    down, outages = figures.headlines
    how_much = [f"{down.label}, as a share of the {down.time_base}.", *confidence(down)]
    if yearly := _time(figures, "downtime_per_year"):
        how_much.insert(1, f"That is {yearly} in a calendar year.")
    how_often = [f"Outages, in {outages.time_base}.", *confidence(outages)]
    if length := _time(figures, "mean_outage"):
        how_often.append(f"One lasts {length} on average.")
    if first := _time(figures, "mean_time_to_outage"):
        how_often.append(f"From new, the mean time to the first is {first}.")
    return [
        Answer(estimate.question, in_words(estimate, known(estimate.value)).capitalize(), details, leads=True)
        for estimate, details in ((down, how_much), (outages, how_often))
    ]


def confidence(estimate: Figure) -> list[str]:
    return [f"With 95% confidence, {interval_in_words(estimate)}."] if estimate.interval else []


def _time(figures: FigureSet, key: str) -> str | None:
    estimate = figures.find(key)
    return in_words(estimate, estimate.value) if estimate and estimate.value else None


def outage_steps(summary: Summary, repairable: RepairableFigures) -> list[Answer]:
    """The advice for a repaired plant, never empty. What calls for a change comes first."""
    paying = [row for row in repairable["replacements"] if row["age"] and row["saving"] >= _WORTH_TELLING]
    paying.sort(key=lambda row: -row["saving"])
    steps = [_replace_early(summary, row) for row in paying[:_MOST_REPLACEMENTS]]
    steps += [*_worst_part(summary, repairable), *_best_case(repairable)]
    if advice := repairable["advice"]:
        steps.insert(0 if advice["verdict"] == "move" else len(steps), advice_on_shares(summary, advice))
    return steps or [Answer(WHAT_TO_DO, "Nothing to advise", ["No part was found to cause time down."])]


def _replace_early(summary: Summary, row: Replacement) -> Answer:
    name, age = row["component"], shown_units(summary).lives.text(row["age"])
    detail = f"Replacing {name} after {age} in use saves {rough_percent(row['saving'])} of its {row['by']}."
    return Answer(WHAT_TO_DO, f"Replace {name} before it fails", [detail])


def _worst_part(summary: Summary, repairable: RepairableFigures) -> list[Answer]:
    if not repairable["downtime"] or not repairable["downtime"][0]["share"]:
        return []
    worst = repairable["downtime"][0]
    name = worst["component"]
    share = "All" if worst["share"] > 1 - ROUNDING else fine_percent(worst["share"], 2)
    levers = "more frequent tests" if name in summary.get("tested_components", []) else "quicker repairs"
    detail = f"{share} of the time down comes from {name}, so look first at fewer failures or {levers} there."
    return [Answer(WHAT_TO_DO, f"Improve {name}", [detail])]


def _best_case(repairable: RepairableFigures) -> list[Answer]:
    factors = {
        name: case["after"]["unavailability"] / case["before"]["unavailability"]
        for name, case in repairable["what_if"].items()
        if case["after"] and case["before"] and case["before"]["unavailability"]
    }
    best = min(factors, key=factors.__getitem__, default=None)
    if best is None or factors[best] > 1 - max(_WORTH_TELLING, 2 * (repairable["relative_error"] or 0.0)):
        return []
    detail = f'The best what-if case is "{best}": unavailability {relative_change(factors[best])}.'
    return [Answer(WHAT_TO_DO, f'Consider "{best}"', [detail])]
