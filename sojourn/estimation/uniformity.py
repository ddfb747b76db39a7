"""Whether assets, and periods, are alike enough to be pooled into one operation process.

Sojourn times are compared by Kruskal and Wallis's test, and the choice of the next state by a chi-square test of
homogeneity. Holm's correction holds the chance of any false alarm at α, however many tests there are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import listed
from sojourn.estimation.chi_square import holm
from sojourn.estimation.process import Process
from sojourn.model.schema import Model
from sojourn.records.log_totals import SAMPLE_SIZE

PERIODS = 4
_FEWEST_IN_GROUP = 5

Statistic = tuple[float, int] | None


@dataclass(frozen=True)
class Uniformity:
    rows: list[dict[str, Any]]
    warnings: list[str]


def check_uniformity(model: Model, process: Process) -> Uniformity:
    tests = [(subject, *result) for subject, result in _tests(process) if result]
    if not tests:
        return Uniformity([], [])
    from scipy.special import chdtrc

    p_values = np.array([chdtrc(dof, statistic) for _, statistic, dof in tests])
    rows = [
        {**subject, "statistic": statistic, "dof": dof, "p_value": p_value, "adjusted_p_value": adjusted}
        | {"verdict": "rejected" if adjusted < model.significance else "accepted"}
        for (subject, statistic, dof), p_value, adjusted in zip(tests, p_values, holm(p_values), strict=True)
    ]
    warnings = []
    for across, advice in (
        ("assets", "may describe none of them. Give unlike assets a project each"),
        ("periods", "average over the whole log, and may not describe today's operation"),
    ):
        unlike = [row for row in rows if row["across"] == across and row["verdict"] == "rejected"]
        names = [f"{row['from']} → {row['to']}" if row["to"] else f"what follows {row['from']}" for row in unlike]
        if names:
            warnings.append(
                f"The log is not uniform across {across} in {listed(names, 5)}. The pooled figures {advice}."
            )
    return Uniformity(rows, warnings)


def _tests(process: Process) -> Iterator[tuple[dict[str, Any], Statistic]]:
    sample, states = process.log.sample, process.states
    if sample.empty:
        return
    start = sample["start"].to_numpy(float)
    periods = np.minimum((start - start.min()) / max(np.ptp(start), 1) * PERIODS, PERIODS - 1).astype(int)
    sample = sample.assign(assets=sample["asset"], periods=periods)
    for across in ("assets", "periods") if process.log.dated else ("assets",):
        for origin, visits in sample.groupby(sample["pair"] // len(states)):
            # Up to the smallest lot at which a transition's sample was cut, all transitions are sampled alike.
            lots = visits.groupby("pair")["lot"].agg(["max", "size"])
            cut = lots["max"][lots["size"] >= SAMPLE_SIZE]
            fair = visits[visits["lot"] <= cut.min()] if len(cut) else visits
            subject = {"across": across, "from": states[origin]}
            yield {**subject, "to": None}, _homogeneity(fair[across].to_numpy(), fair["pair"].to_numpy())
            for pair, own in visits.groupby("pair"):
                yield {**subject, "to": states[pair % len(states)]}, _kruskal(own[across].to_numpy(), own["length"])


def _kruskal(groups: Array, values: pd.Series) -> Statistic:
    _, codes, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    # A few small groups would spoil the chi-square approximation, but very many of them restore it.
    large = sizes >= (2 if (sizes >= 2).sum() >= 100 else _FEWEST_IN_GROUP)
    ranks = values[large[codes]].rank().to_numpy()
    if large.sum() < 2 or ranks.var() == 0:
        return None
    means = np.bincount(codes[large[codes]], ranks, len(sizes))[large] / sizes[large]
    return float((sizes[large] * (means - ranks.mean()) ** 2).sum() / ranks.var(ddof=1)), int(large.sum()) - 1


def _homogeneity(groups: Array, outcomes: Array) -> Statistic:
    rows, columns = pd.factorize(groups, sort=True)[0], pd.factorize(outcomes, sort=True)[0]
    table = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(table, (rows, columns), 1)
    table = table[table.sum(axis=1) >= 2 * _FEWEST_IN_GROUP]
    if len(table) < 2:
        return None
    common = table.sum(axis=0) / table.sum() * table.sum(axis=1).min() >= 2
    rare = table[:, ~common].sum(axis=1, keepdims=True)
    enough = rare.sum() / table.sum() * table.sum(axis=1).min() >= 2
    table = np.hstack([table[:, common], rare]) if enough else table[:, common]
    table = table[table.any(axis=1)]
    if min(table.shape) < 2:
        return None
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    return float(((table - expected) ** 2 / expected).sum()), (table.shape[0] - 1) * (table.shape[1] - 1)
