"""Our event loop on the five stages. Each task prints JSON, and is run as a process of its own."""

import json
import sys
import time

import numba
import numpy as np

import sojourn
from benchmarks import stages
from benchmarks.stages import LENGTH, UPKEEPS, Upkeep, timed
from sojourn.arrays import Array, map_here
from sojourn.distributions.repair_time import RepairTime
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.arrays import Books, Rules, Situation
from sojourn.solvers.simulation.batches import UNLIMITED, Batch, Stage, count_outages, first_outages, probe_outages
from sojourn.solvers.simulation.event_loop import advance, begin
from sojourn.solvers.simulation.lives import Simulated
from sojourn.solvers.simulation.outages import HISTORIES
from sojourn.solvers.simulation.paths import Paths


def plant_of(upkeep: Upkeep) -> Plant:
    """Repair times are left out, so that finding the laws simulates nothing."""
    plain = {
        "time_unit": "hours",
        "components": {"unit": {"weibull": {"shape": stages.LIFE_SHAPE, "scale": stages.LIFE_SCALE}}},
        "blocks": {"stage": {"parallel": [{"unit": 2}]}},
        "states": {"on": {"structure": {"series": [{"stage": stages.STAGES}]}}},
        "analysis": {"lives": 0, "draws": 0, "importance": False},
    }
    found = sojourn.analyse(sojourn.load_model(plain)).findings
    model = sojourn.load_model(plain | {"blocks": {"stage": {upkeep.block: [{"unit": 2}]}}})
    model = model.model_copy(update={"repair_crews": upkeep.crews})
    assert found.system
    return Plant(
        model, found.system.laws, OperationProcess.of(model, found.process, found.sojourn_fits), model.critical_state
    )


def stage_of(upkeep: Upkeep) -> Stage:
    return Stage.of(plant_of(upkeep), {"unit": RepairTime(stages.REPAIR_MEAN, stages.REPAIR_SD)})


@numba.njit
def _from_new(rules: Rules, paths: Paths, blank: Situation, at: Situation, books: Books, downtimes: Array) -> None:
    """The peer's experiment: many short histories, each from new. A run of ours follows a few long ones."""
    for history in range(len(downtimes)):
        books.tally[0].down = 0.0
        begin(rules, paths, blank, at, books, 0, history, False)
        advance(rules, paths, at, books, LENGTH, 0, UNLIMITED)
        downtimes[history] = books.tally[0].down


def speed(upkeep: Upkeep, histories: int) -> dict[str, object]:
    stage, downtimes = stage_of(upkeep), np.zeros(histories)
    books = stage.blueprint.books()

    def from_new() -> list[float]:
        books.tally["events"] = 0
        _from_new(stage.rules, stage.paths, stage.blank, stage.fresh(), books, downtimes)
        return (1 - downtimes / LENGTH).tolist()

    def as_in_a_run() -> list[float]:
        counts = count_outages(Batch(stage, 0, 0, HISTORIES, LENGTH * histories / HISTORIES))
        return (1 - counts.down / counts.service).tolist()

    timings = {"from_new": vars(timed(from_new)), "as_in_a_run": vars(timed(as_in_a_run))}
    return {**timings, "events": int(books.tally["events"][0])}


def use_every_loop() -> float:
    """Seconds of CPU for a short use of every compiled loop that a run can need."""
    started, stage = time.process_time(), stage_of(UPKEEPS["one crew"])
    for loop in (count_outages, probe_outages, first_outages):
        loop(Batch(stage, 0, 0, 1, LENGTH, spacing=LENGTH / 10, tries=1))
    Simulated(plant_of(UPKEEPS["free repair"]), 0).answer(1e7, map_here)
    return time.process_time() - started


def main(task: str, *numbers: str) -> object:
    if task == "speed":
        return {name: speed(upkeep, int(numbers[0])) for name, upkeep in UPKEEPS.items()}
    if task == "memory":
        histories, length = numbers
        return count_outages(Batch(stage_of(UPKEEPS["one crew"]), 0, 0, int(histories), float(length))).events
    stage_of(UPKEEPS["one crew"])  # Imports are no part of compiling.
    return use_every_loop() - use_every_loop()


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
