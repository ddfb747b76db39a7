"""`sojourn serve`: the dashboard, the watch and the scheduler, from start to a clean stop."""

import os
import signal
import socket
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import uvicorn
from starlette.applications import Starlette

from sojourn.errors import UserError
from sojourn.model.load import find_model_file
from sojourn.service.access import TOKEN_VARIABLE, Access
from sojourn.service.dashboard import STARTING, dashboard
from sojourn.service.names import project_keys
from sojourn.service.watch import ProjectWatch
from sojourn.tasks.progress import say

_TICK_SECONDS = 2


def serve_projects(
    folders: list[Path], host: str, port: int, prefect_port: int | None, allowed_hosts: Collection[str] = ()
) -> None:
    """Until SIGINT or SIGTERM. With no `prefect_port`, nothing is scheduled."""
    projects = project_keys(folder.parent if folder.is_file() else folder for folder in folders)
    for folder in projects.values():
        if not (folder / "results").is_dir():
            find_model_file(folder)
    watches = {key: ProjectWatch(key, folder, prefect_port is not None) for key, folder in projects.items()}
    stop, trouble = threading.Event(), None if prefect_port is None else STARTING
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    access = Access(host, allowed_hosts, os.environ.get(TOKEN_VARIABLE))
    with ExitStack() as stack:
        stack.enter_context(_serving(dashboard(watches, lambda: trouble, access), host, port))
        _look_at(list(watches.values()))
        scheduler = None
        if prefect_port is not None:
            from sojourn.service.scheduler import Scheduler

            scheduler = Scheduler(list(watches.values()), stack, stop)
            scheduler.start(prefect_port)
        while not stop.is_set():
            trouble = scheduler.keep_going() if scheduler else None
            if not stop.wait(_TICK_SECONDS):
                _look_at(list(watches.values()))
    say("Stopped.")


def _look_at(watches: Sequence[ProjectWatch]) -> None:
    for watch in watches:
        watch.look()


@contextmanager
def _serving(application: Starlette, host: str, port: int) -> Iterator[None]:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UserError(
            f"The dashboard can't listen on {host}:{port} ({error.strerror}). Choose another --port or --host."
        ) from None
    # A scrape every few seconds would bury the log.
    config = uvicorn.Config(
        application, log_level="error", access_log=False, lifespan="off", timeout_graceful_shutdown=5
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    say(f"Dashboard: http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(10)
