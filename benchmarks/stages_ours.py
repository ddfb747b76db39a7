"""Our event loop on the five stages. Each task prints JSON, and is run as a process of its own."""

import json
import sys
import time

import numba
import numpy as np

import sojourn
from benchmarks import stages
from benchmarks.stages import LENGTH, UPKEEPS, Upkeep, timed
from sojourn.arrays import Array
from sojourn.distributions import Weibull
from sojourn.distributions.repair_time import RepairTime
from sojourn.distributions.variants import Key
from sojourn.plant.building import plant_of
from sojourn.plant.plant import Plant
from sojourn.plant.process import OperationProcess
from sojourn.solvers.simulation.arrays import Recorders, State, Tables
from sojourn.solvers.simulation.batches import UNLIMITED, Batch, first_outages, follow_long_run
from sojourn.solvers.simulation.event_loop import advance, begin
from sojourn.solvers.simulation.lives import LifeSimulation
from sojourn.solvers.simulation.outages import HISTORIES, OutageSimulation
from sojourn.solvers.simulation.paths import Paths
from sojourn.solvers.solver import Settings


def staged_plant(upkeep: Upkeep, count: int = stages.STAGES) -> Plant:
    model = {
        "time_unit": "hours",
        "components": {"unit": {}},
        "blocks": {"stage": {upkeep.block: [{"unit": 2}]}},
        "states": {"on": {"structure": {"series": [{"stage": count}]}}},
    }
    loaded = sojourn.load_model(model).model_copy(update={"repair_crews": upkeep.crews})
    laws = {Key("unit", "on", 1): Weibull.of(scale=stages.LIFE_SCALE, shape=stages.LIFE_SHAPE)}
    repairs = {"unit": RepairTime(stages.REPAIR_MEAN, stages.REPAIR_SD)}
    return plant_of(loaded, laws, OperationProcess.of_shares({"on": 1.0}, {"on"}), repairs=repairs)


def simulation_of(upkeep: Upkeep, count: int = stages.STAGES) -> OutageSimulation:
    return OutageSimulation(staged_plant(upkeep, count), Settings())


@numba.njit
def _from_new(tables: Tables, paths: Paths, new: State, state: State, recorders: Recorders, downtimes: Array) -> None:
    """The peer's experiment: many short histories, each from new. A run of ours follows a few long ones."""
    for history in range(len(downtimes)):
        recorders.totals[0].downtime = 0.0
        begin(tables, paths, new, state, recorders, 0, history, False)
        advance(tables, paths, state, recorders, LENGTH, 0, UNLIMITED)
        downtimes[history] = recorders.totals[0].downtime


def speed(upkeep: Upkeep, histories: int) -> dict[str, object]:
    simulation, downtimes = simulation_of(upkeep), np.zeros(histories)
    plant, recorders = simulation.compiled, simulation.compiled.new_recorders()

    def from_new() -> list[float]:
        recorders.totals["events"] = 0
        _from_new(plant.tables, plant.paths, plant.new_state(), plant.new_state(), recorders, downtimes)
        return (1 - downtimes / LENGTH).tolist()

    def as_in_a_run() -> list[float]:
        found = simulation.histories(LENGTH * histories / HISTORIES, sampling=None)
        return (1 - found.downtime / found.service).tolist()

    timings = {"from_new": vars(timed(from_new)), "as_in_a_run": vars(timed(as_in_a_run))}
    return {**timings, "events": int(recorders.totals["events"][0])}


def seconds_an_event(count: int, events: float = 4e6) -> float:
    """With so many stages, and one long history."""
    simulation = simulation_of(UPKEEPS["free repair"], count)
    batch, times = (
        Batch(simulation.compiled, 0, 0, 1, length=events / 2 * simulation.simulator.time_between_failures),
        [],
    )
    for _ in range(4):
        started = time.process_time()
        found = follow_long_run(batch)
        times.append((time.process_time() - started) / found.events.sum())
    return float(min(times))


def use_every_loop() -> float:
    """Seconds of CPU for a short use of the compiled loops for outages and lives."""
    started, simulation = time.process_time(), simulation_of(UPKEEPS["one crew"])
    for sampling in (None, simulation.sampling(LENGTH / 10, tries=1)):
        simulation.histories(LENGTH, sampling)
    first_outages(Batch(simulation.compiled, 0, 0, 1))
    LifeSimulation(staged_plant(UPKEEPS["free repair"]).without_upkeep(), Settings())
    return time.process_time() - started


def main(task: str, *numbers: str) -> object:
    if task == "speed":
        return {name: speed(upkeep, int(numbers[0])) for name, upkeep in UPKEEPS.items()}
    if task == "growth":
        return [seconds_an_event(int(count)) for count in numbers]
    simulation = simulation_of(UPKEEPS["one crew"])  # Imports are no part of compiling.
    if task == "memory":
        histories, length = numbers
        return int(follow_long_run(Batch(simulation.compiled, 0, 0, int(histories), length=float(length))).events.sum())
    return use_every_loop() - use_every_loop()


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
