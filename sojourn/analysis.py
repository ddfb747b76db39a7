"""The whole method in one call, on tables in memory."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from sojourn.analyses.repair.scenarios import Baseline
from sojourn.analyses.switching.scenarios import compare_switching
from sojourn.analyses.switching.simulation import DEFAULT_LIVES, simulate_system
from sojourn.analyses.what_if import compare
from sojourn.errors import UserError
from sojourn.method import Executor, calculate
from sojourn.model.checks import scenario_faults
from sojourn.model.load import schema_faults
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.records.frames import gather_frames
from sojourn.results.plain import plain
from sojourn.results.results import Results
from sojourn.results.run import RunDescription
from sojourn.summary.data import Data
from sojourn.summary.simulation import SimulationFigures
from sojourn.summary.what_if import Comparison


def analyse(
    model: Model, operations: Any = None, lifetimes: Any = None, events: Any = None, assets: Any = None
) -> Results:
    """Each table is a DataFrame, a dict of columns or a list of rows, with our column names."""
    evidence, counts = gather_frames(model, operations, lifetimes, events, assets)
    findings = calculate(model, evidence, Executor())
    return Results(findings, RunDescription(Data(**counts), evidence.notices))


def simulate(results: Results, *, lives: int = DEFAULT_LIVES, seed: int | None = None) -> SimulationFigures:
    """Life under real switching between states, as `sojourn simulate --json` prints it."""
    findings = results.findings
    seed = findings.model.analysis.seed if seed is None else seed
    return plain(simulate_system(findings.system, findings.process, findings.sojourn_fits, lives, seed))


def what_if(
    results: Results,
    *,
    rates: Mapping[str, object] | None = None,
    factors: Mapping[str, float] | None = None,
    structures: Mapping[str, object] | None = None,
    blocks: Mapping[str, object] | None = None,
    shares: Mapping[str, float] | None = None,
    spares: Mapping[str, int] | None = None,
    repairs: Mapping[str, Mapping[str, float | str]] | None = None,
    repair_crews: int | None = None,
    test_intervals: Mapping[str, float | str] | None = None,
) -> Comparison:
    """`before`, `after` and `change`, for changes written as under `what_if` in system.yaml."""
    changes = {"rates": rates, "factors": factors, "structures": structures, "blocks": blocks, "shares": shares}
    upkeep = {"spares": spares, "repairs": repairs, "repair_crews": repair_crews, "test_intervals": test_intervals}
    try:
        scenario = Scenario.model_validate({**changes, **upkeep})
    except ValidationError as error:
        raise UserError("\n".join(map(str, schema_faults(error)))) from None
    for fault in scenario_faults(results.findings.model, scenario, ()):
        raise fault
    findings = results.findings
    found = compare(findings.system, findings.process.shares, scenario)
    try:
        found["switching"] = compare_switching(findings.switched, findings.process, findings.sojourn_fits, scenario)
    except UserError as error:
        raise UserError(f"The changed system has no figures under switching, as {error}") from None
    baseline = Baseline(findings.repaired, findings.process, findings.sojourn_fits, findings.repair_times)
    try:
        if outages := baseline.compare(scenario):
            found["repairable"] = outages
    except UserError as error:
        raise UserError(f"The changed system has no outage figures, as {error}") from None
    return plain(found)
