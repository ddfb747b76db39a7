"""What a run is compared with: the run before, or with no such run, an entry of the history."""

from datetime import datetime, timedelta

import pyarrow as pa
import pyarrow.compute as pc

from sojourn.results.figures.leading import LEADING_SECTIONS, leading_figures
from sojourn.results.figures.registry import FIGURES, figures_of
from sojourn.storage.history import reach_of
from sojourn.summary import Summary
from sojourn.summary.history import HistoryRow
from sojourn.summary.run import LeadingFigures, Previous

_METRICS = {(spec.section, spec.key): spec.history_name for spec in FIGURES if spec.history_name}
_IN_TIME_UNIT = {spec.history_name for spec in FIGURES if spec.kind == "time" and not spec.unit}
_SAME_MOMENT = timedelta(seconds=1)
"""A month ends just before the midnight at which a log of that month ends."""


def previous_run(summary: Summary) -> Previous:
    system, leading = summary["system"], leading_figures(summary)
    return Previous(
        run_id=summary["run_id"],
        kind="run",
        as_of=reach_of(summary),
        computed_at=summary["computed_at"],
        time_unit=summary["time_unit"],
        model_sha256=summary["model_sha256"],
        accepted=summary["data"]["accepted"],
        quarantined=summary["data"]["quarantined"],
        mean_life=system["mean_life"] if system else None,
        risk_time=system["risk_time"] if system else None,
        shares={name: state["share"] for name, state in summary["states"].items()},
        leading=leading.stored() if leading else None,
    )


def previous_entry(history: pa.Table, summary: Summary) -> Previous | None:
    """The newest entry whose records end before the summary's, or else the newest of all."""
    rows = _newest_entry(history, before=datetime.fromisoformat(reach_of(summary)) - _SAME_MOMENT)
    if not rows:
        return None
    entry, values = rows[0], {row["metric"]: row["value"] for row in rows}
    lives = {row["level"]: row["value"] for row in rows if row["metric"] == _METRICS["system", "mean_life"]}
    shares = {row["state"]: row["value"] for row in rows if row["metric"] == _METRICS["states.*", "share"]}
    units = (row["unit"] for row in rows if row["metric"] in _IN_TIME_UNIT and row["unit"])
    return Previous(
        run_id=entry["run_id"],
        kind="backfill" if entry["kind"] == "backfill" else "run",
        as_of=entry["as_of"].isoformat(timespec="seconds"),
        computed_at=entry["computed_at"].isoformat(timespec="seconds"),
        time_unit=next(units, summary["time_unit"]),
        model_sha256=entry["model_sha256"] or summary["model_sha256"],
        accepted=round(values[_METRICS["data", "accepted"]]),
        quarantined=round(values[_METRICS["data", "quarantined"]]),
        mean_life=[lives.get(level) for level in range(1, max(filter(None, lives)) + 1)] if lives else None,
        risk_time=values.get(_METRICS["system", "risk_time"]),
        shares={name: shares.get(name) for name in summary["states"]},
        leading=_leading(rows, summary),
    )


def _newest_entry(history: pa.Table, before: datetime) -> list[HistoryRow]:
    earlier = history.filter(pc.field("as_of") < before)
    candidates = earlier if earlier.num_rows else history
    if not candidates.num_rows:
        return []
    newest = candidates.sort_by([("as_of", "descending"), ("run_id", "descending")])["run_id"][0]
    rows: list[HistoryRow] = candidates.filter(pc.field("run_id") == newest).to_pylist()
    return rows


def _leading(rows: list[HistoryRow], summary: Summary) -> LeadingFigures | None:
    """The history keeps no labels, so they are today's. An entry that led with another section has no figures."""
    critical = {row["metric"]: row for row in rows if row["level"] in (None, summary["critical_state"])}
    held = (section for section in LEADING_SECTIONS if figures_of(section)[0].history_name in critical)
    if not (section := next(held, None)):
        return None
    found, today = LeadingFigures(section=section, figures=[]), leading_figures(summary)
    for headline in today.stored()["figures"] if today and today.section == section else ():
        if row := critical.get(_METRICS.get((section, headline["key"]), "")):
            interval = None if row["low"] is None or row["high"] is None else [row["low"], row["high"]]
            unit = headline["unit"] and (row["unit"] or "")
            found["figures"].append({**headline, "value": row["value"], "interval": interval, "unit": unit})
    return found
