"""The event loop on plants that no Markov chain covers, against renewal theory and the fleet simulator."""

import math

import numpy as np
import pytest
from plants import plant_from, settings_of
from pytest import approx
from scipy import stats
from simulator import Copies, Part, Plant, Repair, State, at_least, model_of, operate, parallel, series, standby

from sojourn.solvers.answers import LongRun
from sojourn.solvers.simulation.batches import Batch, first_outages
from sojourn.solvers.simulation.outages import OutageSimulation

PUMPS = Copies("pump", 2)


def running(structure, crews=None, stops_when_down=False, **parts):
    return Plant({"run": State(1, structure)}, parts, crews, stops_when_down)


def simulation_of(plant, effort=1.0):
    """As the product sees it, when experts tell it the truth."""
    keys = model_of(plant, known_laws=True, known_operation=len(plant.states) > 1)
    return OutageSimulation(plant_from(keys), settings_of(effort))


def counted(simulation, failures=600_000):
    return simulation.histories(failures / 32 * simulation.simulator.time_between_failures, sampling=None)


def biased(simulation, moments=60_000):
    spacing = simulation.simulator.time_between_failures
    return simulation.histories(moments / 32 * spacing, simulation.sampling(spacing, tries=4))


def assert_finds(counts, unavailability, outages):
    assert (counts.unavailability, counts.outage_rate) == approx((unavailability, outages), rel=0.04, abs=0)


def life_of(part):
    return stats.weibull_min(part.shape, scale=1 / part.speed)


def mean_over_repairs(function, repair):
    if repair.sd == 0:
        return function(repair.mean)
    sigma = math.sqrt(math.log1p((repair.sd / repair.mean) ** 2))
    normal, weights = np.polynomial.hermite_e.hermegauss(60)
    return function(repair.mean * np.exp(sigma * normal - sigma**2 / 2)) @ weights / weights.sum()


@pytest.mark.parametrize("follow", [counted, biased])
@pytest.mark.parametrize(("shape", "sd"), [(3, 0.0), (1.5, 0.2), (0.7, 0.05)])
def test_units_with_a_crew_each_are_independent_alternating_renewal_processes(shape, sd, follow):
    """Whatever the laws, a unit is down for the share r / (m + r), and fails once in m + r."""
    pump = Part(1, shape, Repair(0.1, sd))
    cycle = life_of(pump).mean() + 0.1
    down = 0.1 / cycle
    counts = follow(simulation_of(running(at_least(2, Copies("pump", 3)), pump=pump)))
    assert_finds(counts, 3 * down**2 * (1 - down) + down**3, 3 / cycle * 2 * down * (1 - down))


def standby_pair(pump):
    """With one crew, a cycle begins whenever one unit starts its life X and the other its repair R, and lasts
    max(X, R). Gives the unavailability, the rate of outages, and by Wald's identity the mean time to the first."""
    life = life_of(pump)
    too_slow = mean_over_repairs(life.cdf, pump.repair)

    def excess(time):
        """E max(time − X, 0)."""
        return time * life.cdf(time) - life.mean() * stats.gamma(1 + 1 / pump.shape).cdf(-life.logsf(time))

    down = mean_over_repairs(excess, pump.repair)
    return down / (life.mean() + down), too_slow / (life.mean() + down), life.mean() * (1 + 1 / too_slow)


@pytest.mark.parametrize("sd", [0.0, 0.2])
def test_an_ageing_standby_pair_with_one_crew(sd):
    pump = Part(1, 2, Repair(0.4, sd))
    unavailability, outages, first = standby_pair(pump)
    simulation = simulation_of(running(standby(PUMPS), crews=1, pump=pump))
    assert_finds(counted(simulation), unavailability, outages)
    times = first_outages(Batch(simulation.compiled, 0, 0, 20_000)).calendar
    assert times.mean() == approx(first, abs=4 * stats.sem(times))


@pytest.mark.parametrize(("shape", "mean"), [(1, 1e-6), (1.5, 1e-3), (3, 1e-3)])
def test_outages_too_rare_to_wait_for_are_right_within_the_stated_error(shape, mean):
    pump = Part(1, shape, Repair(mean, mean / 2))
    unavailability, outages, _ = standby_pair(pump)
    found = simulation_of(running(standby(PUMPS), crews=1, pump=pump), effort=0.5).answer(LongRun)
    assert found.method == "importance sampling"
    assert (found.unavailability, found.outages) == approx((unavailability, outages), rel=0.1, abs=0)


