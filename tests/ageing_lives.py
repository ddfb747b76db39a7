"""Simulated lives of one Weibull part, as rows of lifetimes. Nothing of the product goes into making them."""

import numpy as np
import pandas as pd

from sojourn import load_model
from sojourn.estimation.lives.part_fit import PartRecords

DEFAULTS = {"state": "a", "failed": False, "entry": 0.0, "count": 1.0, "post": "", "aged": True}
DEFAULTS |= {"life": -1, "pool": -1, "failure_share": 1.0, "calendar": False}


def part(rows, component=None, states="a", shares=None, impacts=None, **settings):
    impact = {name: {"impact": {"p": factor}} for name, factor in (impacts or {}).items()}
    model = {
        "components": {"p": component or {"distribution": "weibull"}},
        "states": {name: {"structure": "p", **impact.get(name, {})} for name in states},
    }
    frame = pd.DataFrame(rows)
    frame = frame.assign(**{name: value for name, value in DEFAULTS.items() if name not in frame})
    return PartRecords(load_model(model | settings), "p", 1, frame, [*states, "default"], shares)


def fleet(random, shape, scales, places, watch, start="new", sojourn=0.05):
    """Places renewed at each failure, whose states take turns. `start` is new, unsaid (new, but unknown) or old."""
    names, speeds = list(scales), 1 / np.array(list(scales.values()))
    rows = []
    for _ in range(places):
        clock = np.linspace(0, watch, round(watch / sojourn) + 1)
        visits = (np.arange(len(clock) - 1) + random.integers(len(names))) % len(names)
        spent = np.vstack([np.zeros(len(names)), np.cumsum(np.eye(len(names))[visits] * clock[1], axis=0)])
        wear = spent @ speeds
        ends = np.cumsum(random.weibull(shape, 400)) - (random.uniform(30, 40) if start == "old" else 0)
        moments = np.array([0, *np.interp(ends[(ends > 0) & (ends < wear[-1])], wear, clock), watch])
        times = np.diff([np.interp(moments, clock, column) for column in spent.T]).T
        for position, time in enumerate(times):
            failed_in = visits[int(moments[position + 1] / clock[1])] if position < len(times) - 1 else None
            life = {"life": len(rows), "aged": start == "new" or position > 0}
            rows += [
                {"state": name, "time": time[at], "failed": at == failed_in, **life}
                for at, name in enumerate(names)
                if time[at] > 0
            ]
    return pd.DataFrame(rows)


def pooled(random, shape, scale, places, watch, start):
    """Only the number of failures on each place."""
    ends = np.cumsum(scale * random.weibull(shape, (places, 400)), axis=1)
    if start == "old":
        ends -= scale * random.uniform(30, 40, (places, 1))
    failures = ((ends > 0) & (ends < watch)).sum(axis=1)
    lasting = pd.DataFrame({"time": watch, "failed": False, "count": 1.0, "pool": np.arange(places), "aged": False})
    return pd.concat([lasting, lasting.assign(time=0.0, failed=True, count=failures)[failures > 0]])
