"""What was understood of the records, in plain words, for a reader to hold against what they know of the plant."""

from sojourn.errors import listed
from sojourn.report.phrases import percent
from sojourn.summary import Summary
from sojourn.summary.data import Fate
from sojourn.units import figure

_KINDS = {
    "operations": "a log of states",
    "lifetimes": "lifetimes",
    "events": "dated events",
    "assets": "a register of assets",
}
_FEW_COMPONENTS = 8
_MOST_STATES = 12
_MOST_FILES = 3  # As many names as fit on a line.


def understood_lines(summary: Summary) -> list[str]:
    """A table with no files has no lines."""
    lines = [line for table in summary["data"].get("sources", {}) for line in _table_lines(summary, table)]
    return lines + _failure_lines(summary)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def _table_lines(summary: Summary, table: str) -> list[str]:
    source, rows = summary["data"]["sources"][table], summary["data"]["tables"][table]
    files = ", ".join(path.removeprefix(f"inbox/{table}/") for path in source["files"][:_MOST_FILES])
    if source["file_count"] > _MOST_FILES:
        files += f" and {source['file_count'] - _MOST_FILES:,} more"
    extent = [_counted(rows["accepted"], "row")]
    if assets := summary["data"]["assets"] if table == "operations" else source["named_assets"]:
        extent.append(_counted(assets, "asset"))
    span = summary["data"] if table == "operations" and source["from"] else source
    if (first := span["from"]) and (last := span["to"]):
        extent.append(f"from {first[:10]} to {last[:10]}")
    lines = [f"Read {files} as {_KINDS[table]} (inbox/{table}): {', '.join(extent)}."]
    if table == "operations":
        lines += _state_lines(summary)
    if source["unused_columns"]:
        lines.append(f"  Columns not used: {listed(source['unused_columns'], 20)}.")
    fates: dict[Fate, str] = {
        "ignored": "ignored or filtered out",
        "duplicates": "repeated",
        "quarantined": "in quarantine",
    }
    if left_out := [f"{rows[fate]:,} {words}" for fate, words in fates.items() if rows[fate]]:
        lines.append(f"  Rows not used: {', '.join(left_out)}.")
    return lines


def _state_lines(summary: Summary) -> list[str]:
    shares = {name: state["observed_share"] for name, state in summary["states"].items() if state["observed_share"]}
    if not shares:
        return []
    largest_first = sorted(shares, key=shares.__getitem__, reverse=True)
    lines = [f"  Time by state: {listed((f'{name} {percent(shares[name])}' for name in largest_first), _MOST_STATES)}."]
    if unseen := [name for name, state in summary["states"].items() if not state["visits"]]:
        lines.append(f"  States never seen: {listed(unseen)}.")
    return lines


def _failure_lines(summary: Summary) -> list[str]:
    components = summary["data"].get("components", {})

    def seen(failures: int, exposure: float) -> str:
        return f"{_counted(failures, 'failure')} in {figure(exposure, 4)} {summary['time_unit']} at risk"

    if len(components) <= _FEW_COMPONENTS:
        return [f"{name}: {seen(contents['failures'], contents['exposure'])}." for name, contents in components.items()]
    failures = sum(contents["failures"] for contents in components.values())
    exposure = sum(contents["exposure"] for contents in components.values())
    return [f"{len(components):,} components: {seen(failures, exposure)}."]
