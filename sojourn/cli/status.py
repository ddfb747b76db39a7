"""`sojourn status`."""

from pathlib import Path

from sojourn.cli.output import print_json
from sojourn.cli.process import OUR_FAULT
from sojourn.model.load import find_model_file
from sojourn.report.console import print_lines
from sojourn.tasks.liveness import status_of


def print_status(project: Path, as_json: bool) -> int:
    """Returns the exit status."""
    status = status_of(project if (project / "store").is_dir() else find_model_file(project).parent)
    if as_json:
        print_json(status)
    elif status is None:
        print_lines(["No run has ended yet."])
    elif status["ok"]:
        print_lines([f"The last run ended well, at {status['time']}."])
    else:
        print_lines([f"The last run failed, at {status['time']}.", *str(status["error"]).splitlines()])
    return OUR_FAULT if status and not status["ok"] else 0
