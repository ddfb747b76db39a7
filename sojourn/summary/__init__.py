"""The summary as a typed model. At run time it is a plain dict, as summary.json holds it.

Each section has a file here, a key in `Summary`, and a line in `sojourn.results.sections`. A key that earlier
releases did not store is `NotRequired`. A step may give NaN for a float that is null in the summary.
"""

from typing import NotRequired

from sojourn.summary.cut_sets import StateCuts
from sojourn.summary.data import Data
from sojourn.summary.fleet import FleetFigures
from sojourn.summary.forecast import ForecastFigures
from sojourn.summary.importance import ImportanceRow
from sojourn.summary.notices import NoticeRow
from sojourn.summary.optimal import OptimalFigures
from sojourn.summary.rates import RateRow
from sojourn.summary.repairable import RepairableFigures
from sojourn.summary.run import ModelKeys, RunKeys
from sojourn.summary.simulation import SimulationFigures
from sojourn.summary.states import StateFigures, TransitionRow
from sojourn.summary.switching import SwitchingFigures
from sojourn.summary.system import SystemFigures
from sojourn.summary.tests import LawTest, UniformityRow
from sojourn.summary.uncertainty import UncertaintyOverview
from sojourn.summary.what_if import Comparison

SUMMARY_FORMAT = 1


class Summary(RunKeys, ModelKeys):
    """Everything that one calculation finds. What can't be computed is null, and a notice says why."""

    format: int
    version: str
    """Of sojourn."""
    data: Data
    warnings: list[str]
    """The messages of the notices, in the order of the steps."""
    notices: NotRequired[list[NoticeRow]]
    """The gravest first."""
    repairable: NotRequired[RepairableFigures | None]
    """Null where no part in use has `repair` or `test_interval`."""
    switching: NotRequired[SwitchingFigures | None]
    forecast: NotRequired[ForecastFigures | None]
    fleet: NotRequired[FleetFigures | None]
    """Null where the records tell neither assets nor dates."""
    system: SystemFigures | None
    """The papers' mixture, in time in service, under today's time shares."""
    optimal: OptimalFigures | None
    states: dict[str, StateFigures]
    transitions: list[TransitionRow]
    rates: list[RateRow]
    tests: list[LawTest]
    uniformity: list[UniformityRow]
    uncertainty: UncertaintyOverview
    importance: list[ImportanceRow]
    cut_sets: NotRequired[dict[str, StateCuts]]
    """By state in service."""
    simulation: SimulationFigures | None
    what_if: dict[str, Comparison]
