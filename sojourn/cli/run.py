"""`sojourn run`. It imports Prefect, and what prints a summary, only when they are needed."""

from pathlib import Path

from sojourn.cli.output import print_json


def run_project(project: Path, direct: bool, as_json: bool, as_of: str | None, force: bool) -> None:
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
        print_json(summary)
    else:
        from sojourn.report.terminal import print_summary

        folder = Path("runs", str(summary["run_id"])) if as_of else Path("latest")
        print_summary(summary, (project.parent if project.is_file() else project) / "results" / folder / "report.html")
