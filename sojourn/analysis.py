"""The whole method in one call, on tables in memory."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from sojourn.errors import UserError
from sojourn.estimation.lifetime_checks import check_rates
from sojourn.estimation.process import estimate_process
from sojourn.estimation.rates import estimate_rates
from sojourn.estimation.sojourn_fits import fit_sojourns
from sojourn.estimation.uniformity import check_uniformity
from sojourn.model.checks import scenario_faults
from sojourn.model.load import schema_faults
from sojourn.model.schema import Model, Scenario
from sojourn.optimisation.advice import optimise
from sojourn.records.frames import gather_frames
from sojourn.reliability.importance import rank
from sojourn.reliability.scenarios import compare, compare_all
from sojourn.reliability.system import System, in_service
from sojourn.results.results import Results, plain
from sojourn.simulation.study import DEFAULT_LIVES, simulate_briefly, simulate_system
from sojourn.uncertainty.intervals import estimate_uncertainty


def analyse(
    model: Model, operations: Any = None, lifetimes: Any = None, events: Any = None, assets: Any = None
) -> Results:
    """Each table is a DataFrame, a dict of columns or a list of rows, with our column names."""
    evidence, counts = gather_frames(model, operations, lifetimes, events, assets)
    process = estimate_process(model, evidence.log)
    rates = estimate_rates(model, evidence.lifetimes)
    fits = fit_sojourns(model, process)
    system = System(model, rates.laws)
    optimum = optimise(system, process)
    return Results(
        process,
        rates,
        check_rates(model, rates),
        fits,
        check_uniformity(model, process),
        system,
        optimum,
        estimate_uncertainty(system, process, rates, optimum.shares, evidence.months),
        rank(system, in_service(model, process.shares)),
        simulate_briefly(system, process, fits),
        compare_all(system, process.shares),
        run={"data": counts, "warnings": evidence.warnings},
    )


def simulate(results: Results, *, lives: int = DEFAULT_LIVES, seed: int | None = None) -> dict[str, Any]:
    """Life under real switching between states, as `sojourn simulate --json` prints it."""
    seed = results.system.model.analysis.seed if seed is None else seed
    return plain(simulate_system(results.system, results.process, results.sojourn_fits, lives, seed))


def what_if(
    results: Results,
    *,
    rates: Mapping[str, Any] | None = None,
    factors: Mapping[str, float] | None = None,
    structures: Mapping[str, Any] | None = None,
    blocks: Mapping[str, Any] | None = None,
    shares: Mapping[str, float] | None = None,
) -> dict[str, Any]:
    """`before`, `after` and `change`, for changes written as under `what_if` in system.yaml."""
    changes = {"rates": rates, "factors": factors, "structures": structures, "blocks": blocks, "shares": shares}
    try:
        scenario = Scenario.model_validate(changes)
    except ValidationError as error:
        raise UserError("\n".join(map(str, schema_faults(error)))) from None
    for fault in scenario_faults(results.system.model, scenario, ()):
        raise fault
    return plain(compare(results.system, results.process.shares, scenario))
