"""A plant engineer's questions, answered from a summary in plain words."""

from dataclasses import dataclass, replace

from sojourn.errors import listed
from sojourn.report.answer import WHAT_TO_DO, Answer, advice_on_shares
from sojourn.report.outages import confidence, outage_answers, outage_steps
from sojourn.report.phrases import as_subject, in_words, interval_in_words, percent, relative_change, rough_percent
from sojourn.report.shown_units import UNMOVED, shown_units
from sojourn.report.watch import track_record, what_to_watch
from sojourn.results.figures.leading import Figure, FigureSet, leading_figures
from sojourn.summary import Summary
from sojourn.summary.reading import event_in_words, firmly_rejected, known
from sojourn.summary.run import Previous
from sojourn.summary.switching import SwitchingFigures
from sojourn.summary.uncertainty import Collect
from sojourn.units import converts, figure, ratio

_MOST_MONTHS = 36  # A longer wait reads better in years.
_WHAT_CHANGED = "What changed?"


def answers(summary: Summary) -> list[Answer]:
    return [
        *leading_answers(summary),
        what_to_watch(summary),
        what_changed(summary),
        what_to_do(summary),
        how_sure(summary),
    ]


def _shown_figures(summary: Summary) -> FigureSet | None:
    leading = leading_figures(summary)
    return shown_units(summary).restated(leading) if leading else None


def leading_answers(summary: Summary) -> list[Answer]:
    if leading := _shown_figures(summary):
        if leading.section == "repairable":
            return outage_answers(leading)
        headlines = [_headline(estimate) for estimate in leading.headlines]
        # The first screen has room for two.
        return [_mission(summary, time), headlines[0]] if (time := summary.get("mission_time")) else headlines
    return [_how_long_by_state(summary)]


def _mission(summary: Summary, time: float) -> Answer:
    question, switching = "How likely is a failure in one mission?", summary.get("switching")
    within = f"Within {shown_units(summary).lives.text(time)} from new, with no repair."
    if switching and (risk := switching.get("mission_risk")) is not None:
        return Answer(question, figure(risk), [within], leads=True)
    cause = "The risk is too small to simulate, or the mission spans too few sojourns. See each state's cut sets."
    return Answer(question, "Not known for the whole system", [within, cause], leads=True)


def _headline(estimate: Figure) -> Answer:
    start = f", counted from {estimate.counted_from}" if estimate.counted_from else ""
    details = [f"{estimate.label}, in {estimate.time_base}{start}.", *confidence(estimate)]
    return Answer(estimate.question, in_words(estimate, known(estimate.value)), details, leads=True)


def _how_long_by_state(summary: Summary) -> Answer:
    question, states = f"How long until the risk passes {percent(summary['permitted_risk'])}?", summary["states"]
    if times := [state["risk_time"] for state in states.values() if state["risk_time"]]:
        headline = f"{shown_units(summary).lives.between([min(times), max(times)])}, by state"
        details = ["In time in service. One figure for the whole system needs the time shares and every rate."]
        return Answer(question, headline, details)
    if any(state["in_service"] for state in states.values()):
        return Answer(question, "Not known yet", ["Some parts have neither records nor an expert value."])
    details = ["The model has no parts, so this report covers the operation alone."]
    if shares := sorted(((state["share"], name) for name, state in states.items() if state["share"]), reverse=True):
        details.append(f"Time is spent in {listed((f'{name} {percent(share)}' for share, name in shares), 4)}.")
    return Answer(question, "Not computed", details)


def what_changed(summary: Summary) -> Answer:
    previous, leading = summary.get("previous"), _shown_figures(summary)
    if not previous:
        as_of = summary.get("as_of")
        headline = f"A view as of {as_of[:10]}" if as_of else "This is the first run"
        return Answer(_WHAT_CHANGED, headline, ["There is no earlier run to compare with."])
    details = _changed_inputs(summary, previous)
    if not leading:
        return Answer(_WHAT_CHANGED, _largest_move(summary, previous), details)
    if changes := _changes(leading, previous):
        return _tell_changes(changes, details)
    if not previous["risk_time"] and not previous.get("leading"):
        return Answer(_WHAT_CHANGED, "The risk is known for the first time", details)
    cause = "The last run's leading figures came from another model of the system."
    return Answer(_WHAT_CHANGED, "Not comparable", [cause, *details])


@dataclass(frozen=True)
class _Change:
    now: Figure
    before: float
    """In today's unit."""

    @property
    def relative(self) -> float:
        return known(self.now.value) / self.before - 1


def _changes(leading: FigureSet, previous: Previous) -> list[_Change]:
    """The headline figures beside their earlier values, where the run before led with the same section."""
    earlier: dict[str, float | None] = {}
    if stored := previous.get("leading"):
        if stored["section"] == leading.section:
            earlier = {row["key"]: row["value"] for row in stored["figures"]}
    elif leading.section == "system":  # Release 1 kept the mixture alone.
        earlier = {"risk_time": previous["risk_time"]}
    return [
        _Change(estimate, before * ratio(previous["time_unit"], estimate.unit) if estimate.kind == "time" else before)
        for estimate in leading.headlines
        if (before := earlier.get(estimate.key))
        and (estimate.kind != "time" or converts(previous["time_unit"], estimate.unit))
    ]


def _tell_changes(changes: list[_Change], details: list[str]) -> Answer:
    moved = [change for change in changes if abs(change.relative) >= UNMOVED]
    if not moved:
        return Answer(_WHAT_CHANGED, "The risk is as it was", details)
    first = moved[0]
    if first.now.kind == "time":
        headline = f"{rough_percent(abs(first.relative))} {'more' if first.relative > 0 else 'less'} time"
    else:
        headline = f"{as_subject(first.now).capitalize()} {relative_change(1 + first.relative)}"
    earlier = [
        f"The {as_subject(change.now)} was {in_words(replace(change.now, value=change.before), change.before)}."
        for change in moved
    ]
    return Answer(_WHAT_CHANGED, headline, [" ".join(earlier), *details])


