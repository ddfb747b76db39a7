"""`sojourn demo` against that of release 1, which it takes from the repository's history."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Measured, Row, process

_RELEASE_1 = "550bac0"


def rows(scratch: Path) -> Iterator[Row]:
    """Both go through Prefect, with a server of their own."""
    old = scratch / "release-1"
    old.mkdir()
    if (archive := subprocess.run(["git", "archive", _RELEASE_1], capture_output=True)).returncode:
        print("The demo's benchmark needs a clone with its history.", file=sys.stderr)
        return
    subprocess.run(["tar", "-x", "-C", old], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", old], check=True)
    ours = [_demo(scratch, NUMBA_CACHE_DIR=str(scratch / "compiled")) for _ in range(3)]
    theirs = min(_demo(scratch, PYTHONPATH=str(old)) for _ in range(2)).seconds
    yield Row("`sojourn demo`", min(ours[1:]).seconds, "release 1", theirs, 1)
    yield Row("the same, the first time, when it compiles", ours[0].seconds, "release 1", theirs, 1)


def _demo(scratch: Path, **settings: str) -> Measured:
    shutil.rmtree(folder := scratch / "demo", ignore_errors=True)
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment = plain | {"PREFECT_HOME": str(folder / "prefect"), **settings}
    return process([sys.executable, "-P", "-m", "sojourn", "demo", folder / "project"], environment)
