"""What is known of each asset, for the report's view of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.records.evidence import Evidence
from sojourn.results.findings import Findings
from sojourn.results.timeline import RecentTimeline, recent_timeline
from sojourn.summary.fleet import AssetRate
from sojourn.summary.forecast import AssetRisk

MOST_ASSETS = 20_000  # This and the next limits keep the report, which is one file, small enough to send.
MOST_IN_TIMELINE = 200
_MOST_BAD_ACTORS_FIRST = 10
_MOST_AT_RISK_FIRST = 15
_MOST_DETAILS = 20
_FEWEST_DETAILS = 3


@dataclass(frozen=True, eq=False)
class AssetRecords:
    names: list[str]
    """Those that matter most first, up to `MOST_ASSETS`."""
    total: int
    risks: dict[str, AssetRisk]
    rates: dict[str, AssetRate]
    states: dict[str, str]
    """Each asset's last operation state on record."""
    failure_counts: dict[str, int]
    latest_failures: pd.DataFrame
    """A few for each asset, the latest first: `asset`, `component`, `unit` and `time`."""
    units_down: pd.DataFrame
    """With the same columns, where `time` is when the unit went down."""
    timeline: RecentTimeline | None


def asset_records(findings: Findings, evidence: Evidence) -> AssetRecords:
    risks = {row["asset"]: row for row in findings.forecast.assets}
    rates = {row["asset"]: row for row in findings.fleet.assets}
    counts = evidence.failures["asset"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    observed, units = evidence.present.assets, evidence.present.units
    bad_actors = [name for name, row in rates.items() if row["bad_actor"]]
    first = [*list(risks)[:_MOST_AT_RISK_FIRST], *bad_actors[:_MOST_BAD_ACTORS_FIRST]]
    ranked = list(dict.fromkeys([*first, *risks, *rates, *counts.index, *sorted(observed["asset"])]))
    if "" in ranked and len(ranked) > 1 and "" not in risks:  # It stands for assets that no record names.
        ranked.remove("")
    names = ranked[:MOST_ASSETS]
    down = units[units["level"] < findings.model.critical_state].rename(columns={"down_since": "time"})
    return AssetRecords(
        names=names,
        total=len(ranked),
        risks=risks,
        rates=rates,
        states=dict(zip(observed["asset"], observed["state"], strict=True)),
        failure_counts=counts.to_dict(),
        latest_failures=_latest(evidence.failures, names),
        units_down=_latest(down, names),
        timeline=recent_timeline(evidence, names[:MOST_IN_TIMELINE]),
    )


def _latest(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Each named asset's latest rows, the latest first. The first `MOST_IN_TIMELINE` assets get more of them."""
    codes, assets = pd.factorize(rows["asset"])
    ranks = pd.Index(names).get_indexer(assets)
    wanted = np.select([ranks < 0, ranks < MOST_IN_TIMELINE], [0, _MOST_DETAILS], _FEWEST_DETAILS)
    latest_first = np.argsort(~rows["time"].to_numpy("M8[us]").view(np.int64), kind="stable")
    codes = codes[latest_first]
    is_shown = pd.Series(codes).groupby(codes).cumcount().to_numpy() < wanted[codes]
    return rows[["asset", "component", "unit", "time"]].take(latest_first[is_shown])
