"""What each step of the method found."""

from dataclasses import dataclass

from sojourn.advice.steps import Advised
from sojourn.cuts.steps import Cuts
from sojourn.estimation.life_data import LifeData
from sojourn.estimation.lifetime_checks import LifetimeChecks
from sojourn.estimation.process import Process
from sojourn.estimation.rates import Rates
from sojourn.estimation.repair_times import RepairTimes
from sojourn.estimation.sojourn_fits import SojournFits
from sojourn.estimation.uniformity import Uniformity
from sojourn.fleet.steps import FleetReview
from sojourn.forecast.steps import Forecast
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.optimisation.advice import Optimum
from sojourn.reliability.importance import Ranking
from sojourn.reliability.system import System
from sojourn.repair.decisions import RepairDecisions
from sojourn.repair.steps import Repaired
from sojourn.simulation.study import Simulation
from sojourn.summary.what_if import Comparison
from sojourn.switching.drawn import SwitchingDoubt
from sojourn.switching.importance import SwitchingRanking
from sojourn.switching.scenarios import SwitchingScenarios
from sojourn.switching.steps import Switched
from sojourn.uncertainty.intervals import Uncertainty


@dataclass(frozen=True, kw_only=True)
class Findings:
    model: Model
    process: Process
    rates: Rates
    audit: list[Notice]
    lifetime_checks: LifetimeChecks
    life_data: LifeData
    sojourn_fits: SojournFits
    fleet: FleetReview
    uniformity: Uniformity
    system: System
    optimum: Optimum
    uncertainty: Uncertainty
    importance: Ranking
    simulation: Simulation
    scenarios: dict[str, Comparison]
    switched: Switched
    switching_doubt: SwitchingDoubt
    switching_ranking: SwitchingRanking
    switching_scenarios: SwitchingScenarios
    advice: Advised
    repair_times: RepairTimes
    repaired: Repaired
    repair_decisions: RepairDecisions
    cuts: Cuts
    forecast: Forecast
