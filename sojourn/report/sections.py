"""The sections of the page, in order. A new one is an entry here, and a template with the same name."""

import pyarrow as pa

from sojourn.model.schema import Model
from sojourn.report import evidence_charts, history_charts, outage_tables, result_charts, risk_charts
from sojourn.report.answer import advice_on_shares
from sojourn.report.cut_tables import cut_views
from sojourn.report.diagrams import state_diagrams
from sojourn.report.distinct import best_tests, distinct_rates
from sojourn.report.outlook_sections import outlook_sections
from sojourn.report.overview import system_table, table_notes, what_if_table
from sojourn.report.probability_plots import MOST_PLOTS, probability_plots
from sojourn.report.section import Section
from sojourn.report.shown_units import ShownUnits
from sojourn.results.asset_records import AssetRecords
from sojourn.results.figures.leading import WHY_THEY_DIFFER, WITHOUT_REPAIR, horizon_in_words, outage_figures
from sojourn.summary import Summary
from sojourn.summary.reading import share_advice
from sojourn.summary.repairable import RepairableFigures

_MOST_CUT_VIEWS = 30


def _outages(summary: Summary, repairable: RepairableFigures) -> Section:
    return Section(
        "outages",
        "Outages and repair",
        shown=True,
        charts={"downtime": result_charts.downtime_charts(summary)},
        values={
            "outage_table": outage_tables.outage_table(summary),
            "outage_method": outage_figures(summary, repairable).method,
            "downtime_table": outage_tables.downtime_table(summary),
            "repair_table": outage_tables.repair_table(summary),
            "replacement_table": outage_tables.replacement_table(summary),
        },
    )


def sections_of(
    model: Model,
    summary: Summary,
    tables: dict[str, pa.Table],
    history: pa.Table,
    assets: AssetRecords,
    units: ShownUnits,
) -> list[Section]:
    data, rates, tests = summary["data"], distinct_rates(summary), best_tests(summary)
    risk = risk_charts.risk_charts(summary, tables["curves"].to_pylist(), units.lives)
    classes, diagrams = tables["histograms"].to_pylist(), state_diagrams(model)
    switching, repairable, advice = summary.get("switching"), summary.get("repairable"), share_advice(summary)
    life = Section(
        "risk",
        "Life with no repair of parts" if repairable else "Risk and reliability",
        shown=bool(risk),
        charts={"risk": risk},
        values={
            "system_table": system_table(summary, units),
            "table_notes": table_notes(summary),
            "switching": switching,
            "repairable": repairable,
            "without_repair": WITHOUT_REPAIR,
            "horizon": horizon_in_words(summary),
        },
    )
    decisions = [
        Section(
            "advice",
            "Advice on the time shares",
            shown=bool(advice),
            charts={"advice": result_charts.advice_charts(summary)},
            values={"verdict": advice_on_shares(summary, advice) if advice else None, "advice": advice},
        ),
        Section(
            "importance",
            "Which part matters",
            shown=bool(not repairable and switching and len(switching["importance"]) > 1),
            charts={"importance": result_charts.importance_charts(summary, units.lives)},
        ),
        Section(
            "what_if",
            "What if",
            shown=bool(summary["what_if"]),
            values={
                "what_if_table": what_if_table(summary, units.lives),
                "outage_cases_table": outage_tables.outage_cases_table(summary),
            },
        ),
    ]
    plots = probability_plots(summary, tables["life_points"], tables["life_curves"], units.lives)
    return [
        *outlook_sections(summary, tables, assets, units),
        *([_outages(summary, repairable), *decisions, life] if repairable else [life, *decisions]),
        Section(
            "operation",
            "Operation",
            shown=len(summary["states"]) > 1,
            charts={"states": result_charts.state_charts(summary, units.lives)},
            values={"transitions": {(row["from"], row["to"]): row for row in summary["transitions"]}},
        ),
        Section(
            "cut_sets",
            "Cut sets and single points of failure",
            shown=bool(summary.get("cut_sets")),
            values={"cut_views": cut_views(summary), "most_cut_views": _MOST_CUT_VIEWS},
        ),
        Section("structure", "Block diagrams", shown=bool(diagrams), values={"diagrams": diagrams}),
        Section(
            "rates",
            "Rates of the parts",
            shown=bool(rates),
            charts={"rates": evidence_charts.rate_charts(summary, rates, units.lives)},
            values={"rates": rates},
        ),
        Section(
            "life_data",
            "Probability plots",
            shown=bool(plots),
            charts={"probability": plots},
            values={"most_plots": MOST_PLOTS},
        ),
        Section(
            "papers",
            "The papers' optimum and ranking",
            shown=bool(summary["optimal"]) or len({row["name"] for row in summary["importance"]}) > 1,
            charts={"papers": result_charts.papers_importance_charts(summary, units.lives)},
            values={"why_they_differ": WHY_THEY_DIFFER},
        ),
        Section(
            "laws",
            "Fitted laws and tests",
            shown=bool(tests),
            charts={
                "lifetimes": evidence_charts.histogram_charts(classes, tests, "lifetime", units.lives),
                "sojourns": evidence_charts.histogram_charts(classes, tests, "sojourn", units.sojourns),
            },
            values={"tests": tests},
        ),
        Section(
            "history",
            "How the estimates settle",
            shown=bool(data["accepted"]),
            charts={"history": history_charts.history_charts(summary, history, units)},
        ),
        Section("data", "Data quality", shown=bool(data["accepted"] or data["quarantined"])),
    ]
