"""One definition of each step: inside a Prefect flow it is a task, and anywhere else a plain call."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from inspect import signature
from typing import Any, Generic, TypeVar

T = TypeVar("T")
RETRY_SECONDS = [2.0, 10.0, 30.0]
_submitted: ContextVar[list["Outcome[Any]"]] = ContextVar("submitted")


def in_flow() -> bool:
    context = sys.modules.get("prefect.context")
    return context is not None and context.FlowRunContext.get() is not None


def is_transient(error: object) -> bool:
    """A fault of the disk or the network may pass. Users' errors and our own bugs don't."""
    return isinstance(error, OSError)


class _Sealed:
    """Keeps Prefect from walking through, and copying, what one step hands to the next."""

    def __init__(self, value: Any) -> None:
        self.value = value


class Outcome(Generic[T]):
    def __init__(self, handle: Any) -> None:
        self.handle = handle

    def result(self) -> T:
        if isinstance(self.handle, _Sealed):
            return self.handle.value
        for earlier in _submitted.get():  # The first step to fail is the cause; those after it never started.
            value = earlier.handle.result().value
            if earlier is self:
                break
        return value


class Step(Generic[T]):
    def __init__(self, function: Callable[..., T]) -> None:
        self.function = function
        self.__doc__ = function.__doc__

    def submit(self, *arguments: Any) -> Outcome[T]:
        """An argument that is another step's outcome is an edge of the DAG."""
        if not in_flow():
            return Outcome(_Sealed(self.function(*(a.result() if isinstance(a, Outcome) else a for a in arguments))))
        outcome: Outcome[T] = Outcome(
            self.task.submit(*(a.handle if isinstance(a, Outcome) else _Sealed(a) for a in arguments))
        )
        _submitted.get().append(outcome)
        return outcome

    @cached_property
    def task(self) -> Any:
        from prefect import task
        from prefect.cache_policies import NO_CACHE

        def run(*arguments: _Sealed) -> _Sealed:
            return _Sealed(self.function(*(argument.value for argument in arguments)))

        update_wrapper(run, self.function).__signature__ = signature(self.function)  # type: ignore[attr-defined]
        return task(
            name=self.function.__name__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_SECONDS),
            retry_delay_seconds=RETRY_SECONDS,
            retry_condition_fn=lambda _, __, state: is_transient(state.data),
        )(run)


@contextmanager
def steps() -> Iterator[list[Outcome[Any]]]:
    """No step outlives this block, even when another fails."""
    token = _submitted.set([])
    try:
        yield _submitted.get()
    finally:
        for outcome in _submitted.get():
            outcome.handle.wait()
        _submitted.reset(token)
