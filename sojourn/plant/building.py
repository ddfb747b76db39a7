"""From system.yaml and the estimates to a numeric plant. Every key that bears on a solver passes through here."""

from collections.abc import Collection, Mapping

import numpy as np

from sojourn.arrays import Array
from sojourn.distributions import Law
from sojourn.distributions.repair_time import RepairTime
from sojourn.distributions.variants import Key
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits, Transition
from sojourn.model.schema import Model
from sojourn.model.shares import Shares, in_service
from sojourn.plant.outage_states import without_outages
from sojourn.plant.plant import Plant, Upkeep
from sojourn.plant.process import MIDDLES, Edges, OperationProcess, exponential_lengths
from sojourn.structure.units import BlockDiagrams
from sojourn.units import ratio


def plant_of(
    model: Model,
    laws: Mapping[Key, Law],
    operation: OperationProcess,
    level: int | None = None,
    repairs: Mapping[str, RepairTime] | None = None,
) -> Plant:
    """At the critical level unless told otherwise. Without `repairs` it has no upkeep at all, tests included."""
    parts, upkeep = model.components, Upkeep()
    if repairs:
        tests = {name: model.length(part.test_interval) for name, part in parts.items() if part.test_interval}
        upkeep = Upkeep(repairs, tests, model.repair_crews, model.stops_when_down)
    return Plant(
        BlockDiagrams(model.structures, model.named_blocks),
        operation,
        laws,
        level or model.critical_state,
        model.permitted_risk,
        model.idle_parts_age,
        common_causes={name: part.common_cause for name, part in parts.items() if part.common_cause},
        upkeep=upkeep,
    )


def operation_of(
    model: Model, process: Process, fits: SojournFits, shares: Shares | None = None, outages: Collection[str] = ()
) -> OperationProcess:
    """As estimated, or with a scenario's `shares`. The states in `outages` are taken out, for a repaired plant."""
    if shares and not in_service(model, process.shares):
        planned = {state: share for state, share in shares.items() if state not in outages}
        return OperationProcess.of_shares(planned, model.structures)
    operation = without_outages(_as_estimated(model, process, fits), outages)
    serving = in_service(model, shares)
    return operation.with_service_shares(serving) if serving else operation


def _as_estimated(model: Model, process: Process, fits: SojournFits) -> OperationProcess:
    assert process.shares
    if process.cycle is None:
        return OperationProcess.of_shares(process.shares, model.structures)
    recurring = np.flatnonzero(process.cycle.embedded)
    states = [process.states[number] for number in recurring]
    shares = np.array([process.shares[state] for state in states])
    start = np.array([state in model.structures for state in states], dtype=float)
    edges = _edges_of(process, fits, recurring, ratio(model.sojourn_unit, model.time_unit))
    return OperationProcess(states, shares / shares.sum(), start, edges)


def _edges_of(process: Process, fits: SojournFits, recurring: Array, to_time_unit: float) -> Edges:
    """The fitted laws give the sojourn times their shapes, and the cycle the means under which the shares hold."""
    cycle = process.cycle
    assert cycle
    chances = cycle.probabilities[np.ix_(recurring, recurring)]
    origin, target = np.nonzero(chances)
    fitted = map(fits.laws.get, map(Transition, recurring[origin].tolist(), recurring[target].tolist()))
    lengths = np.array([fit.law.quantile(MIDDLES) if fit else exponential_lengths() for fit in fitted])
    lengths[~(lengths.mean(axis=1) > 0)] = 1.0
    steps = cycle.embedded[recurring][origin] * chances[origin, target]
    time = steps * cycle.means[recurring[origin], recurring[target]] * to_time_unit
    time_in_origin = np.bincount(origin, time)[origin]
    return Edges(
        origin,
        target,
        flux=steps / time.sum(),
        fraction=np.divide(time, time_in_origin, out=chances[origin, target], where=time_in_origin > 0),
        lengths=lengths / lengths.mean(axis=1, keepdims=True),
    )
