"""A plant engineer's four questions, answered from a summary in plain words."""

from dataclasses import dataclass

from sojourn.errors import listed
from sojourn.summary import Summary
from sojourn.summary.optimal import OptimalFigures
from sojourn.summary.reading import critical_life, firmly_rejected, known
from sojourn.summary.run import Previous
from sojourn.summary.system import SystemFigures
from sojourn.summary.uncertainty import Collect
from sojourn.units import figure, ratio, readable_unit, spoken

_UNMOVED = 0.0005
"""A change that is too small to tell of."""


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    details: list[str]


def answers(summary: Summary) -> list[Answer]:
    return [how_long(summary), what_changed(summary), what_to_do(summary), how_sure(summary)]


def percent(share: float | None) -> str:
    return "–" if share is None else f"{figure(100 * share)}%"


def between(interval: list[float] | None, unit: str) -> str:
    if not interval:
        return "–"
    better = readable_unit(max(map(abs, interval)), unit)
    low, high = (figure(end * ratio(unit, better)) for end in interval)
    return f"{low} to {high} {better}"


def state_name(summary: Summary, state: str) -> str:
    label = summary["states"][state]["label"]
    return f"{state} ({label})" if label else state


def _rough_percent(share: float) -> str:
    return percent(float(f"{share:.2g}"))


def how_long(summary: Summary) -> Answer:
    system, unit = summary["system"], summary["time_unit"]
    question = f"How long until the risk passes {percent(summary['permitted_risk'])}?"
    if not system:
        return _how_long_by_state(question, summary)
    details = []
    if intervals := system["intervals"]:
        details.append(f"With 95% confidence, {between(intervals['risk_time'], unit)}.")
    life = spoken(known(critical_life(summary, system)), unit)
    details.append(f"Counted from new, in time in service. The mean life is {life}.")
    return Answer(question, spoken(known(system["risk_time"]), unit), details)


def _how_long_by_state(question: str, summary: Summary) -> Answer:
    states = summary["states"]
    if times := [state["risk_time"] for state in states.values() if state["risk_time"]]:
        headline = f"{between([min(times), max(times)], summary['time_unit'])}, by state"
        return Answer(question, headline, ["One figure for the whole system needs the time shares and every rate."])
    if any(state["in_service"] for state in states.values()):
        return Answer(question, "Not known yet", ["Some parts have neither records nor an expert value."])
    details = ["The model has no parts, so this report covers the operation alone."]
    if shares := sorted(((state["share"], name) for name, state in states.items() if state["share"]), reverse=True):
        details.append(f"Time is spent in {listed((f'{name} {percent(share)}' for share, name in shares), 4)}.")
    return Answer(question, "Not computed", details)


def what_changed(summary: Summary) -> Answer:
    question, previous, system = "What changed since the last run?", summary.get("previous"), summary["system"]
    if not previous:
        as_of = summary.get("as_of")
        headline = f"A view as of {as_of[:10]}" if as_of else "This is the first run"
        return Answer(question, headline, ["There is no earlier run to compare with."])
    details = _changed_inputs(summary, previous)
    if not system:
        return Answer(question, _largest_move(summary, previous), details)
    if not previous["risk_time"]:
        return Answer(question, "The risk is known for the first time", details)
    before = previous["risk_time"] * ratio(previous["time_unit"], summary["time_unit"])
    change = known(system["risk_time"]) / before - 1
    if abs(change) < _UNMOVED:
        return Answer(question, "The risk is as it was", details)
    headline = f"{_rough_percent(abs(change))} {'more' if change > 0 else 'less'} time"
    earlier = f"The time to the permitted risk was {spoken(before, summary['time_unit'])}."
    return Answer(question, headline, [earlier, *details])


def _changed_inputs(summary: Summary, previous: Previous) -> list[str]:
    rows = "As many rows count as before"
    if accepted := summary["data"]["accepted"] - previous["accepted"]:
        rows = f"{abs(accepted):,} {'fewer' if accepted < 0 else 'more'} rows count"
    if quarantined := summary["data"]["quarantined"] - previous["quarantined"]:
        rows += f", with {quarantined:+,} in quarantine"
    details = [f"{rows}."]
    if previous["model_sha256"] != summary["model_sha256"]:
        details.append("system.yaml was edited.")
    return [*details, f"The last run was on {previous['computed_at'][:10]}."]


def _largest_move(summary: Summary, previous: Previous) -> str:
    moves = {
        name: state["share"] - before
        for name, state in summary["states"].items()
        if state["share"] is not None and (before := previous["shares"].get(name)) is not None
    }
    name = max(moves, key=lambda name: abs(moves[name]), default=None)
    if name and abs(moves[name]) >= _UNMOVED:
        return f"{name}: {100 * moves[name]:+.1f} points of the time"
    return "No figure has moved"


