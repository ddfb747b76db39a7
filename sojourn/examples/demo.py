"""A port oil terminal with two years of simulated logs and maintenance records, drawn from its experts' values.

Its parts are in series and its states are short, so that no figure needs the compiled simulation.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import UserError
from sojourn.examples import example_folder, start_project
from sojourn.model.load import MODEL_FILE, load_model
from sojourn.model.schema import Model
from sojourn.summary.reading import known
from sojourn.units import ratio

HISTORY_SINCE = "2025-07-01"
"""Each backfilled month adds about a second to the demo."""
_SEED = 2
_OPENING, _CLOSING = pd.Timestamp("2024-01-01"), pd.Timestamp("2026-01-01")
_BERTHS = [f"berth-{number:02}" for number in range(1, 13)]
_WORSE = {("berth-07", "pump"): 10.0}
"""Factors on the speed of wear."""
_REMARK = "# Simulated data, made by `sojourn demo`.\n"
_HEAD = b"name: Port oil terminal (simulated records)\nsimulated: true\n"


def write_demo(project: Path) -> bool:
    """False if the folder holds the demo already."""
    if (project / MODEL_FILE).exists() and (project / MODEL_FILE).read_bytes().startswith(_HEAD):
        return False
    if (project / MODEL_FILE).exists() or any(path.is_file() for path in project.glob("inbox/**/*")):
        raise UserError(f"{project} holds a project already. Give the demo another folder.")
    start_project(project, _model_text())
    log, failures = _with_bad_rows(*_simulated_records(load_model(project), np.random.default_rng(_SEED)))
    files = {f"operations/simulated-{year}": rows for year, rows in log.groupby(log["start"].dt.year)}
    for name, rows in {**files, "events/simulated-maintenance": failures}.items():
        (project / "inbox" / f"{name}.csv").write_text(_REMARK + rows.to_csv(index=False))
    return True


def _model_text() -> str:
    """With the published terminal's transitions, renewal and costs."""
    published = (example_folder("oil-piping") / MODEL_FILE).read_text(encoding="utf-8")
    demo = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
    return demo + published[published.index("operation:\n") :]


def _simulated_records(model: Model, random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    logs = []
    failures: list[dict[str, object]] = []
    for berth in _BERTHS:
        states, changes = _visits(model, random)
        moments = _moments(changes)
        logs.append(pd.DataFrame({"asset": berth, "state": states, "start": moments[:-1], "end": moments[1:]}))
        failures += _failures(model, berth, states, changes, random)
    return pd.concat(logs, ignore_index=True), pd.DataFrame(failures).sort_values("time", ignore_index=True)


def _visits(model: Model, random: np.random.Generator) -> tuple[list[str], Array]:
    """One berth's states, and the seconds at which they begin and the last ends. Sojourns are Weibull, shape 2."""
    seconds, last = ratio(model.sojourn_unit, "seconds"), (_CLOSING - _OPENING).total_seconds()
    states, changes = [next(iter(model.operation.transitions))], [0.0]
    while changes[-1] < last:
        steps = model.operation.transitions[states[-1]]
        chances = np.array([step.probability for step in steps.values()])
        following = list(steps)[random.choice(len(steps), p=chances / chances.sum())]
        stay = known(steps[following].mean) * seconds * random.weibull(2) / math.gamma(1.5)
        changes.append(min(changes[-1] + math.ceil(stay), last))
        states.append(following)
    return states[:-1], np.array(changes)


def _failures(
    model: Model, berth: str, states: list[str], changes: Array, random: np.random.Generator
) -> Iterator[dict[str, object]]:
    """Each unit wears at the speed of the berth's state, and is renewed as soon as it fails."""
    stays = np.diff(changes) * ratio("seconds", model.time_unit)
    for name, part in model.components.items():
        law, worse = known(part.expert_law(None, 1)), _WORSE.get((berth, name), 1.0)
        speeds = {state: worse * law.stressed(model.impact(name, state, 1)).rate for state in model.states}
        wear = np.cumsum([0.0, *(stays * [speeds[state] for state in states])])
        for unit in range(1, model.units[states[0]][name] + 1):
            worn = random.weibull(law.shape)
            while worn < wear[-1]:
                (time,) = _moments(np.interp([worn], wear, changes))
                yield {"asset": berth, "component": name, "unit": unit, "time": time, "event": "failed"}
                worn += random.weibull(law.shape)


def _moments(seconds: Array) -> pd.DatetimeIndex:
    return _OPENING + pd.to_timedelta(seconds.round(), unit="s")


def _with_bad_rows(log: pd.DataFrame, failures: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    log.loc[150, "state"] = "Z9"
    log.loc[400, "end"] = log.loc[400, "start"] - pd.Timedelta(hours=3)
    return log, pd.concat([failures, failures[-1:].assign(event="to be confirmed")])
