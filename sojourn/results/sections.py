"""Builds the summary from the findings, with a function for each section that draws on several steps."""

from sojourn import __version__
from sojourn.analyses.repair.figures import repairable_figures
from sojourn.analyses.switching.figures import by_level, life_figures
from sojourn.analyses.switching.mission import mission_risk
from sojourn.mixture.system import in_service
from sojourn.model.schema import Model
from sojourn.results.findings import Findings
from sojourn.results.notices import all_notices, notice_rows
from sojourn.results.plain import plain
from sojourn.results.run import RunDescription
from sojourn.summary import SUMMARY_FORMAT, Summary
from sojourn.summary.optimal import OptimalFigures
from sojourn.summary.repairable import RepairableFigures
from sojourn.summary.run import ModelKeys
from sojourn.summary.states import StateFigures, TransitionRow
from sojourn.summary.switching import SwitchingFigures
from sojourn.summary.system import SystemFigures
from sojourn.summary.uncertainty import UncertaintyOverview
from sojourn.summary.what_if import Comparison


def build_summary(findings: Findings, run: RunDescription) -> Summary:
    notices = all_notices(findings, run)
    summary: Summary = {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        **run.keys,
        **_model_keys(findings.model),
        "data": run.data,
        "warnings": [notice.message for notice in notices],
        "notices": notice_rows(notices),
        "repairable": _repairable(findings),
        "switching": _switching(findings),
        "forecast": findings.forecast.figures,
        "fleet": findings.fleet.figures,
        "system": _system(findings),
        "optimal": _optimal(findings),
        "states": {name: _state(findings, name) for name in findings.model.states},
        "transitions": _transitions(findings),
        "rates": findings.rates.rows(),
        "tests": [*findings.lifetime_checks.rows, *findings.sojourn_fits.rows],
        "uniformity": findings.uniformity.rows,
        "uncertainty": _uncertainty(findings),
        "importance": findings.importance.rows,
        "cut_sets": findings.cuts.by_state,
        "simulation": findings.simulation.figures,
        "what_if": _scenarios(findings),
    }
    return plain(summary)


def _model_keys(model: Model) -> ModelKeys:
    return {
        "name": model.name,
        "simulated": model.simulated,
        "time_unit": model.time_unit,
        "sojourn_unit": model.sojourn_unit,
        "critical_state": model.critical_state,
        "permitted_risk": model.permitted_risk,
        "horizon": model.horizon,
        "mission_time": model.mission,
        "currency": model.costs.currency if model.costs else None,
        "tested_components": [name for name, part in model.components.items() if part.test_interval],
        "metric_assets": model.forecast.metric_assets,
    }


def _repairable(findings: Findings) -> RepairableFigures | None:
    solution, decisions = findings.repaired.solution, findings.repair_decisions
    if solution is None:
        return None
    return {
        **repairable_figures(findings.model, solution, findings.repair_times),
        "intervals": decisions.intervals,
        "what_if": decisions.what_if,
        "advice": decisions.advice,
        "replacements": decisions.replacements,
    }


def _scenarios(findings: Findings) -> dict[str, Comparison]:
    """A scenario's outage figures go here where there is no `repairable` section to hold them."""
    scenarios = dict(findings.scenarios)
    if findings.repaired.solution is None:
        for name, outages in findings.repair_decisions.what_if.items():
            scenarios[name] = {**scenarios[name], "repairable": outages}
    return scenarios


def _switching(findings: Findings) -> SwitchingFigures | None:
    model, switched = findings.model, findings.switched
    if not switched.operation:
        return None
    solutions, unstressed = switched.solutions, switched.unstressed
    life = life_figures(model, solutions)
    return {
        **life,
        "preventive": None if findings.repair_times.left_out else life["preventive"],
        "start": switched.start,
        "mission_risk": mission_risk(solutions[model.critical_state]),
        "service_share": switched.operation.service_share,
        "sojourns_assumed_short": switched.operation.fast_switching and len(switched.operation.states) > 1,
        "resilience": by_level(model, solutions, lambda one: one.answer.life.mean / unstressed[one.plant.level].mean),
        "impact_coefficient": by_level(
            model, solutions, lambda one: unstressed[one.plant.level].mean / one.answer.life.mean
        ),
        "intervals": findings.switching_doubt.intervals,
        "importance": findings.switching_ranking.rows,
        "what_if": findings.switching_scenarios.comparisons,
        "advice": findings.advice.figures,
    }


def _uncertainty(findings: Findings) -> UncertaintyOverview:
    """What to collect is judged by the life under switching, where that has intervals."""
    overview = findings.uncertainty.overview
    return {**overview, "collect": findings.switching_doubt.collect or overview["collect"]}


def _system(findings: Findings) -> SystemFigures | None:
    figures = findings.system.figures(in_service(findings.model, findings.process.shares))
    return {**figures, "intervals": findings.uncertainty.system} if figures else None


def _optimal(findings: Findings) -> OptimalFigures | None:
    figures = findings.optimum.figures
    return {**figures, "intervals": findings.uncertainty.optimal} if figures else None


def _state(findings: Findings, name: str) -> StateFigures:
    model, shares = findings.model, findings.process.shares
    return {
        "label": model.states[name].label,
        "in_service": name in model.structures,
        **findings.process.state_figures(name),
        "share_interval": findings.uncertainty.shares.get(name),
        "total_time": shares[name] * model.horizon if shares else None,
        **findings.system.state_figures(name),
    }


def _transitions(findings: Findings) -> list[TransitionRow]:
    rows, laws = findings.process.transition_rows(), findings.sojourn_fits.laws.values()
    return [{**row, "distribution": chosen.family} for row, chosen in zip(rows, laws, strict=True)]
