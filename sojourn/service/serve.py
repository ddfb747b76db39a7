"""`sojourn serve`: the dashboard and the scheduler, from start to a clean stop."""

import signal
import threading
from contextlib import ExitStack
from pathlib import Path

from sojourn.errors import UserError
from sojourn.model.load import find_model_file
from sojourn.service.dashboard import Dashboard, project_keys
from sojourn.tasks.progress import say


def serve_projects(folders: list[Path], host: str, port: int, prefect_port: int | None) -> None:
    """Until SIGINT or SIGTERM. With no `prefect_port`, the dashboard alone."""
    projects = project_keys(folder.parent if folder.is_file() else folder for folder in folders)
    for folder in projects.values():
        if not (folder / "results").is_dir():
            find_model_file(folder)
    stop, ready = threading.Event(), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        dashboard = Dashboard(host, port, projects, ready.is_set)
    except OSError as error:
        raise UserError(
            f"The dashboard can't listen on {host}:{port} ({error.strerror}). Choose another --port or --host."
        ) from None
    with dashboard, ExitStack() as stack:
        threading.Thread(target=dashboard.serve_forever, daemon=True).start()
        stack.callback(dashboard.shutdown)
        say(f"Dashboard: http://{f'[{host}]' if ':' in host else host}:{dashboard.server_address[1]}/")
        if prefect_port is None:
            ready.set()
            stop.wait()
        else:
            from sojourn.service.scheduler import Scheduler

            Scheduler(projects, stack, stop).run(prefect_port, ready)
    say("Stopped.")