def test_parts_in_series_that_rest_during_an_outage():
    """Each fails once in its mean life m of running, so a unit of time up brings Σ r / m of time down."""
    parts = {"pump": Part(1, 3, Repair(0.3, 0.2)), "seal": Part(2, 0.8, Repair(0.1, 0))}
    down = {name: part.repair.mean / life_of(part).mean() for name, part in parts.items()}
    up = 1 / (1 + sum(down.values()))
    simulation = simulation_of(running(series(*parts), stops_when_down=True, **parts))
    counts = counted(simulation)
    assert_finds(counts, 1 - up, up * sum(1 / life_of(part).mean() for part in parts.values()))
    shares = simulation.plant.by_component(counts.downtime_by_part.sum(axis=0) / counts.service.sum())
    assert shares == approx({name: up * own for name, own in down.items()}, rel=0.02)


@pytest.mark.parametrize("follow", [counted, biased])
@pytest.mark.parametrize("units", [1, 2])
def test_hidden_failures_of_ageing_units_that_are_tested_together(units, follow):
    """Every life begins one fixed repair after a test. At a given time since the last test, units are independent."""
    interval, repair = 0.25, 0.05
    valve = Part(1, 2.5, Repair(repair, 0), test_interval=interval)
    life, tests = life_of(valve), interval * np.arange(40)
    tests_a_cycle = life.sf(tests - repair).sum()
    ages = tests[:, None] + interval * (np.arange(2000) + 0.5) / 2000 - repair
    down = 1 - (life.sf(ages) * (ages > 0)).sum(axis=0) / tests_a_cycle
    failing = life.pdf(ages).sum(axis=0) / tests_a_cycle
    counts = follow(simulation_of(running(parallel(Copies("valve", units)), valve=valve)))
    assert_finds(counts, np.mean(down**units), np.mean(units * failing * down ** (units - 1)))


def switching(light, heavy):
    """The product takes an expert's sojourns as exponential."""
    means = {"light": (0.3, light), "heavy": (0.15, heavy), "parked": (0.1, None)}
    return {name: State(mean, structure, sojourn_shape=1) for name, (mean, structure) in means.items()}


PUMP, SEAL = Part(1, 2.5, Repair(0.25, 0.15)), Part(0.6, 1.5, Repair(0.1, 0))
LOADED = Part({"light": 0.7, "heavy": 2}, 2.5, Repair(0.25, 0.15))
TRAINS = standby(series(standby(PUMPS), "seal", name="main"), series("pump", "seal", name="spare"), name="trains")
PLANTS = {
    "one crew": running(series(parallel(PUMPS), at_least(2, Copies("seal", 3))), crews=1, pump=PUMP, seal=SEAL),
    "two of three in standby": running(standby(Copies("pump", 3), needed=2), crews=2, pump=PUMP),
    "resting parts": running(series(parallel(PUMPS), "seal"), crews=1, stops_when_down=True, pump=PUMP, seal=SEAL),
    "hidden failures wait for the crew": running(
        series(parallel(PUMPS), "seal"), crews=1, pump=Part(1, 2.5, Repair(0.1, 0.1), test_interval=0.4), seal=SEAL
    ),
    "both pumps under load": Plant(switching(parallel(PUMPS), series(PUMPS)), {"pump": LOADED}, crews=1),
    "nested standby under switching": Plant(
        switching(TRAINS, series(TRAINS, "fan")),
        {"pump": LOADED, "seal": Part(2.5, 1.5, Repair(0.3, 0)), "fan": SEAL},
        crews=1,
    ),
}


@pytest.mark.parametrize("name", PLANTS)
def test_it_agrees_with_the_fleet_simulator(name):
    plant = PLANTS[name]
    counts = counted(simulation_of(plant))
    history = operate(plant, assets=20, years=60 if len(plant.states) > 1 else 200, seed=1)
    downtimes, outages = np.zeros((2, 20))
    for outage in history.outages:
        downtimes[outage.asset] += outage.end - outage.start
        outages[outage.asset] += 1
    for ours, theirs, by_asset in (
        (counts.unavailability, history.unavailability, downtimes),
        (counts.outage_rate, history.outage_rate, outages),
    ):
        error = math.hypot(stats.sem(by_asset) / by_asset.mean(), counts.error / 2)
        assert error < 0.05 and ours == approx(theirs, rel=3.5 * error)


@pytest.mark.parametrize("name", PLANTS)
def test_importance_sampling_agrees_with_plain_simulation_of_the_same_ageing_plant(name):
    simulation = simulation_of(PLANTS[name])
    plain, sampled = counted(simulation), biased(simulation)
    assert sampled.unavailability == approx(plain.unavailability, rel=0.05)
    assert sampled.outage_rate == approx(plain.outage_rate, rel=0.05)
