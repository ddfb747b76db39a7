"""The failures, survivors and time at risk in stored rows: in those that count, and in the quarantine."""

from collections import defaultdict

import pandas as pd

from sojourn.audit.facts import Loss, Outcomes
from sojourn.model.schema import Model
from sojourn.model.sources import EVENTS
from sojourn.records.rules.lifetimes import LONGEST, MOST_PARTS
from sojourn.storage.holdings import Holding
from sojourn.storage.landed import ACCEPTED
from sojourn.storage.quarantine import quarantined_rows


def outcomes_by_component(model: Model, table: str, rows: pd.DataFrame) -> dict[str, Outcomes]:
    """Rows that name no component of the model come under the empty name."""
    if rows.empty:
        return {}
    outcomes = _of_lifetimes(rows) if table == "lifetimes" else _of_events(rows)
    sums = outcomes.assign(rows=1).astype(float).groupby(_components(model, rows), observed=True).sum()
    return {str(name): Outcomes(**totals) for name, totals in sums.to_dict("index").items()}


def losses_of(model: Model, table: str, holding: Holding, cutoff: int | None) -> list[Loss]:
    lost: dict[str, Outcomes] = defaultdict(Outcomes)
    examples: dict[str, str] = {}
    for rows in quarantined_rows(holding, cutoff):
        for name, outcomes in outcomes_by_component(model, table, rows).items():
            lost[name] += outcomes
        for row in rows.assign(component=_components(model, rows)).drop_duplicates("component").itertuples():
            examples.setdefault(row.component, f"{holding.version.path}, line {row.line}: {row.reason}")
    kept: dict[str, Outcomes] = defaultdict(Outcomes)
    for piece in holding.rows.in_order() if lost else ():
        rows = piece.to_pandas()
        for name, outcomes in outcomes_by_component(model, table, rows[rows["fate"] == ACCEPTED]).items():
            kept[name] += outcomes
    return [Loss(holding.version.path, name, lost[name], kept[name], examples[name]) for name in lost]


def _components(model: Model, rows: pd.DataFrame) -> pd.Series:
    return rows["component"].astype("category").cat.set_categories(sorted({"", *model.components})).fillna("")


def _of_lifetimes(rows: pd.DataFrame) -> pd.DataFrame:
    """A count that can't be right stands for one part, and such a time for none. A total has survivors too."""
    parts = rows["count"].where(rows["count"].between(0, MOST_PARTS, inclusive="right"), 1.0)
    at_risk = rows["time"] - rows["entry"].fillna(0).clip(lower=0)
    totals, failed = rows["failures"], rows["failed"].astype(float)
    is_total = totals.between(0, MOST_PARTS)
    single_parts = parts.mask(is_total, 0.0)
    lasting = (parts - totals).clip(lower=1).where(is_total & (at_risk > 0), 0.0)
    return pd.DataFrame(
        {
            "failures": single_parts.where(failed == 1, 0.0) + totals.where(is_total, 0.0),
            "survivors": single_parts.where(failed == 0, 0.0) + lasting,
            "unknown": single_parts.mask(failed.isin([0, 1]), 0.0),
            "time": at_risk.where(at_risk.between(0, LONGEST), 0.0) * parts.mask(is_total, 1.0),
        }
    )


def _of_events(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"failures": rows["event"] == "failed", "unknown": ~rows["event"].isin(EVENTS)})
