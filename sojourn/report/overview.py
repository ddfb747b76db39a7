"""The short tables that the terminal, the Prefect artifact and the page all show."""

from typing import Any

from sojourn.report.answers import Summary, critical, percent
from sojourn.units import figure


def figure_rows(summary: Summary, *columns: dict[str, Any]) -> list[list[str]]:
    """The system's main figures, with a cell for each set of them."""
    unit = summary["time_unit"]
    horizon = f"1 {unit[:-1]}" if summary["horizon"] == 1 else f"{summary['horizon']:g} {unit}"
    levels = range(len(columns[0]["mean_life"]))
    named = [f", level {at + 1} or better" * (len(levels) > 1) for at in levels]
    rows = [
        [f"Time to {percent(summary['permitted_risk'])} risk, τ ({unit})", *(figure(c["risk_time"]) for c in columns)]
    ]
    for words, key in (("Mean life", "mean_life"), ("Standard deviation", "sd")):
        rows += [[f"{words}{named[at]} ({unit})", *(figure(c[key][at]) for c in columns)] for at in levels]
    timed = "" if columns[0]["renewals"] is not None else "_instant"
    if columns[0]["availability"] is not None:
        rows.append(["Availability", *(f"{figure(100 * c['availability'], 5)}%" for c in columns)])
    if columns[0]["availability"] is not None or summary["currency"] is not None:
        rows.append([f"Renewals in {horizon}", *(figure(c[f"renewals{timed}"]) for c in columns)])
    if summary["currency"] is not None:
        rows.append(
            [
                f"Cost in {horizon} ({summary['currency']})".removesuffix(" ()"),
                *(figure(c[f"cost{timed}"]) for c in columns),
            ]
        )
    if abs(columns[0]["resilience"] - 1) > 1e-9:
        rows.append(["Resilience", *(percent(c["resilience"]) for c in columns)])
    return rows


def state_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    states, best = summary["states"], (summary["optimal"] or {}).get("shares", {})
    columns = {
        "Share": [percent(state["share"]) for state in states.values()],
        f"Mean sojourn ({summary['sojourn_unit']})": [figure(state["mean_sojourn"]) for state in states.values()],
        f"Mean life ({summary['time_unit']})": [
            figure(s["mean_life"] and critical(summary, s)) for s in states.values()
        ],
        "Optimal share of service": [percent(best.get(name)) for name in states],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    return ["State", *columns], [list(row) for row in zip(states, *columns.values(), strict=True)]


def system_table(summary: Summary) -> tuple[list[str], list[list[str]]]:
    columns = {name: summary[key] for name, key in (("Today", "system"), ("Optimal", "optimal")) if summary[key]}
    return ["System", *columns], figure_rows(summary, *columns.values()) if columns else []
