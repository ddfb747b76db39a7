"""Where the contracts are applied: here, or in a second process, whose slow start then overlaps with the run's own."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from sojourn.data_contracts.engine import Failures


class Examiner:
    def __init__(self) -> None:
        self.may_work_aside = False
        """Only a command sets this. A program that makes many runs does better to import Great Expectations once."""
        self._helper: subprocess.Popen[bytes] | None = None
        atexit.register(self.rest)

    def get_ready(self) -> None:
        """Call it as soon as there may be rows to judge."""
        is_worthwhile = "great_expectations" not in sys.modules and (os.cpu_count() or 1) > 1
        if self.may_work_aside and is_worthwhile and self._helper is None:
            command = [sys.executable, "-P", "-m", "sojourn.data_contracts.engine"]
            pipe, environment = subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            with suppress(OSError):
                self._helper = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
                )

    def failures(self, suite: Mapping[str, Any], rows: "pd.DataFrame") -> "Failures":
        """If the second process fails in any way, the work is done here, where its fault will show."""
        if self._helper and self._helper.stdin and self._helper.stdout:
            try:
                pickle.dump((suite, rows), self._helper.stdin, protocol=5)
                self._helper.stdin.flush()
                return pickle.load(self._helper.stdout)
            except (OSError, EOFError, pickle.PickleError):
                self.rest()
        from sojourn.data_contracts.engine import apply

        return apply(suite, rows)

    def rest(self) -> None:
        """Frees the second process's memory."""
        helper, self._helper = self._helper, None
        if helper:
            helper.kill()
            with suppress(OSError), helper:
                pass


EXAMINER = Examiner()
