"""What each step of the method found."""

from dataclasses import dataclass

from sojourn.analyses.advice.steps import Advised
from sojourn.analyses.cut_sets.steps import Cuts
from sojourn.analyses.forecast.steps import Forecast
from sojourn.analyses.importance import SwitchingRanking
from sojourn.analyses.intervals import Uncertainty
from sojourn.analyses.repair.decisions import RepairDecisions
from sojourn.analyses.repair.steps import Repaired
from sojourn.analyses.switching.drawn import SwitchingDoubt
from sojourn.analyses.switching.scenarios import SwitchingScenarios
from sojourn.analyses.switching.simulation import Simulation
from sojourn.analyses.switching.steps import Switched
from sojourn.estimation.lives.life_data import LifeData
from sojourn.estimation.lives.lifetime_checks import LifetimeChecks
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.operation.uniformity import Uniformity
from sojourn.estimation.repairs.times import RepairTimes
from sojourn.mixture.importance import Ranking
from sojourn.mixture.optimum import Optimum
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.observed.steps import FleetReview
from sojourn.summary.what_if import Comparison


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
