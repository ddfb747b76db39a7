"""A plant engineer's four questions, answered from a summary in plain words."""

from dataclasses import dataclass
from typing import Any

from sojourn.errors import listed
from sojourn.units import figure, ratio, readable_unit, spoken

Summary = dict[str, Any]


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
    return f"{figure(interval[0] * ratio(unit, better))} to {figure(interval[1] * ratio(unit, better))} {better}"


def state_name(summary: Summary, state: str) -> str:
    label = summary["states"][state]["label"]
    return f"{state} ({label})" if label else state


def critical(summary: Summary, figures: dict[str, Any], key: str = "mean_life") -> Any:
    return figures[key][summary["critical_state"] - 1]


def how_long(summary: Summary) -> Answer:
    system, unit, states = summary["system"], summary["time_unit"], summary["states"]
    question = f"How long until the risk passes {percent(summary['permitted_risk'])}?"
    if not system:
        times = {name: state["risk_time"] for name, state in states.items() if state["risk_time"]}
        if times:
            span = between([min(times.values()), max(times.values())], unit)
            return Answer(
                question, f"{span}, by state", ["One figure for the whole system needs the time shares and every rate."]
            )
        if any(state["in_service"] for state in states.values()):
            return Answer(question, "Not known yet", ["Some parts have neither records nor an expert value."])
        shares = sorted(((state["share"], name) for name, state in states.items() if state["share"]), reverse=True)
        spent = [f"Time is spent in {listed((f'{name} {percent(share)}' for share, name in shares), 4)}."] * bool(
            shares
        )
        return Answer(
            question, "Not computed", ["The model has no parts, so this report covers the operation alone.", *spent]
        )
    intervals = system["intervals"]
    details = [f"Counted from new, in time in service. The mean life is {spoken(critical(summary, system), unit)}."]
    if intervals:
        details.insert(0, f"With 95% confidence, {between(intervals['risk_time'], unit)}.")
    return Answer(question, spoken(system["risk_time"], unit), details)


def what_changed(summary: Summary) -> Answer:
    question, previous, system = "What changed since the last run?", summary.get("previous"), summary["system"]
    if not previous:
        headline = f"A view as of {summary['as_of'][:10]}" if summary.get("as_of") else "This is the first run"
        return Answer(question, headline, ["There is no earlier run to compare with."])
    more = {key: summary["data"][key] - previous[key] for key in ("accepted", "quarantined")}
    rows = (
        f"{abs(more['accepted']):,} {'fewer' if more['accepted'] < 0 else 'more'} rows count"
        if more["accepted"]
        else "As many rows count as before"
    )
    details = [f"{rows}, with {more['quarantined']:+,} in quarantine." if more["quarantined"] else f"{rows}."]
    details += ["system.yaml was edited."] * (previous["model_sha256"] != summary["model_sha256"])
    details.append(f"The last run was on {previous['computed_at'][:10]}.")
    if system and previous["risk_time"]:
        before = previous["risk_time"] * ratio(previous["time_unit"], summary["time_unit"])
        change = system["risk_time"] / before - 1
        if abs(change) < 0.0005:
            return Answer(question, "The risk is as it was", details)
        headline = f"{percent(float(f'{abs(change):.2g}'))} {'more' if change > 0 else 'less'} time"
        return Answer(
            question,
            headline,
            [f"The time to the permitted risk was {spoken(before, summary['time_unit'])}.", *details],
        )
    moves = {
        name: state["share"] - previous["shares"][name]
        for name, state in summary["states"].items()
        if state["share"] is not None and previous["shares"].get(name) is not None
    }
    name = max(moves, key=lambda name: abs(moves[name]), default=None)
    if name and abs(moves[name]) >= 0.0005 and not system:
        return Answer(question, f"{name}: {100 * moves[name]:+.1f} points of the time", details)
    return Answer(question, "The risk is known for the first time" if system else "No figure has moved", details)


def what_to_do(summary: Summary) -> Answer:
    question, system, optimal, unit = "What should we do?", summary["system"], summary["optimal"], summary["time_unit"]
    headline, details = "", []
    if system and optimal and optimal["advice"]:
        moves = sorted(optimal["advice"], key=lambda row: row["hours_per_year"])
        hours, gain = sum(max(row["hours_per_year"], 0) for row in moves), optimal["gain"] / critical(summary, system)
        if hours >= 1:
            headline = f"Move {hours:,.0f} hours a year"
            effect = f"raises the mean life by {percent(float(f'{gain:.2g}'))}" if gain > 0 else "meets the limits"
            details.append(
                f"Mainly from {state_name(summary, moves[0]['state'])} to {state_name(summary, moves[-1]['state'])}. "
                f"That {effect}, to {spoken(critical(summary, optimal), unit)}."
            )
        else:
            details.append("Today's time shares are the best within the limits.")
    parts = [row for row in summary["importance"] if row["state"] is None and row["kind"] == "component"]
    if len(parts) > 1:
        headline = headline or f"Improve {parts[0]['name']}"
        gained = spoken(parts[0]["mean_life_gain"], unit)
        details.append(f"Halving the failures of {parts[0]['name']} would add most life: {gained}.")
    if (planned := system and system["preventive"] and system["preventive"]["cost"]) and planned["age"]:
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


def _what_to_collect(collect: dict[str, Any]) -> str:
    more = f"{figure(collect['records_factor'], 2)} times the records"
    if months := collect["more_months"]:
        more = f"{months / 12:,.0f} more years" if months > 36 else f"{max(months, 2):.0f} more months"
        more += " of records"
    doubted = collect["contributions"][0]["estimate"]
    return f"Most doubt is in {doubted}. About {more} would narrow the mean life to ±{percent(collect['target'])}."


def how_sure(summary: Summary) -> Answer:
    data, doubt = summary["data"], summary["uncertainty"]
    details = ["The records are simulated."] * summary["simulated"]
    if data["accepted"]:
        details.append(f"{data['accepted']:,} rows count, and {data['quarantined']:,} are in quarantine.")
    if refused := data.get("refused_files"):
        details.append(f"Files that could not be read: {len(refused)}.")
    rejected = {test["component"] for test in summary["tests"] if test.get("firm")}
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
        interval = critical(summary, summary["system"]["intervals"])
        headline = f"The mean life is {between(interval, summary['time_unit'])}"
        headline = "Rough: a lifetime law is rejected" if rejected else headline
        if doubt["expert_components"] or doubt["expert_operation"]:
            details.append("Some values come from experts alone, and are taken as exact.")
        if collect["records_factor"] > 1 and collect["contributions"]:
            details.append(_what_to_collect(collect))
    elif widths := [
        (s["share_interval"][1] - s["share_interval"][0]) / 2 for s in summary["states"].values() if s["share_interval"]
    ]:
        headline = f"Time shares within ±{figure(100 * max(widths), 2)} points"
    else:
        headline = "No intervals"
    return Answer("How far can we trust the data?", headline, details)
