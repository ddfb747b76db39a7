"""The whole method in one call, on tables in memory."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from sojourn.analyses.changes import changed_system
from sojourn.analyses.mixture import Mixed
from sojourn.analyses.switching.simulation import DEFAULT_LIVES, simulate_system
from sojourn.analyses.what_if import compare
from sojourn.errors import UserError, listed, quoted, suggest
from sojourn.method import Executor, calculate
from sojourn.model.checks import scenario_faults
from sojourn.model.load import schema_faults
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.records.frames import gather_frames
from sojourn.results.findings import SECTIONS, Findings
from sojourn.results.plain import plain
from sojourn.results.results import Results
from sojourn.results.run import RunDescription
from sojourn.summary.data import Data
from sojourn.summary.simulation import SimulationFigures
from sojourn.summary.what_if import Comparison


def analyse(
    model: Model,
    operations: Any = None,
    lifetimes: Any = None,
    events: Any = None,
    assets: Any = None,
    *,
    only: Iterable[str] | None = None,
) -> Results:
    """Each table is a DataFrame, a dict of columns or a list of rows, with our column names.

    `only` names the sections of the summary to work out. The others are then null or empty, and cost nothing.
    """
    sections = SECTIONS if only is None else [only] if isinstance(only, str) else list(only)
    for name in sections:
        if name not in SECTIONS:
            raise UserError(f"only: {quoted(name)} is no section of the summary. {suggest(str(name), SECTIONS)}")
    evidence, counts = gather_frames(model, operations, lifetimes, events, assets)
    return Results(calculate(model, evidence, Executor(), sections), RunDescription(Data(**counts), evidence.notices))


def simulate(results: Results, *, lives: int = DEFAULT_LIVES, seed: int | None = None) -> SimulationFigures:
    """Life under real switching between states, as `sojourn simulate --json` prints it."""
    findings = _solved(results, "simulate", ["switching"])
    seed = findings.model.analysis.seed if seed is None else seed
    return plain(simulate_system(findings.system, findings.estimates, lives, seed))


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
    findings = _solved(
        results, "what_if", ["switching", "repairable"] if results.findings.model.is_repaired else ["switching"]
    )
    system, found = changed_system(findings.system, scenario), {}
    for key, section in (("switching", findings.switched), ("repairable", findings.repaired)):
        try:
            if key == "switching" or section.applies_to(system.model):
                found[key] = compare(section, system, scenario)
        except UserError as error:
            raise UserError(f"The changed system has no {section.subject}, as {error}") from None
    comparison: Comparison = compare(Mixed(findings.system, findings.estimates), system, scenario) | found
    return plain(comparison)


def _solved(results: Results, caller: str, sections: list[str]) -> Findings:
    if missing := [name for name in sections if name not in results.findings.sections]:
        raise UserError(f"{caller} needs results with {listed(missing)}. Add that to `only`, or leave `only` out.")
    return results.findings
