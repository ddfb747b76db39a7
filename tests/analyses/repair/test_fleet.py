"""The first fleets of the study of outages. `make studies` has enough of them for sharper limits."""

import math
from statistics import fmean

import pytest
from fleet_analysis import POINT_FIGURES, analysed, estimated
from pytest import approx
from simulator import DAY, Copies, Part, Plant, Repair, State, model_of, operate, standby

from studies.outages import designs, long_history, scores_of


def test_a_unit_is_not_at_risk_while_it_waits_in_standby():
    plant = Plant({"run": State(1, standby(Copies("pump", 2)))}, {"pump": Part(4, repair=Repair(15 * DAY))})
    log, events = operate(plant, assets=5, years=20, seed=1).records
    summary = analysed(model_of(plant), log, events, POINT_FIGURES | {"effort": 0.05})
    assert summary["rates"][0]["used"] == estimated(4, len(events))


@pytest.mark.parametrize("kind", ["1 of 2", "standby"])
def test_what_fleets_live_through_falls_within_the_intervals_from_their_records(kind):
    chosen = [design for design in designs() if design.name.startswith(kind)]
    fleets = [scores_of(design, 0, long_history(design, years=1600)) for design in chosen]
    # A pair's unavailability is about (λ r)², and each of log λ and log r has an error of up to 1/√n.
    error = 2 * math.sqrt(2 / sum(fleet.failures for fleet in fleets))
    for scores in ([fleet.unavailability for fleet in fleets], [fleet.outages for fleet in fleets]):
        assert sum(not score.covered for score in scores) <= 1
        assert fmean(math.log(score.over_truth) for score in scores) == approx(0, abs=3 * error)
