"""The `sojourn` command. Each subcommand imports what it needs, so that starting stays quick."""

import atexit
import errno
import gc
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from sojourn import __version__
from sojourn.errors import UserError, quoted
from sojourn.telemetry import COMMAND_LINE, set_defaults

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

Project = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds system.yaml.")]
Projects = Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders that each hold a system.yaml.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps with no Prefect server.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="Use only what happened up to the end of this date.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"sojourn {__version__}")
        raise typer.Exit


@app.callback()
def sojourn(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    """Keeps the reliability figures of a technical system current as its records grow."""


def _print_json(value: Any) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


@app.command()
def run(
    project: Project,
    direct: Direct = False,
    as_json: Json = False,
    as_of: AsOf = None,
    force: Annotated[bool, typer.Option("--force", help="Calculate even if nothing is new.")] = False,
) -> None:
    """Ingest, validate, estimate, test, compute, optimise and publish."""
    if direct:
        from sojourn.flows.recalculate import recalculate

        summary = recalculate(project, as_of=as_of, force=force)
    else:
        from sojourn.model.load import find_model_file

        if not (project / "store").is_dir():
            find_model_file(project)  # A wrong path shouldn't wait for a server to start.
        from sojourn.service.one_run import run_flow

        summary = run_flow(project, as_of, force)
    if as_json:
        _print_json(summary)
    else:
        from sojourn.report.terminal import print_summary

        folder = Path("runs", summary["run_id"]) if as_of else Path("latest")
        print_summary(summary, (project.parent if project.is_file() else project) / "results" / folder / "report.html")


@app.command()
def demo(
    project: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("sojourn-demo"),
    direct: Direct = False,
    as_json: Json = False,
) -> None:
    """Build the oil terminal with two years of simulated records, and run it."""
    from sojourn.examples.demo import write_demo
    from sojourn.flows.studies import backfill

    if write_demo(project):
        backfill(project)
    run(project, direct, as_json)


@app.command()
def init(
    project: Project,
    more: Annotated[list[Path] | None, typer.Argument(metavar="[FILE...]", help="More files, after --from.")] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="A published system; `list` names them.")] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--from", metavar="FILE...", help="Draft from these files and folders.")
    ] = None,
    table: Annotated[
        str | None, typer.Option(metavar="TABLE", help="What they are: operations, lifetimes, events or assets.")
    ] = None,
) -> None:
    """Start a project: a commented starter, a published system, or a draft from your own files."""
    from sojourn import examples

    if example and files:
        raise UserError("Give --example or --from, not both.")
    if (more or table) and not files:
        raise UserError("Name your files after --from, as in: sojourn init DIR --from log.csv orders.xlsx")
    if files:
        from sojourn.cli.init import init_from

        init_from(project, [*files, *(more or ())], table)
    elif example == "list":
        print(*examples.NAMES, sep="\n")
    else:
        examples.write_example(project, example)
        print(
            f"Wrote {project / 'system.yaml'}. Read it, add files to {project / 'inbox'}, then: sojourn check {project}"
        )


@app.command()
def check(project: Project) -> None:
    """Validate the model and the inbox. Writes nothing."""
    from sojourn.flows.studies import study
    from sojourn.report.terminal import print_check

    results, quarantined = study(project, listed_rows=20)
    print_check(results.summary, quarantined)
    if results.summary["data"]["refused_files"]:
        raise UserError("Some files can't be read. A run would leave them out.")


@app.command()
def simulate(
    project: Project,
    as_json: Json = False,
    lives: Annotated[int, typer.Option(min=2, max=10_000_000, help="Lives to simulate at each level.")] = 20_000,
    seed: Annotated[int | None, typer.Option(min=0, help="By default analysis.seed.")] = None,
    as_of: AsOf = None,
) -> None:
    """Simulate the system's life under real switching between states. Writes nothing."""
    from sojourn.flows.studies import study
    from sojourn.report.terminal import print_simulation
    from sojourn.results.results import plain
    from sojourn.simulation.study import simulate_system
    from sojourn.tasks.cluster import mapper_for

    results, _ = study(project, as_of)
    model = results.findings.model
    findings, mapper = results.findings, mapper_for(model, "Simulating")
    seed = model.analysis.seed if seed is None else seed
    try:
        found = plain(simulate_system(findings.system, findings.process, findings.sojourn_fits, lives, seed, mapper))
    except UserError as error:
        raise UserError(f"{project} can't be simulated: {error}") from None
    if as_json:
        _print_json(found)
    else:
        print_simulation(found, results.summary)


