"""Numba, for the loops that simulate, and their random numbers. Import this only where such a loop is about to run."""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from sojourn.compiler_cache import cache_for

F = TypeVar("F", bound=Callable[..., Any])
_COMPILED_FROM = (
    "compiler*.py",
    "solvers/simulation/*.py",
)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class _Announcer(event.Listener):
    """Tells of the first compilation, and spares each the search for garbage among its millions of objects."""

    said = False
    outlook = "is needed only once"
    depth = 0
    was_collecting = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print(f"Compiling the simulation. This takes some seconds, and {self.outlook}.", file=sys.stderr)
        if not self.depth:
            self.was_collecting = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth and self.was_collecting:
            gc.enable()


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)


@cache
def _edition() -> str:
    """Names the cache's files. Numba itself would miss a change in a module that a loop only calls or imports."""
    package = Path(__file__).parent
    files = sorted(file for pattern in _COMPILED_FROM for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def compiled(function: F, **options: bool | str) -> F:
    """Kept for later processes, wherever there is a folder to keep it in."""
    function.__qualname__ += f"_{_edition()}"
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(function, **settings)
    if kept := cache_for(function):
        dispatcher._cache = kept  # What `cache=True` does, with a cache of our own kind.
    else:
        _ANNOUNCER.outlook = "is needed each time, until NUMBA_CACHE_DIR names a folder that you can write"
    _compile_once_for_constants(dispatcher)
    return cast(F, dispatcher)


def _compile_once_for_constants(dispatcher: Any) -> None:
    """Numba would compile a function anew for each constant and each size of integer, which triples the wait."""
    template_for = dispatcher.get_call_template

    def general(kind: Any) -> Any:
        return numba.int64 if kind in (numba.int32, numba.uint32) else numba.types.unliteral(kind)

    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(general, kinds)), named)


def looped(function: F) -> F:
    """For a hot loop. It can't make arrays, and in return is spared the counting of references to them."""
    return compiled(function, _nrt=False)


def called(function: F) -> F:
    """For a step that only such a loop calls."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: F) -> F:
    """For a step that it calls at almost every turn."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def pasted(function: F) -> F:
    """For a long step with one caller. It is compiled only as a part of that, which spares optimising it twice."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True, inline="always")


@inlined
def mixed(stream: Any, position: int) -> Any:
    """The SplitMix64 number at any position of a stream. It can name another stream."""
    value = stream + np.uint64(np.int64(position) + 1) * _GOLDEN
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def uniform(stream: Any, position: int) -> float:
    """Above 0 and below 1."""
    return (np.int64(mixed(stream, position) >> np.uint64(12)) + 0.5) * 2.0**-52
