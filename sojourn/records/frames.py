"""The tables in memory as evidence."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from sojourn.errors import listed
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.records.columns import COUNTS
from sojourn.records.evidence import EVENT_KEY, Evidence, gather
from sojourn.records.frame import Frame
from sojourn.records.log_frame import fold_frame
from sojourn.records.register import Register


def gather_frames(model: Model, operations: Any, lifetimes: Any, events: Any) -> tuple[Evidence, dict[str, int]]:
    """With the number of rows of each fate. A bad row is an error here."""
    register = Register.empty()
    log = fold_frame(model, operations, register)
    tabled = _lifetimes(model, Frame(model, "lifetimes", lifetimes))
    dated = _events(model, Frame(model, "events", events))
    distinct = dated.drop_duplicates(EVENT_KEY)
    evidence = gather(model, log.totals, log.batches, tabled, distinct, register)
    for reason, count in Counter(evidence.set_aside.values()).items():
        positions = [origin for origin, why in evidence.set_aside.items() if why == reason]
        evidence.warnings.append(f"{count:,} events are not counted, as {reason}: positions {listed(positions, 5)}.")
    fates = log.fates + Counter(
        accepted=len(tabled) + len(distinct) - len(evidence.set_aside),
        duplicates=len(dated) - len(distinct),
        ignored=len(evidence.set_aside),
    )
    return evidence, {name: fates[name] for name in COUNTS}


def _lifetimes(model: Model, table: Frame) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "component": table.names("component", model.components),
            "state": table.names("state", ["", *model.states]),
            "level": table.numbers("level", 1, model.reliability_states, whole=True),
            "time": table.numbers("time", 0),
            "failed": table.numbers("failed", 0, 1, whole=True),
            "entry": table.numbers("entry", 0),
            "count": table.numbers("count", 1, whole=True),
            "post": table.names("post"),
        }
    )
    table.require(rows["entry"] <= rows["time"], "entry", "must not be above time")
    return rows


def _events(model: Model, table: Frame) -> pd.DataFrame:
    event = table.names("event", EVENTS)
    degraded = event == "degraded"
    table.rows["level"] = table.rows["level"].where(degraded, 0)
    level = table.numbers("level", 0, model.reliability_states - 1, whole=True).astype(int)
    table.require(~degraded | (level > 0), "level", "must be the level that the degraded part reached, 1 or more")
    names = {"asset": table.names("asset"), "component": table.names("component", model.components)}
    rows = pd.DataFrame({**names, "unit": table.names("unit"), "event": event, "level": level})
    return rows.assign(time=table.instants("time"), origin=np.arange(len(rows))).reset_index(drop=True)
