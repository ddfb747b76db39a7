"""Repairs that the records show and the model doesn't know of, or would count twice."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from sojourn.errors import listed, quoted
from sojourn.model.schema import Model
from sojourn.model.structure import redundant_names
from sojourn.notices import Notice, Severity
from sojourn.records.evidence import Evidence
from sojourn.units import MICROSECONDS, spoken

_MOST_NAMED = 5
_FEWEST_TO_TALLY, _TALLIES_WITHIN = 5, 0.1  # So many repairs rarely match a state so closely by chance.
_MOSTLY = 0.5  # Of a part's repairs. Some end together by chance, so a majority decides.
_HARMFUL_SHARE = 0.05  # Of the time. Counting less twice moves the outage figures by under 5%.


@dataclass(frozen=True)
class LeftOut:
    components: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def repairs_left_out(model: Model, repairs: pd.DataFrame) -> LeftOut:
    """For a model that repairs no part. It lets a failed redundant unit lie until the whole system is renewed."""
    ended = repairs[repairs["finished"] & (repairs["source"] != "fails_on")]
    if ended.empty:
        return LeftOut()
    # Units that come back together were renewed with the whole system, as the model has it.
    back = ended["started"] + pd.to_timedelta(ended["length"] * MICROSECONDS[model.time_unit], unit="us")
    alone = ~ended.assign(back=back.dt.round("s")).duplicated(["asset", "back"], keep=False)
    share_alone = alone.groupby(ended["component"]).mean()
    redundant = redundant_names(model.structures.values(), model.named_blocks)
    names = [name for name in model.parts_in_use if name in redundant and share_alone.get(name, 0) > _MOSTLY]
    if not names:
        return LeftOut()
    rows, which = ended[ended["component"].isin(names)], listed(map(quoted, names), _MOST_NAMED)
    cause = (
        f"The records show {len(rows):,} repair(s) of {which}, of {spoken(rows['length'].mean(), model.time_unit)} on "
        "average, but the model leaves a failed redundant unit unrepaired until the whole system fails. The plant "
        "lasts longer than these figures say, perhaps many times, and no preventive renewal is advised from them."
    )
    places = ", ".join(f"components.{name}" for name in names[:_MOST_NAMED])
    remedy = f"Add the line `repair: {{}}` under {places}, to take the repair times from the records."
    return LeftOut(names, [Notice("repairs-left-out", Severity.DECISION, f"components.{names[0]}", cause, remedy)])


def states_that_are_repairs(model: Model, evidence: Evidence) -> Iterator[Notice]:
    """A state out of service whose visits and time tally with the events' repairs is those repairs, logged again."""
    repairs, log = evidence.repairs[evidence.repairs["source"] != "fails_on"], evidence.log
    if len(repairs) < _FEWEST_TO_TALLY or not log.time.any():
        return
    entries, times = log.counts.sum(axis=0), log.time / MICROSECONDS[model.time_unit]
    for state, entered, time in zip(model.states, entries, times, strict=True):
        if state in model.structures or state in model.outage_states or not time:
            continue
        if max(abs(entered / len(repairs) - 1), abs(repairs["length"].sum() / time - 1)) <= _TALLIES_WITHIN:
            share = time / times.sum()
            cause = (
                f"The log's state {quoted(state)} looks like the events' repairs over again: it is entered as often, "
                f"and for as long. The model takes it as planned time out of service, so {share:.1%} of the time "
                "counts twice, and the outage figures may be low by about that share of their value."
            )
            remedy = f"Add `fails_on: [{state}]` under components.{repairs['component'].mode()[0]}."
            severity = Severity.DECISION if share > _HARMFUL_SHARE else Severity.INFO
            yield Notice("state-is-repair", severity, f"states.{state}", cause, remedy)
