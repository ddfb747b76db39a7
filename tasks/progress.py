"""Progress on standard error: a bar on a terminal, plain lines in a log, and nothing for quick work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 1.0
_LINE_SECONDS = 5.0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share of the work that is done."""
    started = said = time.monotonic()
    bar = None

    def advance(done: float) -> None:
        nonlocal bar, said
        now = time.monotonic()
        if sys.stderr.isatty() and bar is None and now - started > _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
            bar.add_task(label, total=1.0)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
        elif now - said > _LINE_SECONDS and done < 1:
            say(f"{label}: {done:.0%}")
            said = now

    with ExitStack() as stack:
        yield advance
