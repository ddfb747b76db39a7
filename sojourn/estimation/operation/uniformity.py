"""Whether assets, and periods, are alike enough to be pooled into one operation process.

Sojourn times are compared by Kruskal and Wallis's test, and the choice of the next state by a chi-square test of
homogeneity. Holm's correction holds the chance of any false alarm at α, however many tests there are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.estimation.chi_square import holm
from sojourn.estimation.operation.process import Process
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.records.log.totals import SAMPLE_SIZE
from sojourn.summary.tests import UniformityRow, UniformitySubject

PERIODS = 4  # Enough to show a drift, and few enough to leave visits in each.
_FEWEST_IN_GROUP = 5  # Smaller groups spoil the chi-square approximation.
_MANY_GROUPS = 100  # So many restore it, even if each has only two visits.
_FEWEST_EXPECTED = 2  # In a cell of the table of next states, for the same approximation.

Across = Literal["assets", "periods"]


@dataclass(frozen=True)
class Uniformity:
    rows: list[UniformityRow]
    notices: list[Notice]


@dataclass(frozen=True)
class _Statistic:
    """Follows a chi-square law where the groups are alike."""

    value: float
    dof: int


def check_uniformity(model: Model, process: Process) -> Uniformity:
    if model.is_sketch:
        return Uniformity([], [])
    tests = [(subject, statistic) for subject, statistic in _tests(process) if statistic]
    if not tests:
        return Uniformity([], [])
    from scipy.special import chdtrc

    p_values = np.array([chdtrc(statistic.dof, statistic.value) for _, statistic in tests])
    rows: list[UniformityRow] = [
        {
            **subject,
            "statistic": statistic.value,
            "dof": statistic.dof,
            "p_value": p_value,
            "adjusted_p_value": adjusted,
            "verdict": "rejected" if adjusted < model.significance else "accepted",
        }
        for (subject, statistic), p_value, adjusted in zip(tests, p_values, holm(p_values), strict=True)
    ]
    return Uniformity(rows, list(_notices(rows)))


def _notices(rows: list[UniformityRow]) -> Iterator[Notice]:
    if unlike := _unlike(rows, "assets"):
        cause = f"The log is not uniform across assets in {unlike}. The pooled figures may describe none of them."
        yield Notice("unlike-assets", Severity.WARNING, "inbox/operations", cause, "Give unlike assets a project each.")
    if unlike := _unlike(rows, "periods"):
        cause = (
            f"The log is not uniform across periods in {unlike}. The pooled figures average over the whole log, and "
            "may not describe today's operation."
        )
        yield Notice("unlike-periods", Severity.WARNING, "inbox/operations", cause)


def _unlike(rows: list[UniformityRow], across: Across) -> str | None:
    rejected = [row for row in rows if row["across"] == across and row["verdict"] == "rejected"]
    names = [f"{row['from']} → {row['to']}" if row["to"] else f"what follows {row['from']}" for row in rejected]
    return listed(names, 5) if names else None


def _tests(process: Process) -> Iterator[tuple[UniformitySubject, _Statistic | None]]:
    sample, states = process.log.sample, process.states
    if sample.empty:
        return
    start = sample["start"].to_numpy(float)
    periods = np.minimum((start - start.min()) / max(np.ptp(start), 1) * PERIODS, PERIODS - 1).astype(int)
    sample = sample.assign(assets=sample["asset"], periods=periods)
    groupings: list[Across] = ["assets", "periods"] if process.log.dated else ["assets"]
    for across in groupings:
        for origin, visits in sample.groupby(sample["pair"] // len(states)):
            fair = _sampled_alike(visits)
            next_state = _homogeneity(fair[across].to_numpy(), fair["pair"].to_numpy())
            yield {"across": across, "from": states[origin], "to": None}, next_state
            for pair, moves in visits.groupby("pair"):
                sojourn_time = _kruskal(moves[across].to_numpy(), moves["length"])
                yield {"across": across, "from": states[origin], "to": states[pair % len(states)]}, sojourn_time


def _sampled_alike(visits: pd.DataFrame) -> pd.DataFrame:
    """Up to the smallest lot at which a transition's sample was cut, all transitions are sampled alike."""
    lots = visits.groupby("pair")["lot"].agg(["max", "size"])
    cut = lots["max"][lots["size"] >= SAMPLE_SIZE]
    return visits[visits["lot"] <= cut.min()] if len(cut) else visits


def _kruskal(groups: Array, values: pd.Series) -> _Statistic | None:
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    large = sizes >= (2 if (sizes >= 2).sum() >= _MANY_GROUPS else _FEWEST_IN_GROUP)
    ranks = values[large[codes]].rank().to_numpy()
    if large.sum() < 2 or ranks.var() == 0:
        return None
    means = np.bincount(codes[large[codes]], ranks, len(sizes))[large] / sizes[large]
    between_groups = (sizes[large] * (means - ranks.mean()) ** 2).sum()
    return _Statistic(float(between_groups / ranks.var(ddof=1)), dof=int(large.sum()) - 1)


def _homogeneity(groups: Array, outcomes: Array) -> _Statistic | None:
    (group_codes, distinct_groups), (outcome_codes, distinct_outcomes) = (
        pd.factorize(values, sort=True) for values in (groups, outcomes)
    )
    table = np.zeros((len(distinct_groups), len(distinct_outcomes)))
    np.add.at(table, (group_codes, outcome_codes), 1)
    table = table[table.sum(axis=1) >= 2 * _FEWEST_IN_GROUP]
    if len(table) < 2:
        return None
    table = _with_rare_outcomes_pooled(table)
    rows, columns = table.shape
    if min(rows, columns) < 2:
        return None
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    return _Statistic(float(((table - expected) ** 2 / expected).sum()), dof=(rows - 1) * (columns - 1))


def _with_rare_outcomes_pooled(table: Array) -> Array:
    """Outcomes (columns) that the smallest group expects under twice become one, or go if that is still as rare."""
    smallest_group = table.sum(axis=1).min()
    is_common = table.sum(axis=0) / table.sum() * smallest_group >= _FEWEST_EXPECTED
    pooled = table[:, ~is_common].sum(axis=1, keepdims=True)
    is_pool_common = pooled.sum() / table.sum() * smallest_group >= _FEWEST_EXPECTED
    table = np.hstack([table[:, is_common], pooled]) if is_pool_common else table[:, is_common]
    return table[table.any(axis=1)]
