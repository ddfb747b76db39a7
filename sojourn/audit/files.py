"""Checks of whole files: those that can't be read, and those that tell of different assets as if of one."""

from collections.abc import Iterator

from sojourn.audit.facts import FileFacts
from sojourn.notices import Notice, Severity
from sojourn.units import iso

_MOST_DIFFERING = 0.2
"""Of the telling time. Exports of one asset may differ by a corrected row, and two assets differ in nearly all."""
_TELLING_FAILURES = 3  # One or two unshared failures may be corrections.


def refused_files(facts: FileFacts) -> Iterator[Notice]:
    for refusal in facts.refusals:
        nothing_else = refusal.table not in facts.readable_tables and refusal.in_inbox and not refusal.empty
        if refusal.counted_before:
            severity, remedy = Severity.STOP, "It counted in earlier results; if it should not, retract it."
        elif nothing_else:
            severity, remedy = Severity.STOP, ""
        else:
            severity = Severity.WARNING if refusal.empty else Severity.DECISION
            remedy = "This file is not counted; `sojourn retract` ends this warning."
        yield Notice("file-refused", severity, refusal.file, str(refusal), remedy)


def logs_that_disagree(facts: FileFacts) -> Iterator[Notice]:
    apart = [pair for pair in facts.log_overlaps if pair.differing > _MOST_DIFFERING * pair.telling]
    for pair in apart[:1]:
        (first, other), (its_state, other_state) = pair.files, pair.example_states
        cause = (
            f"{first} and {other} have no asset column, cover the same time and disagree: at "
            f"{iso(pair.example_instant)} one says {its_state} and the other {other_state}. "
            "Read as one asset, they would give changes of state that never happened."
        )
        yield Notice("files-disagree", Severity.STOP, other, cause, _name_the_assets("operations"))


def events_that_disagree(facts: FileFacts) -> Iterator[Notice]:
    """A stated fleet size gives the right time at risk, so that merged assets then only blur the ages."""
    apart = [pair for pair in facts.event_overlaps if pair.unshared > pair.shared]
    if not apart:
        return
    pair = max(apart, key=lambda pair: pair.unshared)
    certain = not pair.shared and pair.unshared >= _TELLING_FAILURES and not facts.model.sources.events.assets
    first, other = pair.files
    cause = (
        f"{first} and {other} have no asset column, cover the same time and disagree: {pair.unshared:,} failures of "
        "that time are in only one of them. Read as one asset, they would all be charged to its time at risk."
    )
    yield Notice(
        "files-disagree", Severity.STOP if certain else Severity.DECISION, other, cause, _name_the_assets("events")
    )


def _name_the_assets(table: str) -> str:
    return (
        f'If each file is an asset, set `path: "{{asset}}.csv"` under sources.{table}, or give each file its '
        f"`constants: {{asset: NAME}}` under sources.{table}.files. If all are of one asset, retract the file that is "
        f"wrong, or keep both with `constants: {{asset: NAME}}` under sources.{table}."
    )
