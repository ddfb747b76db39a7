"""The simulation of repaired plants against RePyability's, its memory, and its first compilation."""

import json
import math
import os
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.measure import process, table_head, table_line
from benchmarks.stages import LENGTH, UPKEEPS, Timing

FASTER, MOST_GROWTH, MOST_COMPILING = 2, 1.1, 20
_MORE_STAGES = 5, 50, 500, 5000
_OURS, _THEIRS = ([sys.executable, "-m", f"benchmarks.stages_{side}"] for side in ("ours", "theirs"))
_ONE_THREAD = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def _met(holds: bool) -> str:
    return "yes" if holds else "NO"


def _speed_line(name: str, events: int, ours: Timing, theirs: Timing) -> str:
    """The peer doesn't count events. Its histories have the same law as ours, so our count stands for both."""
    agree = abs(ours.availability - theirs.availability) <= 3 * math.hypot(ours.error, theirs.error)
    ratio = theirs.seconds / ours.seconds
    return table_line(
        name,
        *(f"{events / side.seconds / 1e6:.1f}" for side in (ours, theirs)),
        f"{ratio:.1f}×",
        f"{FASTER}×",
        *(f"{side.availability:.6f} ± {2 * side.error:.6f}" for side in (ours, theirs)),
        _met(agree and ratio >= FASTER),
    )


def _speeds(histories: int) -> Iterator[str]:
    environment = os.environ | _ONE_THREAD
    ours = json.loads(process([*_OURS, "speed", histories], environment)[2])
    theirs = json.loads(process([*_THEIRS, histories], environment)[2])
    speeds, availabilities = ("Ours, M events/s", "RePyability"), ("Our availability", "RePyability's")
    yield table_head(f"{histories:,} histories", *speeds, "Ratio", "Target", *availabilities, "Met")
    for way, note in (("from_new", ""), ("as_in_a_run", ", as in a run")):
        for name in UPKEEPS:
            yield _speed_line(name + note, ours[name]["events"], Timing(**ours[name][way]), Timing(**theirs[name]))


def _costs(histories: int) -> Iterator[str]:
    def peak(histories: int, length: float) -> float:
        return process([*_OURS, "memory", histories, length])[1] * 1000

    yield table_head("Cost", "Measured", "Limit", "Met")
    least = peak(histories, LENGTH)
    yield table_line(f"peak memory, {histories:,} histories", f"{least:.0f} MB", "", "")
    for name, size in (("histories", (10 * histories, LENGTH)), ("length", (histories, 10 * LENGTH))):
        used, limit = peak(*size), MOST_GROWTH * least
        yield table_line(f"ten times the {name}", f"{used:.0f} MB", f"{limit:.0f} MB", _met(used <= limit))
    with tempfile.TemporaryDirectory() as cache:
        seconds = json.loads(process([*_OURS, "compile"], os.environ | {"NUMBA_CACHE_DIR": cache})[2])
    limit_holds = _met(seconds < MOST_COMPILING)
    yield table_line("first compilation of every loop", f"{seconds:.1f} s of CPU", f"{MOST_COMPILING} s", limit_holds)


def _growth() -> Iterator[str]:
    seconds = json.loads(process([*_OURS, "growth", *_MORE_STAGES], os.environ | _ONE_THREAD)[2])
    yield table_head("Units", "Time for an event, against 10 units")
    for stages, time in zip(_MORE_STAGES, seconds, strict=True):
        yield table_line(f"{2 * stages:,}", f"{time / seconds[0]:.1f}×")


def lines(histories: int) -> Iterator[str]:
    yield from _speeds(histories)
    yield ""
    yield from _growth()
    yield ""
    yield from _costs(histories // 4)
