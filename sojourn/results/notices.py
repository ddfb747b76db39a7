"""The notices of a run, gathered from its steps."""

from collections.abc import Iterator

from sojourn.model.shares import in_service
from sojourn.notices import Notice, Severity, gravest_first
from sojourn.results.findings import SECTIONS, Findings
from sojourn.results.run import RunDescription
from sojourn.summary.notices import NoticeRow


def all_notices(findings: Findings, run: RunDescription) -> list[Notice]:
    """In the order of the steps."""
    return [
        *run.notices,
        *findings.audit,
        *_missing_figures(findings),
        *_keys_left_out(findings),
        *_sections_left_out(findings),
        *findings.process.notices,
        *findings.estimates.rates.notices,
        *findings.estimates.repair_times.notices,
        *findings.lifetime_checks.notices,
        *findings.fleet.notices,
        *findings.sojourn_fits.notices,
        *findings.optimum.notices,
        *findings.uncertainty.notices,
        *findings.uniformity.notices,
        *findings.importance.notices,
        *findings.scenarios.notices,
        *findings.switched.notices,
        *findings.switching_intervals.notices,
        *findings.switching_ranking.notices,
        *findings.switching_scenarios.notices,
        *findings.advice.notices,
        *findings.simulation.notices,
        *findings.forecast.notices,
        *findings.repaired.notices,
        *findings.repair_decisions.notices,
        *findings.cuts.notices,
    ]


def notice_rows(notices: list[Notice]) -> list[NoticeRow]:
    return [
        NoticeRow(
            code=notice.code,
            severity=notice.severity.value,
            place=notice.place,
            message=notice.message,
            remedy=notice.remedy,
        )
        for notice in gravest_first(notices)
    ]


def _sections_left_out(findings: Findings) -> Iterator[Notice]:
    if left_out := [name for name in SECTIONS if name not in findings.sections]:
        cause = f"These sections were not asked for, and are empty: {', '.join(left_out)}."
        yield Notice("sections-left-out", Severity.INFO, "only", cause)


def _missing_figures(findings: Findings) -> Iterator[Notice]:
    model, shares = findings.model, findings.process.shares
    serving = in_service(model, shares)
    if not model.structures:
        cause = "No state has a structure, so there is no reliability, risk or optimum: only the operation process."
        yield Notice("no-structure", Severity.INFO, "states", cause)
    elif shares and not serving:
        cause = "No time is spent in a state with a structure, so there are no figures for the whole system."
        yield Notice("no-time-in-service", Severity.WARNING, "states", cause)
    elif (
        "system" in findings.sections
        and model.costs
        and not model.renewal
        and not model.is_repaired
        and findings.system.mixture(serving)
    ):
        cause = "Availability, renewals and cost need `renewal: {mean: …}`. Only the instant ones are given."
        yield Notice("renewal-time-missing", Severity.INFO, "renewal", cause)


def _keys_left_out(findings: Findings) -> Iterator[Notice]:
    model = findings.model
    if model.has_dependent_parts:
        cause = (
            "The papers' figures (`system`, `optimal` and `states`) take a standby block as parallel, with all its "
            "items wearing, and know no common cause. `switching` and `repairable` honour both."
        )
        yield Notice("papers-take-parts-as-independent", Severity.INFO, "states", cause)
    if any(part.probability for part in model.components.values()):
        cause = (
            "Each `probability` holds at mission_time, and is taken as a constant rate for any other time. Where it "
            "is that of a failure on demand, the mean life and τ mean little."
        )
        yield Notice("probabilities-as-rates", Severity.INFO, "components", cause)
    if not model.is_repaired and model.costs and (model.costs.downtime or model.costs.outage):
        cause = "costs.downtime and costs.outage count only where parts are repaired, so the cost leaves them out."
        yield Notice("outage-costs-unused", Severity.WARNING, "costs", cause, "Give the components `repair`.")
