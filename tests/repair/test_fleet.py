"""The first fleets of the study of outages. `make studies` has enough of them for sharper limits."""

import pytest
from fleet import DAY, Copies, Part, Plant, Repair, State, model_of, operate, standby
from fleet_analysis import POINT_FIGURES, analysed, estimated

WAITING_COUNTS_AS_RUNNING = pytest.mark.xfail(reason="Time in standby counts as time at risk, which halves the rate.")


@WAITING_COUNTS_AS_RUNNING
def test_a_unit_is_not_at_risk_while_it_waits_in_standby():
    plant = Plant({"run": State(1, standby(Copies("pump", 2)))}, {"pump": Part(4, repair=Repair(15 * DAY))})
    log, events = operate(plant, assets=5, years=20, seed=1).records
    summary = analysed(model_of(plant), log, events, POINT_FIGURES | {"effort": 0.05})
    assert summary["rates"][0]["used"] == estimated(4, len(events))
