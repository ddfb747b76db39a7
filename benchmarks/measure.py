"""Timing for calls and for whole processes."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import psutil

SOJOURN = Path(sys.executable).with_name("sojourn")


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
    most_gigabytes: float = 2

    def __str__(self) -> str:
        ratio = self.ours / self.theirs
        met = ratio <= self.most and (self.gigabytes or 0) < self.most_gigabytes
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


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    """The peak resident size of the process and its children together."""
    output: str


def process(command: Sequence[Any], environment: Mapping[str, str] | None = None) -> Measured:
    started = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True, env=environment)
    assert child.stdout
    with ThreadPoolExecutor(1) as pool:
        together = pool.submit(_peak_with_children, child.pid, ended := threading.Event())
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        ended.set()
    if status:
        raise SystemExit(f"{command} failed")
    return Measured(seconds, max(usage.ru_maxrss * 1024, together.result()) / 1e9, output)


def quickest(times: int, *command: Any) -> Measured:
    return min(process(command) for _ in range(times))


def _peak_with_children(number: int, ended: threading.Event) -> int:
    """The kernel keeps the peak of each process alone, so their sum is sampled."""
    peak = 0
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            parent = psutil.Process(number)
            peak = max(peak, sum(one.memory_info().rss for one in (parent, *parent.children())))
    return peak
