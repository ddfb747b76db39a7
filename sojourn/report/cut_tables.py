"""The cut sets of each state, as tables of text."""

from dataclasses import dataclass

from sojourn.report.phrases import percent, state_name
from sojourn.report.shown_units import shown_units
from sojourn.report.text_table import TextTable
from sojourn.summary import Summary
from sojourn.summary.cut_sets import CutSet, EventWeight, StateCuts
from sojourn.summary.reading import cut_set_in_words, event_in_words
from sojourn.units import figure


@dataclass(frozen=True)
class CutsView:
    states: str
    """States with equal figures are shown together."""
    headline: str
    basis: str
    single_points: TextTable
    likeliest: TextTable
    importance: TextTable


def cut_views(summary: Summary) -> list[CutsView]:
    alike: list[tuple[StateCuts, list[str]]] = []
    for state, cuts in summary.get("cut_sets", {}).items():
        names = next((names for other, names in alike if other == cuts), None)
        if names is None:
            alike.append((cuts, names := []))
        names.append(state_name(summary, state))
    return [
        CutsView(
            states=", ".join(names),
            headline=_headline(cuts),
            basis=_basis(summary, cuts),
            single_points=_sets(cuts["single_points"], "Fails it alone", "Such units"),
            likeliest=_sets(cuts["likeliest"], "Fail it together", "Such sets"),
            importance=_importance(cuts["importance"]),
        )
        for cuts, names in alike
    ]


def _headline(cuts: StateCuts) -> str:
    singles = sum(row["sets"] for row in cuts["single_points"])
    if not singles:
        return "no single point of failure"
    return "1 single point of failure" if singles == 1 else f"{singles:,.0f} single points of failure"


def _basis(summary: Summary, cuts: StateCuts) -> str:
    when = "At a random moment in this state, with parts being repaired, the structure is down"
    if cuts["time"] is not None:
        when = f"After {shown_units(summary).lives.text(cuts['time'])} in this state alone, the structure has failed"
    sentences = [f"{when} with the probability {figure(cuts['probability'])}."]
    if cuts["approximate"]:
        sentences.append("The sets are exact. The probabilities are approximate: they take units as independent.")
    if cuts["unweighed"]:
        sentences.append(f"The importance of {cuts['unweighed']:,} parts is left out. Raise analysis.effort to get it.")
    return " ".join(sentences)


def _sets(rows: list[CutSet], title: str, count_title: str) -> TextTable:
    has_like_sets = any(row["sets"] > 1 for row in rows)
    return TextTable(
        [title, "Probability of each" if has_like_sets else "Probability", count_title],
        [
            [cut_set_in_words(row), figure(row["probability"]), figure(row["sets"]) if has_like_sets else "–"]
            for row in rows
        ],
    )


def _importance(rows: list[EventWeight]) -> TextTable:
    return TextTable(
        ["Part", "Probability", "Fussell–Vesely", "Risk achievement", "Risk reduction"],
        [
            [
                event_in_words(row["component"], row["common_cause"]),
                figure(row["probability"]),
                percent(row["fussell_vesely"]),
                figure(row["risk_achievement"]),
                figure(row["risk_reduction"]) if row["risk_reduction"] else "∞",
            ]
            for row in rows
        ],
    )