def _changed_inputs(summary: Summary, previous: Previous) -> list[str]:
    if previous.get("kind") == "backfill":
        return [f"Compared with the figures as of {known(previous.get('as_of'))[:10]}, from the backfilled history."]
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
    if name and abs(moves[name]) >= UNMOVED:
        return f"{name}: {100 * moves[name]:+.1f} points of the time"
    return "No figure has moved"


def what_to_do(summary: Summary) -> Answer:
    """From the plant that leads, and never from the mixture, whose optimum can shorten the real life."""
    switching = summary.get("switching")
    if repairable := summary.get("repairable"):
        steps = outage_steps(summary, repairable)
    else:
        steps = _steps(summary, switching) if switching else []
    if steps:
        return Answer(WHAT_TO_DO, steps[0].headline, [detail for step in steps for detail in step.details])
    if not any(state["in_service"] for state in summary["states"].values()):
        remedy = "Add components and each state's structure to system.yaml to get risk and advice."
        return Answer(WHAT_TO_DO, "Describe the parts", [remedy])
    if not summary["system"]:
        return Answer(WHAT_TO_DO, "Complete the model", ["The notes below say what is missing."])
    if not switching:
        return Answer(WHAT_TO_DO, "No advice", ["Advice needs the figures for real switching, which this run lacks."])
    needs = "Advice needs several states with bounds, several parts, or a preventive cost."
    return Answer(WHAT_TO_DO, "No advice yet", [needs])


def _steps(summary: Summary, switching: SwitchingFigures) -> list[Answer]:
    lives, steps = shown_units(summary).lives, []
    if advice := switching["advice"]:
        steps.append(advice_on_shares(summary, advice))
    parts = switching["importance"]
    if len(parts) > 1 and parts[0]["mean_life_gain"] > 0:
        name, gained = parts[0]["name"], lives.text(parts[0]["mean_life_gain"])
        detail = f"Halving the failures of {name} would add most life: {gained} of calendar time."
        steps.append(Answer(WHAT_TO_DO, f"Improve {name}", [detail]))
    elif not parts:
        steps += _from_cut_sets(summary)
    planned = switching["preventive"]["cost"] if switching["preventive"] else None
    if planned and planned["age"]:
        detail = f"Renewing at the calendar age of {lives.text(planned['age'])} costs least."
        steps.append(Answer(WHAT_TO_DO, "Renew before failure", [detail]))
    return steps


def _from_cut_sets(summary: Summary) -> list[Answer]:
    """For a system with one state that is too large to rank by the life gained."""
    states = list(summary.get("cut_sets", {}).values())
    if len(states) != 1 or len(states[0]["importance"]) < 2:
        return []
    first = states[0]["importance"][0]
    name = event_in_words(first["component"], first["common_cause"])
    detail = f"Without its failures the risk would be {percent(first['fussell_vesely'])} lower."
    return [Answer(WHAT_TO_DO, f"Improve {name}", [detail])]


def _what_to_collect(collect: Collect) -> str:
    more = f"{figure(collect['records_factor'], 2)} times the records"
    if months := collect["more_months"]:
        more = f"{months / 12:,.0f} more years" if months > _MOST_MONTHS else f"{max(months, 2):.0f} more months"
        more += " of records"
    source, target = collect["contributions"][0]["estimate"], percent(collect["target"])
    return f"Most uncertainty is in {source}. About {more} would narrow the mean life to ±{target}."


def _state_of_the_records(summary: Summary) -> list[str]:
    data = summary["data"]
    details = ["The records are simulated."] if summary["simulated"] else []
    if data["accepted"]:
        details.append(f"{data['accepted']:,} rows count, and {data['quarantined']:,} are in quarantine.")
    if refused := data.get("refused_files"):
        details.append(f"Files that could not be read: {len(refused)}.")
    if rejected := sorted(set(firmly_rejected(summary))):
        details.append(f"The records reject the lifetime law of {listed(rejected, 3)}, so the figures may be far off.")
    return details


def how_sure(summary: Summary) -> Answer:
    uncertainty, leading = summary["uncertainty"], _shown_figures(summary)
    details = [*track_record(summary), *_state_of_the_records(summary)]
    first = next((estimate for estimate in leading.headlines if estimate.interval), None) if leading else None
    repairable = summary.get("repairable")
    repairs_on_record = repairable and any(row["repairs"] for row in repairable["repairs"])
    if (uncertainty["experts_alone"] and not repairs_on_record) or not summary["data"]["accepted"]:
        headline = "Experts' values alone"
        details.append(f"No record bears on these figures{'' if first else ', so they have no intervals'}.")
    elif first:
        headline = f"The {as_subject(first)} is {interval_in_words(first)}"
        headline = "Rough: a lifetime law is rejected" if firmly_rejected(summary) else headline
        if uncertainty["expert_components"] or uncertainty["expert_operation"]:
            details.append("Some values come from experts alone.")
        collect = None if repairable else uncertainty["collect"]  # It is about the life with no repair.
        if collect and (collect["records_factor"] or 0) > 1 and collect["contributions"]:
            details.append(_what_to_collect(collect))
    elif intervals := [state["share_interval"] for state in summary["states"].values() if state["share_interval"]]:
        widths = [(high - low) / 2 for low, high in intervals]
        headline = f"Time shares within ±{figure(100 * max(widths), 2)} points"
    else:
        headline = "No intervals"
    return Answer("How far can we trust it?", headline, [*details, leading.method] if leading else details)
