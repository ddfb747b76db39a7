"""The real `sojourn serve --dashboard-only`, on a free port."""

import re
import subprocess
from contextlib import contextmanager

import httpx
from helpers import SOJOURN


@contextmanager
def dashboard_of(*arguments, env=None):
    """Gives a client that is connected to it."""
    line = [SOJOURN, "serve", *arguments, "--dashboard-only", "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, env=env) as process:
        try:
            said = process.stderr.readline()
            assert said.startswith("Dashboard"), said
            with httpx.Client(base_url=re.search(r"http://\S+", said)[0], trust_env=False, timeout=60) as client:
                yield client
        finally:
            process.terminate()
