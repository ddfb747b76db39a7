"""What each step of the method found. A step that was not asked for leaves its empty result."""

from dataclasses import dataclass, field

from sojourn.analyses.advice.steps import Advised
from sojourn.analyses.cut_sets.steps import Cuts
from sojourn.analyses.forecast.steps import Forecast
from sojourn.analyses.importance import Ranking
from sojourn.analyses.intervals import Intervals
from sojourn.analyses.mixture import Uncertainty
from sojourn.analyses.repair.decisions import RepairDecisions
from sojourn.analyses.repair.steps import Repaired
from sojourn.analyses.switching.simulation import Simulation
from sojourn.analyses.switching.steps import Switched
from sojourn.analyses.what_if import Scenarios
from sojourn.estimation.estimates import Estimates
from sojourn.estimation.lives.life_data import LifeData
from sojourn.estimation.lives.lifetime_checks import LifetimeChecks
from sojourn.estimation.operation.process import Process
from sojourn.estimation.operation.sojourn_fits import SojournFits
from sojourn.estimation.operation.uniformity import Uniformity
from sojourn.mixture.importance import MixtureRanking
from sojourn.mixture.optimum import Optimum
from sojourn.mixture.system import System
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.observed.steps import FleetReview

SECTIONS = (
    *("repairable", "switching", "forecast", "fleet", "system", "optimal", "states", "transitions", "rates"),
    *("tests", "uniformity", "uncertainty", "importance", "cut_sets", "simulation", "what_if"),
)
"""Those of the summary that a caller can ask for."""


@dataclass
class Findings:
    model: Model
    sections: frozenset[str]
    """Those that were asked for."""
    estimates: Estimates
    audit: list[Notice]
    system: System = field(init=False)
    switched: Switched = field(init=False)
    repaired: Repaired = field(init=False)
    lifetime_checks: LifetimeChecks = field(default_factory=lambda: LifetimeChecks([], [], []))
    uniformity: Uniformity = field(default_factory=lambda: Uniformity([], []))
    life_data: LifeData = field(default_factory=LifeData)
    fleet: FleetReview = field(default_factory=FleetReview)
    optimum: Optimum = field(default_factory=Optimum)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    importance: MixtureRanking = field(default_factory=lambda: MixtureRanking([], []))
    scenarios: Scenarios = field(default_factory=Scenarios)
    switching_intervals: Intervals = field(default_factory=Intervals)
    switching_ranking: Ranking = field(default_factory=Ranking)
    switching_scenarios: Scenarios = field(default_factory=Scenarios)
    advice: Advised = field(default_factory=Advised)
    simulation: Simulation = field(default_factory=lambda: Simulation(None))
    repair_decisions: RepairDecisions = field(default_factory=RepairDecisions)
    cuts: Cuts = field(default_factory=Cuts)
    forecast: Forecast = field(default_factory=Forecast)

    @property
    def process(self) -> Process:
        return self.estimates.process

    @property
    def sojourn_fits(self) -> SojournFits:
        return self.estimates.sojourn_fits
