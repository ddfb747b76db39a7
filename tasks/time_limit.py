"""Stops a run that takes too long, wherever it is waiting."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sojourn.errors import UserError
from sojourn.units import span_microseconds

_AGAIN_SECONDS = 1.0
"""In case a library swallows the first interruption."""
_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


class _OutOfTime(Exception):
    """No UserError and no OSError, so that no step takes it for a fault that it can get round or retry."""


def check_time() -> None:
    if time.monotonic() > _deadline.get():
        raise _OutOfTime


@contextmanager
def time_limit(limit: str) -> Iterator[None]:
    """Outside the main thread, or where the caller has a timer of its own, it takes effect between steps."""
    seconds = max(span_microseconds(limit) / 1e6, 1e-3)
    token = _deadline.set(time.monotonic() + seconds)
    try:
        with _interrupted_after(seconds):
            yield
    except _OutOfTime:
        raise UserError(f"The run was stopped after {limit}. If it needs longer, raise schedule.time_limit.") from None
    finally:
        _deadline.reset(token)


@contextmanager
def _interrupted_after(seconds: float) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread() or any(signal.getitimer(signal.ITIMER_REAL)):
        yield
        return

    def interrupt(*_: object) -> None:
        raise _OutOfTime

    earlier = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), _AGAIN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
