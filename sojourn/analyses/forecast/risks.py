"""Each asset's risk of an outage within the horizon, where a failure need not be one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sojourn.analyses.forecast.counts import DrawnPart
from sojourn.analyses.forecast.outlook import Outlook
from sojourn.analyses.forecast.standing import Standing
from sojourn.arrays import Array
from sojourn.distributions.variants import Variants
from sojourn.plant.plant import Plant
from sojourn.solvers.simulation.arrays import Starts
from sojourn.solvers.simulation.batches import Stage
from sojourn.solvers.simulation.builder import Repairs

_DRAWS = 32
_MOST_HISTORIES = 640
"""For each draw."""
_DOWN = -1.0


@dataclass(frozen=True, eq=False)
class Trials:
    hits: Array
    """For each asset, the histories with an outage."""
    histories: int


class RiskSimulation:
    """Raises UserError where the plant has too many units to list."""

    def __init__(
        self, plant: Plant, repairs: Repairs, standing: Standing, outlook: Outlook, parts: Mapping[str, DrawnPart]
    ) -> None:
        self.repairs, self.standing, self.outlook, self.parts = repairs, standing, outlook, parts
        self.stage = Stage.of(plant, repairs)
        self.plant = self.stage.blueprint.plant

    def run(self, drawn: Variants, span: float, work: float, random: np.random.Generator) -> Trials | None:
        """None where the work doesn't pay for one history of each asset under each draw of the laws."""
        from sojourn.solvers.simulation.horizon_loop import count_outages_within

        stage = self.stage if self.repairs else Stage.of(self.plant, {}, span)
        if len(self.standing) * len(stage.blank.units) * _DRAWS > work:
            return None
        firsts, alike = self._alike_assets(random)
        histories = min(int(work / _DRAWS / len(firsts) / self._work_a_history(stage, span)), _MOST_HISTORIES)
        if not histories:
            return None
        hits, at, books = np.zeros(len(firsts), np.int64), stage.fresh(), stage.blueprint.books()
        laws = drawn
        wear = self.plant.wear(laws.rows(slice(_DRAWS)))
        leaders = stage.blank.units["part"][stage.blank.clocks["first_unit"]]
        is_steady = np.array([self.parts[name].is_steady for name in stage.blueprint.components])[leaders]
        outlook = replace(self.outlook, class_of=self.outlook.class_of[firsts])
        for draw in range(_DRAWS):
            rules = stage.blueprint.rules(wear.speed[draw], wear.shape[draw], self.repairs)
            starts = Starts(
                wear=self._wear_now(draw, random)[firsts],
                frailty=self.standing.frailty[firsts],
                class_of=outlook.class_of,
                edges=outlook.edges,
                left=outlook.left,
                speed=rules.speed.copy(),
                is_steady=is_steady,
                span=span,
                histories=histories,
            )
            count_outages_within(rules, stage.paths, stage.blank, at, books, starts, int(random.integers(2**62)), hits)
        return Trials(hits[alike], _DRAWS * histories)

    def _work_a_history(self, stage: Stage, span: float) -> float:
        steps = span * (self.plant.operation.edges.flux / stage.paths.stretch[0]).sum() * (len(stage.rules.speed) > 1)
        steps = min(steps, 2000 * len(stage.rules.speed)) + 2 * min(span / stage.time_between_failures, 1000)
        return 8 * len(stage.blank.nodes) + steps * (4 + len(stage.blank.clocks))

    def _alike_assets(self, random: np.random.Generator) -> tuple[Array, Array]:
        """One of each set of assets that stand alike, and for each asset its set."""
        log_frailty = np.round(np.log(self.standing.frailty), 2)
        marks = np.column_stack([self.outlook.class_of, log_frailty, self._wear_now(0, random, known_only=True)])
        marks = marks[:, (marks != marks[0]).any(axis=0) | (np.arange(marks.shape[1]) == 0)]
        _, firsts, alike = np.unique(marks, axis=0, return_index=True, return_inverse=True)
        return firsts, alike.ravel()

    def _wear_now(self, draw: int, random: np.random.Generator, known_only: bool = False) -> Array:
        """By asset and unit of the layout. The records' units take their component's places in order."""
        blueprint, blank = self.stage.blueprint, self.stage.blank
        wear = np.zeros((len(self.standing), len(blank.units)))
        for number, name in enumerate(blueprint.components):
            part, units = self.parts[name], self.standing.units[name]
            is_down = units.level < self.plant.level
            if part.is_steady and not is_down.any():
                continue
            units = units.one_by_one()
            if part.is_steady:
                own = np.zeros(len(units.asset))
            elif known_only:
                own = units.ages @ part.speeds[draw] + 1e-9 * units.aged
            else:
                own = part.wear_now(units, slice(draw, draw + 1), random)[0]
            own = np.where(units.level < self.plant.level, _DOWN, own)
            places = np.flatnonzero((blank.units["part"] == number) & ~blank.units["is_shock"])
            order = np.lexsort((own, units.asset))
            asset = units.asset[order]
            place = np.arange(len(asset)) - np.searchsorted(asset, asset)
            fits = place < len(places)
            wear[asset[fits], places[place[fits]]] = own[order][fits]
        return wear
