"""One fleet of each plant in the studies, through their own command. `make studies` has enough for sharper limits."""

import math
import subprocess
import sys

import pytest
from helpers import ROOT
from pytest import approx
from scipy.stats import binom

RECORDS = ("sparse", "rich", "ageing")


@pytest.fixture(scope="module")
def totals():
    """The cells of each row in bold, by its name."""
    command = [sys.executable, "-m", "studies", "estimates", "verdicts", "--fleets", "4"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    found = {}
    for table in [block for block in done.stdout.split("\n\n") if block.startswith("|")]:
        header, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
        found |= {row[0].strip("*"): dict(zip(header, row, strict=True)) for row in rows if row[0].startswith("**")}
    return found


def fleets_with(row, column):
    return round(float(row[column].removesuffix("%")) / 100 * int(row["Fleets"]))


@pytest.mark.long
def test_estimates_centre_on_the_truth_and_moving_is_advised_only_where_it_pays(totals):
    for figure in ("Mean life", "τ"):
        for kind in RECORDS:
            # A log estimate from n failures has an error of about 1.5/√n here, and a median 1.25 times a mean's.
            error = 1.25 * 1.5 / math.sqrt(int(totals[kind]["Failures"]) * int(totals[kind]["Fleets"]))
            assert math.log(float(totals[kind][f"{figure} / truth"])) == approx(0, abs=3 * error), (kind, figure)
        assert sum(fleets_with(totals[kind], f"{figure} covered") for kind in RECORDS) >= binom.ppf(0.005, 12, 0.95)
    assert fleets_with(totals["alike"], "move") <= 1
    assert fleets_with(totals["unlike"], "move") >= 1 and totals["unlike"]["Harmful moves"] == "0"
