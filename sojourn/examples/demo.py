"""The port oil terminal with two years of simulated records, drawn from its experts' values."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from sojourn.errors import UserError
from sojourn.examples import example_folder, load_example, start_project
from sojourn.model.load import MODEL_FILE
from sojourn.model.schema import Model
from sojourn.units import ratio

_SEED = 2
_MONTHS = pd.date_range("2024-01-01", "2026-01-01", freq="MS")
_REMARK = "# Simulated data, made by `sojourn demo`.\n"
_HEAD = """name: Port oil terminal (simulated records)
simulated: true
description: >-
  The structure and the experts' values are those of the oil-piping example. The log and the failures are
  simulated from these values, and a few bad rows were added to show the quarantine.
"""
_TAIL = """
what_if:
  Pipes of 350 mm fail half as often: {factors: {pipe_350: 0.5}}
  A third narrow line: {blocks: {S3_two: {at_least: 2, of: [{narrow_line: 3}, wide_line]}}}
"""


def write_demo(project: Path) -> bool:
    """False if the folder holds the demo already."""
    if (project / MODEL_FILE).exists() and (project / MODEL_FILE).read_bytes().startswith(_HEAD.encode()):
        return False
    if (project / MODEL_FILE).exists() or any(path.is_file() for path in project.glob("inbox/**/*")):
        raise UserError(f"{project} holds a project already. Give the demo another folder.")
    published = (example_folder("oil-piping") / MODEL_FILE).read_text(encoding="utf-8")
    start_project(project, re.sub(r"(?s)\A.*?(?=^time_unit)", _HEAD, published, flags=re.M) + _TAIL)
    model, random = load_example("oil-piping"), np.random.default_rng(_SEED)
    log = simulated_log(model, _MONTHS[0], _MONTHS[-1], random)
    log.loc[150, "state"] = "Z9"
    log.loc[400, "end"] = log.loc[400, "start"] - pd.Timedelta(hours=3)
    lifetimes = _simulated_lifetimes(model, random)
    bad = lifetimes[-1:].assign(time=-0.5, entry=0.0, failed=1, count=1)
    files = {f"operations/simulated-{month}": rows for month, rows in log.groupby(log["start"].dt.to_period("M"))}
    for name, rows in {**files, "lifetimes/simulated-parts": pd.concat([lifetimes, bad])}.items():
        (project / "inbox" / f"{name}.csv").write_text(_REMARK + rows.to_csv(index=False, float_format="%.6f"))
    return True


def simulated_log(model: Model, start: pd.Timestamp, end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    """One asset that follows the experts' transitions. Sojourn times are gamma with shape 3."""
    rows, state, seconds = [], next(iter(model.operation.transitions)), ratio(model.sojourn_unit, "seconds")
    while start < end:
        steps = model.operation.transitions[state]
        chances = np.array([step.probability or step.count for step in steps.values()])
        following = list(steps)[random.choice(len(steps), p=chances / chances.sum())]
        finish = start + pd.Timedelta(seconds=1 + int(random.gamma(3, steps[following].mean * seconds / 3)))
        rows.append({"asset": "terminal", "state": state, "start": start, "end": min(finish, end)})
        state, start = following, finish
    return pd.DataFrame(rows)


def _simulated_lifetimes(model: Model, random: np.random.Generator) -> pd.DataFrame:
    """Each month's report: the parts that left a level, and how many lasted through the month."""
    ages = (_MONTHS - _MONTHS[0]).days.to_numpy() / 365.25
    rows = []
    for name, part in model.components.items():
        wear = random.standard_exponential(max(units.get(name, 0) for units in model.units.values()))
        for level in model.levels:
            law = part.expert_law(None, level)
            assert law
            lives = law.age_at(wear)
            for entry, age, month in zip(ages[:-1], ages[1:], _MONTHS[1:], strict=True):
                report = {"component": name, "level": level, "entry": entry, "recorded": month - pd.Timedelta(days=1)}
                rows += [
                    report | {"time": life, "failed": 1, "count": 1} for life in lives[(lives > entry) & (lives <= age)]
                ]
                rows.append(report | {"time": age, "failed": 0, "count": int((lives > age).sum())})
    return pd.DataFrame(rows).sort_values("recorded", kind="stable")