def _what_to_move(summary: Summary, system: SystemFigures, optimal: OptimalFigures) -> str:
    moves = sorted(known(optimal["advice"]), key=lambda row: row["hours_per_year"])
    giver, taker = state_name(summary, moves[0]["state"]), state_name(summary, moves[-1]["state"])
    gain = known(optimal["gain"]) / known(critical_life(summary, system))
    effect = f"raises the mean life by {_rough_percent(gain)}" if gain > 0 else "meets the limits"
    life = spoken(known(critical_life(summary, optimal)), summary["time_unit"])
    return f"Mainly from {giver} to {taker}. That {effect}, to {life}."


def what_to_do(summary: Summary) -> Answer:
    question, system, optimal, unit = "What should we do?", summary["system"], summary["optimal"], summary["time_unit"]
    headline, details = "", []
    if system and optimal and optimal["advice"]:
        hours = sum(max(row["hours_per_year"], 0) for row in optimal["advice"])
        if hours >= 1:
            headline = f"Move {hours:,.0f} hours a year"
            details.append(_what_to_move(summary, system, optimal))
        else:
            details.append("Today's time shares are the best within the limits.")
    parts = [row for row in summary["importance"] if row["state"] is None and row["kind"] == "component"]
    if len(parts) > 1:
        headline = headline or f"Improve {parts[0]['name']}"
        gained = spoken(parts[0]["mean_life_gain"], unit)
        details.append(f"Halving the failures of {parts[0]['name']} would add most life: {gained}.")
    planned = system["preventive"]["cost"] if system and system["preventive"] else None
    if planned and planned["age"]:
        headline = headline or "Renew before failure"
        details.append(f"Renewing at the age of {spoken(planned['age'], unit)} costs least.")
    if headline or details:
        return Answer(question, headline or "Keep to today's operation", details)
    if not any(state["in_service"] for state in summary["states"].values()):
        return Answer(
            question,
            "Describe the parts",
            ["Add components and each state's structure to system.yaml to get risk and advice."],
        )
    if not system:
        return Answer(question, "Complete the model", ["The notes below say what is missing."])
    return Answer(
        question, "No advice yet", ["Advice needs several states with bounds, several parts, or a preventive cost."]
    )


def _what_to_collect(collect: Collect) -> str:
    more = f"{figure(collect['records_factor'], 2)} times the records"
    if months := collect["more_months"]:
        more = f"{months / 12:,.0f} more years" if months > 36 else f"{max(months, 2):.0f} more months"
        more += " of records"
    doubted = collect["contributions"][0]["estimate"]
    return f"Most doubt is in {doubted}. About {more} would narrow the mean life to ±{percent(collect['target'])}."


def how_sure(summary: Summary) -> Answer:
    data, doubt = summary["data"], summary["uncertainty"]
    details = ["The records are simulated."] if summary["simulated"] else []
    if data["accepted"]:
        details.append(f"{data['accepted']:,} rows count, and {data['quarantined']:,} are in quarantine.")
    if refused := data.get("refused_files"):
        details.append(f"Files that could not be read: {len(refused)}.")
    rejected = set(firmly_rejected(summary))
    if rejected:
        details.append(
            f"The records reject the lifetime law of {listed(sorted(rejected), 3)}, so the figures may be far off."
        )
    if (switching := summary["simulation"]) and switching["notable"]:
        details.append(f"Simulated real switching changes the mean life by {switching['difference']:+.0%}.")
    if doubt["experts_alone"] or not data["accepted"]:
        headline = "Experts' values alone"
        details.append("No record bears on these figures, so they have no intervals.")
    elif collect := doubt["collect"]:
        interval = known(known(summary["system"])["intervals"])["mean_life"][summary["critical_state"] - 1]
        headline = f"The mean life is {between(interval, summary['time_unit'])}"
        headline = "Rough: a lifetime law is rejected" if rejected else headline
        if doubt["expert_components"] or doubt["expert_operation"]:
            details.append("Some values come from experts alone, and are taken as exact.")
        if known(collect["records_factor"]) > 1 and collect["contributions"]:
            details.append(_what_to_collect(collect))
    elif intervals := [state["share_interval"] for state in summary["states"].values() if state["share_interval"]]:
        widths = [(high - low) / 2 for low, high in intervals]
        headline = f"Time shares within ±{figure(100 * max(widths), 2)} points"
    else:
        headline = "No intervals"
    return Answer("How far can we trust the data?", headline, details)
