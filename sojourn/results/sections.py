"""Builds the summary from the findings, with a function for each section that draws on several steps."""

from sojourn import __version__
from sojourn.analyses.intervals import Intervals
from sojourn.analyses.mixture import Uncertainty, life_intervals
from sojourn.analyses.switching.figures import mission_risk
from sojourn.model.schema import Model
from sojourn.model.shares import in_service
from sojourn.results.findings import Findings
from sojourn.results.notices import all_notices, notice_rows
from sojourn.results.plain import plain
from sojourn.results.run import RunDescription
from sojourn.solvers.answers import Measure
from sojourn.summary import SUMMARY_FORMAT, Summary
from sojourn.summary.optimal import OptimalFigures
from sojourn.summary.repairable import OutageAdvice, OutageIntervals, RepairableFigures
from sojourn.summary.run import ModelKeys
from sojourn.summary.states import StateFigures, TransitionRow
from sojourn.summary.switching import SwitchingAdvice, SwitchingFigures, SwitchingImportance, SwitchingIntervals
from sojourn.summary.system import SystemFigures
from sojourn.summary.uncertainty import UncertaintyOverview
from sojourn.summary.what_if import Comparison


def build_summary(findings: Findings, run: RunDescription) -> Summary:
    """A section that was not asked for is null or empty."""
    notices, wanted = all_notices(findings, run), findings.sections
    summary: Summary = {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        **run.keys,
        **_model_keys(findings.model),
        "data": run.data,
        "warnings": [notice.message for notice in notices],
        "notices": notice_rows(notices),
        "repairable": _repairable(findings) if "repairable" in wanted else None,
        "switching": _switching(findings) if "switching" in wanted else None,
        "forecast": findings.forecast.figures,
        "fleet": findings.fleet.figures,
        "system": _system(findings) if "system" in wanted else None,
        "optimal": _optimal(findings) if "optimal" in wanted else None,
        "states": {name: _state(findings, name) for name in findings.model.states} if "states" in wanted else {},
        "transitions": _transitions(findings) if "transitions" in wanted else [],
        "rates": findings.estimates.rates.rows() if "rates" in wanted else [],
        "tests": [*findings.lifetime_checks.rows, *findings.sojourn_fits.rows] if "tests" in wanted else [],
        "uniformity": findings.uniformity.rows,
        "uncertainty": _uncertainty(findings) if "uncertainty" in wanted else Uncertainty().overview,
        "importance": findings.importance.rows,
        "cut_sets": findings.cuts.by_state,
        "simulation": findings.simulation.figures,
        "what_if": _scenarios(findings) if "what_if" in wanted else {},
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
    decisions, level = findings.repair_decisions, findings.model.critical_state
    if not (figures := findings.repaired.figures()):
        return None
    advice: OutageAdvice | None = None
    if keys := decisions.advice.keys:
        advice = {**keys, "unavailability": decisions.advice.by_level[level]}
    return {
        **figures,
        "repairs": findings.estimates.repair_times.rows,
        "intervals": _outage_intervals(decisions.intervals, level),
        "what_if": decisions.scenarios.comparisons,
        "advice": advice,
        "replacements": decisions.replacements.rows,
    }


def _outage_intervals(found: Intervals, level: int) -> OutageIntervals | None:
    down, outages = found.of(Measure.UNAVAILABILITY, level), found.of(Measure.OUTAGES, level)
    if not (down and outages):
        return None
    down = [min(end, 1.0) for end in down]
    return OutageIntervals(
        availability=[1 - end for end in reversed(down)],
        unavailability=down,
        outages=outages,
        mean_time_to_outage=found.of(Measure.TIME_TO_OUTAGE, level),
    )


def _scenarios(findings: Findings) -> dict[str, Comparison]:
    """A scenario's outage figures go here where there is no `repairable` section to hold them."""
    scenarios = dict(findings.scenarios.comparisons)
    if findings.repaired.critical is None:
        for name, outages in findings.repair_decisions.scenarios.comparisons.items():
            scenarios[name] = {**scenarios[name], "repairable": outages}
    return scenarios


def _switching(findings: Findings) -> SwitchingFigures | None:
    model, switched, found = findings.model, findings.switched, findings.switching_intervals
    if not (switched.critical and (life := switched.figures())):
        return None
    operation, levels = switched.critical.plant.operation, model.levels
    resilience = {
        level: switched.solutions[level].life.curve.mean / calm.mean for level, calm in switched.unstressed.items()
    }
    intervals: SwitchingIntervals | None = None
    if found.by_level:
        in_service_time = [found.of(Measure.SERVICE_LIFE, level) for level in levels]
        intervals = {**life_intervals(model, found), "mean_service_life": in_service_time}
    advice: SwitchingAdvice | None = None
    if keys := findings.advice.keys:
        advice = {**keys, "mean_service_life": [findings.advice.by_level.get(level) for level in levels]}
    return {
        **life,
        "preventive": None if findings.estimates.repair_times.left_out else life["preventive"],
        "start": switched.start,
        "mission_risk": mission_risk(switched.critical.life, model.mission),
        "service_share": operation.service_share,
        "sojourns_assumed_short": operation.fast_switching and len(operation.states) > 1,
        "resilience": [resilience.get(level) for level in levels],
        "impact_coefficient": [1 / resilience[level] if level in resilience else None for level in levels],
        "intervals": intervals,
        "importance": [
            SwitchingImportance(name=row.component, mean_life_gain=row.gain, share=row.share, gain_rank=rank)
            for rank, row in enumerate(findings.switching_ranking.rows, 1)
        ],
        "what_if": findings.switching_scenarios.comparisons,
        "advice": advice,
    }


def _uncertainty(findings: Findings) -> UncertaintyOverview:
    """What to collect is judged by the life under switching, where that has intervals."""
    overview = findings.uncertainty.overview
    return {**overview, "collect": findings.switching_intervals.collect or overview["collect"]}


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
