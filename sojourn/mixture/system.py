"""The system in each operation state and at each level, and its figures under given time shares."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

from sojourn.distributions import Law
from sojourn.distributions.variants import Key
from sojourn.errors import UserError
from sojourn.estimation.lives.rates import Rates
from sojourn.mixture.renewal import preventive_renewal, renewal_figures
from sojourn.model.schema import Model
from sojourn.model.shares import Shares
from sojourn.model.structure import Block
from sojourn.structure.compile import Diagram, compile_structure
from sojourn.structure.life import Mixture, StructureLife
from sojourn.summary.states import StateLifeFigures
from sojourn.summary.system import LifeFigures, SystemFigures

PartLaws = Mapping[Key, Law]
"""By component, state and level, impact factors included. The state `default` holds a part's law outside any state."""


def compile_states(model: Model) -> dict[str, Diagram]:
    compiled: dict[Block, Diagram] = {}
    for state, structure in model.structures.items():
        try:
            if structure not in compiled:
                compiled[structure] = compile_structure(structure, model.named_blocks)
        except UserError as error:
            raise model.error(("states", state, "structure"), str(error)) from None
    return {state: compiled[structure] for state, structure in model.structures.items()}


class System:
    def __init__(self, model: Model, laws: PartLaws) -> None:
        self.model, self.laws = model, laws
        self._known: dict[tuple[Diagram, tuple[Law, ...]], StructureLife] = {}

    @cached_property
    def diagrams(self) -> dict[str, Diagram]:
        """By state in service. Raises UserError where a structure is too large."""
        return compile_states(self.model)

    @cached_property
    def lives(self) -> dict[tuple[str, int], StructureLife]:
        """R_b(t, u), by state and level. Absent where a part has no law."""
        return self._lives(lambda key: self.laws[key])

    @cached_property
    def _unstressed(self) -> dict[tuple[str, int], StructureLife]:
        return self._lives(self._without_impact)

    def _without_impact(self, key: Key) -> Law:
        return self.laws[key].stressed(1 / self.model.impact(*key))

    def _lives(self, law_of: Callable[[Key], Law]) -> dict[tuple[str, int], StructureLife]:
        lives = {}
        for state, diagram in self.diagrams.items():
            for level in self.model.levels:
                keys = [Key(part, state, level) for part in diagram.parts]
                if all(key in self.laws for key in keys):
                    laws = tuple(map(law_of, keys))
                    if (diagram, laws) not in self._known:
                        self._known[diagram, laws] = StructureLife(diagram, laws)
                    lives[state, level] = self._known[diagram, laws]
        return lives

    def mixture(self, shares: Shares | None, level: int | None = None) -> Mixture | None:
        """At the critical level unless told otherwise. None if a state with a share has no curve."""
        level = level or self.model.critical_state
        used = [(share, (state, level)) for state, share in (shares or {}).items() if share > 0]
        if not used or any(key not in self.lives for _, key in used):
            return None
        return Mixture([(share, self.lives[key]) for share, key in used])

    def state_figures(self, state: str) -> StateLifeFigures:
        if state not in self.diagrams:
            return {"mean_life": None, "sd": None, "mean_in_state": None, "ageing_intensity": None, "risk_time": None}
        return {**self._life_figures({state: 1.0})}

    def figures(self, shares: Shares | None) -> SystemFigures | None:
        """The `system` part of the summary, for shares of the states in service."""
        life = self.mixture(shares)
        if life is None or shares is None:
            return None
        level = self.model.critical_state
        unstressed = sum(share * self._unstressed[state, level].mean for state, share in shares.items() if share)
        return {
            **self._life_figures(shares),
            **renewal_figures(self.model, life, shares),
            "resilience": life.mean / unstressed,
            "preventive": preventive_renewal(self.model, life),
            "intervals": None,
        }

    def _life_figures(self, shares: Shares) -> LifeFigures:
        lives = [self.mixture(shares, level) for level in self.model.levels]
        means = [life.mean if life else math.nan for life in lives]
        critical = lives[self.model.critical_state - 1]
        return {
            "mean_life": list(means),
            "sd": [life.sd if life else math.nan for life in lives],
            "mean_in_state": [mean - above for mean, above in zip(means, [*means[1:], 0.0], strict=True)],
            "ageing_intensity": [1 / mean for mean in means],
            "risk_time": critical.risk_time(self.model.permitted_risk) if critical else None,
        }


def compute_reliability(model: Model, rates: Rates) -> System:
    system = System(model, rates.laws)
    for life in system.lives.values():
        _ = life.moments
    return system
