"""What the repairs on record say: the crews' own time on each, and the law of one component's."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.distributions.repair_time import RepairTime
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.units import MICROSECONDS

_FEWEST_FOR_A_FAMILY = 5  # Fewer repairs say too little of their sd, and are taken as exponential.
_NEXT_TO_FIXED = 0.02  # An sd over the mean. So little is the jitter of logging a fixed time.
_STANDARD_ERRORS = 2.5  # Of the variation, from 1. Chance goes further about once in a hundred.
_FEWEST_OUT_OF_TURN, _MOST_OUT_OF_TURN = 3, 0.1  # In number and as a share of the waits: more than a few wrong dates.


@dataclass(frozen=True)
class RecordedRepairs:
    law: RepairTime
    finished: int
    time: float
    """Spent on all repairs, the unfinished too, in `time_unit`."""

    @property
    def spread(self) -> float:
        """The squared relative error of the MTTR, times the number of repairs, widened for an sd that rests on few."""
        if self.law.sd is None:
            return 1.0
        return (self.law.sd / self.law.mean) ** 2 * (self.finished + 1) / (self.finished - 3) if self.law.sd else 0.0


def fit_repairs(lengths: Array, finished: Array) -> RecordedRepairs:
    """The MTTR is all the time under repair over the repairs that ended, whichever the family, so that a model with
    it spends as long under repair as the plant did. It is NaN where none has ended."""
    whole, time = lengths[finished], float(lengths.sum())
    mean = time / len(whole) if len(whole) else math.nan
    if len(whole) < _FEWEST_FOR_A_FAMILY or not whole.any():
        return RecordedRepairs(RepairTime(mean), len(whole), time)
    # An unfinished repair tells of the spread once it has outlasted the mean.
    informative = lengths[finished | (lengths > whole.mean())]
    variation = float(informative.std(ddof=1) / informative.mean())
    if variation <= _NEXT_TO_FIXED:
        return RecordedRepairs(RepairTime(float(whole.mean()), 0.0), len(whole), float(whole.sum()))
    # Under the exponential law, the variation is 1 with a standard error of 1/√n.
    is_near_1 = abs(math.log(variation)) * math.sqrt(len(whole)) < _STANDARD_ERRORS
    is_exponential = is_near_1 and not _lognormal_fits_better(whole)
    return RecordedRepairs(RepairTime(mean, None if is_exponential else mean * variation), len(whole), time)


def _lognormal_fits_better(lengths: Array) -> bool:
    """Whether it beats the exponential law by more than the BIC asks for its second parameter."""
    if not lengths.all() or not np.ptp(lengths):
        return False
    logs, count = np.log(lengths), len(lengths)
    gain = math.log(lengths.mean()) + 0.5 - logs.mean() - math.log(2 * math.pi * logs.var()) / 2
    return bool(count * gain > math.log(count) / 2 + 1)


def without_waiting(model: Model, repairs: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """A record runs from the failure to the return. The model adds the wait for a crew itself, so it is taken out."""
    dated = repairs["started"].notna().to_numpy()
    if model.repair_crews is None or not dated.any():
        return repairs
    rows = repairs[dated].sort_values(["asset", "started", "length"])
    unit = MICROSECONDS[model.time_unit]
    failed = rows["started"].to_numpy("M8[us]").view(np.int64)
    back = failed + np.rint(rows["length"].to_numpy() * unit).astype(np.int64)
    begun = _when_crews_began(rows["asset"].tolist(), failed.tolist(), back.tolist(), model.repair_crews)
    waited = int((begun > failed).sum())
    out_of_turn = int(((begun > failed) & (begun > back) & rows["finished"]).sum())
    if out_of_turn >= max(_FEWEST_OUT_OF_TURN, _MOST_OUT_OF_TURN * waited):
        cause = (
            f"With repair_crews: {model.repair_crews}, {waited:,} repairs on record would have waited for a crew, but "
            f"{out_of_turn:,} of them were over before one was free. The recorded times are taken to hold no waiting, "
            "and the model adds its own, so it may overstate the time down."
        )
        remedy = "Raise repair_crews or remove it, and check that the events name their assets."
        notices.append(Notice("crews-disagree", Severity.DECISION, "repair_crews", cause, remedy))
        return repairs
    return pd.concat([rows.assign(length=np.maximum(back - begun, 0) / unit), repairs[~dated]])


def _when_crews_began(assets: list[str], failed: list[int], back: list[int], crews: int) -> Array:
    """The rows are in order of asset and failure, which is the order in which crews serve."""
    begun, current = [], None
    busy_until: list[int] = []
    for asset, start, end in zip(assets, failed, back, strict=True):
        if asset != current:
            current, busy_until = asset, []
        free = heapq.heappop(busy_until) if len(busy_until) == crews else start
        begun.append(max(start, free))
        heapq.heappush(busy_until, max(end, free))
    return np.array(begun)