@app.command("what-if")
def what_if(
    project: Project,
    changes: Annotated[str, typer.Argument(help='As under what_if in system.yaml, such as "factors: {valve: 0.5}".')],
    as_json: Json = False,
) -> None:
    """Compare today's figures with those for other rates, structures or shares. Writes nothing."""
    from sojourn import analysis
    from sojourn.flows.studies import study
    from sojourn.model import yaml_file
    from sojourn.model.schema import Scenario
    from sojourn.report.terminal import print_comparison

    scenario, _ = yaml_file.parse(changes, "the changes")
    if not isinstance(scenario, dict) or not scenario.keys() <= Scenario.model_fields.keys():
        raise UserError(f"{quoted(changes)} is no change. Use the keys {', '.join(Scenario.model_fields)}.")
    results, _ = study(project)
    found = analysis.what_if(results, **scenario)
    if as_json:
        _print_json(found)
    else:
        print_comparison(found, results.summary)


@app.command()
def retract(
    project: Project,
    file: Annotated[str, typer.Argument(help="Its name, or its path from inbox/ on.")],
    earlier: Annotated[bool, typer.Option("--earlier", help="Only the versions before its newest.")] = False,
    newest: Annotated[bool, typer.Option("--newest", help="Only its newest version.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Count it again.")] = False,
) -> None:
    """Stop counting a stored file, from the next run on."""
    from sojourn.storage.store import Store
    from sojourn.tasks.run import exclusive_run

    if earlier and newest:
        raise UserError("Give --earlier or --newest, not both.")
    with exclusive_run(project) as held:
        store = Store(held.store)
        store.receive(held.project / "inbox")
        versions = store.retract(file, undo=undo, which=slice(-1 if newest else None, -1 if earlier else None))
    print(
        f"{'Restored' if undo else 'Retracted'} {len(versions)} version(s) of {file}. Run again to update the results."
    )
    contents = {version.sha256 for version in versions if not undo}
    for copy in (other for other in store.latest().values() if other.sha256 in contents and not other.retracted):
        print(f"{copy.path} has the same content, and counts unless you retract it too.")


@app.command()
def backfill(
    project: Project,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Skip the months before it.")] = None,
) -> None:
    """Compute the history month by month from the stored data."""
    from sojourn.flows import studies
    from sojourn.units import instant, iso

    lines = studies.backfill(project, iso(instant(since, "UTC"))[:10] if since else None)
    print(*lines or ["The records hold no whole month end."], sep="\n")


@app.command()
def export(
    project: Project, file: Annotated[Path | None, typer.Argument(help="By default DIR/results/results.xlsx.")] = None
) -> None:
    """Write the latest results and the history to an xlsx workbook."""
    from sojourn.tasks.export import export_workbook

    print(f"Wrote {export_workbook(project / 'results', file)}.")


@app.command()
def serve(
    projects: Projects,
    host: Annotated[str, typer.Option(help="Where the dashboard listens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The dashboard's port.")] = 8080,
    prefect_port: Annotated[
        int, typer.Option(min=0, max=65535, help="For our own Prefect server; 0 picks one.")
    ] = 4200,
    dashboard_only: Annotated[
        bool, typer.Option("--dashboard-only", help="Serve results and schedule nothing.")
    ] = False,
) -> None:
    """Recalculate each project on its schedule, and serve the dashboard."""
    from sojourn.service.serve import serve_projects

    serve_projects(projects, host, port, None if dashboard_only else prefect_port)


@app.command()
def deploy(projects: Projects, pool: Annotated[str, typer.Option(help="The work pool.")] = "sojourn") -> None:
    """Put each project's schedule on the Prefect server at PREFECT_API_URL, for workers to run."""
    from sojourn.service.deploy import deploy_projects

    print(*deploy_projects(projects, pool), sep="\n")


def main() -> None:
    """Exit status: 0 done, 1 our fault or the machine's, 2 the user's model, data or arguments."""
    set_defaults(COMMAND_LINE)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    # The libraries make a million lasting objects as they load. Searching those for garbage, then and again at exit,
    # would take a quarter of a small run. Large tables are freed by their reference counts.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="sojourn")
    except UserError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some disk space and run again" if full else "Put that right and run again"
        print(f"Stopped: {error}. {remedy}; nothing is lost, and the last good results stay.", file=sys.stderr)
        sys.exit(
            2 if isinstance(error, PermissionError | NotADirectoryError | IsADirectoryError | FileExistsError) else 1
        )
