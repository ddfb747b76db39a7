"""The studies on a few fleets each, and the truths that they rest on. `make studies` has enough for sharper limits."""

import math
import subprocess
import sys

import pytest
from helpers import ROOT
from pytest import approx
from scipy.stats import binom
from simulator import Part, Repair

from studies import errors, kinds
from studies.truths.banks import Banks
from studies.truths.switching import Duty, Sojourn, SwitchingBank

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


def test_the_truths_agree_where_two_of_them_apply():
    pump, crew_each = Part(1, repair=Repair(0.1)), 6
    assert Banks(3, 2, pump, crew_each).outages() == approx(Banks(3, 2, pump).outages())

    steady = tuple(Duty(Sojourn(0.3, spread), speed=1, needed=1) for spread in (0.5, 4))
    assert SwitchingBank(steady, 3, repair_mean=0.1, crews=2).truth() == approx(Banks(1, 3, pump, 2).outages())
    assert SwitchingBank(steady, 3).truth() == approx(Banks(1, 3, Part(1)).life())
    assert SwitchingBank(steady, 2, shape=2).truth()["mean_life"] == approx(Banks(1, 2, Part(1, 2)).life()["mean_life"])


def test_the_truth_of_a_rare_outage_with_lognormal_repairs():
    """With one crew, the other two of three fail within a repair R, and the time down comes to λ³ E[R³]."""
    found = Banks(1, 3, Part(1, repair=Repair(1e-6, 1e-6)), crews=1).outages()
    assert found["unavailability"] == approx(1e-18 * 2**3, rel=1e-3, abs=0)


@pytest.mark.parametrize("group", range(len(errors.groups())))
def test_the_study_of_errors_runs(group):
    """The first plant of each group, which is within thrice its stated error."""
    _, measures, (case, *_) = errors.groups()[group]
    run = case.run(0)
    assert all(outcome.over_truth == approx(1, abs=3 * outcome.error) for outcome in run.outcomes.values())
    assert errors.row(case.name, run.method, measures, [run], judged=False)[6] == " / ".join("0" * len(measures))


def test_an_answer_with_no_stated_error_is_counted_apart():
    outcomes = [(1.01, 0.02), (1.05, 0.02), (math.nan, math.inf)]
    runs = [errors.Run("simulation", {"outages": errors.Outcome(*outcome)}) for outcome in outcomes]
    assert errors.row("", "", ["outages"], runs, judged=True)[2:] == ["3", "50", "2.0", "1.030", "1", "**no**"]


@pytest.mark.parametrize("source", kinds.SOURCES)
def test_the_study_of_kinds_runs(source):
    """With 1,000 failures of each kind, the estimates are near the truth."""
    scores = kinds.scores_of(kinds.Design("pairs", "unlike", source, kinds=10, failures_a_kind=1000), 0)
    assert (scores.unavailability.estimate, scores.mean_life.estimate) == approx((1, 1), rel=0.1)
    assert kinds.row("", [scores], judged=False)[-2] == "0"
