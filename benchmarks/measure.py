"""Timing for calls and for whole processes."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


def table_line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def table_head(*cells: str) -> str:
    return table_line(*cells) + "\n" + "|---" * len(cells) + "|"


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    against: str
    theirs: float
    most: float
    """The target: the highest ratio of our time to theirs."""
    gigabytes: float | None = None

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        met = ratio <= self.most and (self.gigabytes or 0) < 2
        words = [f"{1 / value:.1f}× faster" if self.most < 0.34 else f"{value:.2f}×" for value in (ratio, self.most)]
        memory = f"{self.gigabytes:.2f} GB" if self.gigabytes else ""
        cells = self.work, f"{self.ours:.3g} s", f"{self.against}, {self.theirs:.3g} s", *words, memory
        return table_line(*cells, "yes" if met else "NO")


def best_of(times: int, call: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest time after one call to warm up, and the result."""
    result, seconds = call(), []
    for _ in range(times):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def process(command: Sequence[Any], environment: Mapping[str, str] | None = None) -> tuple[float, float, str]:
    """Seconds, peak resident gigabytes, and standard output."""
    started = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True, env=environment)
    assert child.stdout
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9, output
