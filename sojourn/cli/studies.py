"""The commands that work on a project and write nothing: `check`, `simulate` and `what-if`."""

from pathlib import Path

from sojourn import analysis
from sojourn.analyses.switching.simulation import simulate_system
from sojourn.cli.output import print_json
from sojourn.errors import UserError, quoted
from sojourn.flows.studies import study
from sojourn.model import yaml_file
from sojourn.model.scenario import Scenario
from sojourn.report.terminal import print_check, print_comparison, print_simulation
from sojourn.results.results import plain
from sojourn.service.schedules import checked_schedule
from sojourn.tasks.cluster import mapper_for
from sojourn.tasks.delivery import check_destinations


def check_project(project: Path) -> None:
    results, quarantined = study(project, listed_rows=20)
    if {"cron", "timezone"} & results.findings.model.schedule.model_fields_set:
        checked_schedule(results.findings.model)
    check_destinations(results.findings.model)
    print_check(results.summary, quarantined)
    if results.summary["data"]["refused_files"]:
        raise UserError("Some files can't be read. A run would leave them out.")


def simulate_project(project: Path, as_json: bool, lives: int, seed: int | None, as_of: str | None) -> None:
    results, _ = study(project, as_of)
    model = results.findings.model
    findings, mapper = results.findings, mapper_for(model, "Simulating")
    seed = model.analysis.seed if seed is None else seed
    try:
        found = plain(simulate_system(findings.system, findings.estimates, lives, seed, mapper))
    except UserError as error:
        raise UserError(f"{project} can't be simulated: {error}") from None
    if as_json:
        print_json(found)
    else:
        print_simulation(found, results.summary)


def compare_changes(project: Path, changes: str, as_json: bool) -> None:
    scenario, _ = yaml_file.parse(changes, "the changes")
    if not isinstance(scenario, dict) or not scenario.keys() <= Scenario.model_fields.keys():
        raise UserError(f"{quoted(changes)} is no change. Use the keys {', '.join(Scenario.model_fields)}.")
    results, _ = study(project)
    found = analysis.what_if(results, **scenario)
    if as_json:
        print_json(found)
    else:
        print_comparison(found, results.summary)
