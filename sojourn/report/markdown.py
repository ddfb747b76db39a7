"""A run's summary as Markdown, for a Prefect artifact."""

import re

from sojourn.report.answers import answers
from sojourn.report.notices import LEAD, NoticeGroup, leading_notices, notice_lines, other_notices
from sojourn.report.outage_tables import (
    downtime_table,
    outage_cases_table,
    outage_table,
    repair_table,
    replacement_table,
)
from sojourn.report.overview import state_table, system_table, table_notes
from sojourn.report.shown_units import shown_units
from sojourn.report.text_table import TextTable
from sojourn.results.figures.leading import WITHOUT_REPAIR
from sojourn.summary import Summary

_MOST_GROUPS = 50


def _text(value: str) -> str:
    """Escapes text as HTML entities, which show as the characters themselves and start no markup, link or tag."""
    return re.sub(r"[\\`*_\[\]<>&|#!~$@]|:(?=/)|(?<=www)\.", lambda mark: f"&#{ord(mark[0])};", " ".join(value.split()))


def as_markdown(summary: Summary) -> str:
    lines = [f"# {_text(summary['name'])}", ""]
    if leading := leading_notices(summary):
        lines += [f"**{LEAD}**", "", *_bullets(leading), ""]
    for answer in answers(summary):
        lines += [f"**{_text(answer.question)}** {_text(answer.text)}", ""]
    if summary.get("repairable"):
        for make in (outage_table, downtime_table, repair_table, outage_cases_table, replacement_table):
            lines += _table(make(summary))
        lines += [WITHOUT_REPAIR, ""]
    units = shown_units(summary)
    lines += [*_table(system_table(summary, units)), _text(" ".join(table_notes(summary))), ""]
    lines += _table(state_table(summary, units))
    return "\n".join(lines + _bullets(other_notices(summary)))


def _table(table: TextTable) -> list[str]:
    if not table.rows:
        return []
    rows = table.header, ["---"] * len(table.header), *table.rows
    return [*(f"| {' | '.join(map(_text, row))} |" for row in rows), ""]


def _bullets(groups: list[NoticeGroup]) -> list[str]:
    return [f"- {_text(line)}" for line in notice_lines(groups, _MOST_GROUPS)]
