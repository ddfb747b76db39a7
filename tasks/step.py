"""One definition of each step: inside a Prefect flow it is a task, and anywhere else a plain call.

An argument that an earlier step returned, or a field of one, or a dataclass that holds some, is an edge of the DAG.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from typing import ParamSpec, TypeVar, cast
from uuid import UUID

from sojourn.storage.disks import fault_behind
from sojourn.tasks.time_limit import check_time

P = ParamSpec("P")
T = TypeVar("T")
RETRY_SECONDS = [2.0, 10.0, 30.0]


def in_flow() -> bool:
    context = sys.modules.get("prefect.context")
    return context is not None and context.FlowRunContext.get() is not None


def is_transient(error: object) -> bool:
    """A fault of the disk or the network may pass. Users' errors and our own bugs don't."""
    return isinstance(error, OSError)


def _is_worth_retrying(error: object) -> bool:
    """A full or read-only disk waits for a person, who should hear of it at once."""
    return is_transient(error) and not fault_behind(error)


class _Sealed:
    """What Prefect sees of a value. It knows which task returned a seal, and can't walk through or copy the inside."""

    def __init__(self, value: object) -> None:
        self.value = value


@dataclass
class _Graph:
    seals: dict[int, _Sealed]
    """By the identity of each value that a step has returned. A seal keeps its value alive."""

    def remember(self, seal: _Sealed, arguments: list[object]) -> None:
        """What the step was given and only passes on is not of its making."""
        given = set(map(id, arguments))
        for value in (seal.value, *filter(is_dataclass, _fields_of(seal.value))):
            if value is not None and id(value) not in given:
                self.seals.setdefault(id(value), seal)

    def sources_of(self, value: object) -> list[_Sealed]:
        """The step that made the value, or else those that made its fields."""
        if id(value) in self.seals:
            return [self.seals[id(value)]]
        return [seal for part in _fields_of(value) for seal in self.sources_of(part)]


def _fields_of(value: object) -> list[object]:
    return [getattr(value, field.name) for field in fields(value)] if is_dataclass(value) else []


_graph: ContextVar[_Graph] = ContextVar("graph")
_task_runs: ContextVar[set[UUID]] = ContextVar("task_runs")


@contextmanager
def steps() -> Iterator[None]:
    """The steps called in this block form one DAG."""
    token = _graph.set(_Graph({}))
    try:
        yield
    finally:
        _graph.reset(token)


@contextmanager
def started_tasks() -> Iterator[set[UUID]]:
    """Gives a set that gains the identity of each task run that a step starts in this block."""
    token = _task_runs.set(set())
    try:
        yield _task_runs.get()
    finally:
        _task_runs.reset(token)


def step(function: Callable[P, T], name: str = "") -> Callable[P, T]:
    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        check_time()
        if not in_flow():
            return function(*arguments, **keywords)
        graph = _graph.get(None) or _Graph({})
        given = [*arguments, *keywords.values()]
        inputs = [seal for value in given for seal in graph.sources_of(value)]
        seal = _run_as_task(name or function.__name__, lambda: function(*arguments, **keywords), inputs)
        graph.remember(seal, given)
        return cast(T, seal.value)

    return call


def _run_as_task(name: str, work: Callable[[], object], inputs: list[_Sealed]) -> _Sealed:
    from prefect import task
    from prefect.cache_policies import NO_CACHE
    from prefect.runtime import task_run

    started = _task_runs.get(set())

    @task(
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_SECONDS),
        retry_delay_seconds=RETRY_SECONDS,
        retry_condition_fn=lambda _, __, state: _is_worth_retrying(state.data),
    )
    def run(inputs: list[_Sealed]) -> _Sealed:
        started.add(UUID(task_run.id))
        return _Sealed(work())

    return run(inputs)
