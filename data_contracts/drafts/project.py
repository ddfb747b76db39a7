"""From the user's files to a project folder."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sojourn.data_contracts.drafts.choices import Ask, Choices, nobody
from sojourn.data_contracts.drafts.document import Document
from sojourn.data_contracts.drafts.draft import Draft
from sojourn.data_contracts.drafts.events import draft_assets, draft_events
from sojourn.data_contracts.drafts.files import GivenFile, Group, given_files, grouped
from sojourn.data_contracts.drafts.kinds import table_of
from sojourn.data_contracts.drafts.lifetimes import draft_lifetimes
from sojourn.data_contracts.drafts.operations import draft_operations
from sojourn.errors import UserError, listed, quoted, suggest
from sojourn.examples import require_new, start_project
from sojourn.model.sources import TABLES

_DRAFTERS: dict[str, Callable[[Draft], None]] = {
    "operations": draft_operations,
    "lifetimes": draft_lifetimes,
    "events": draft_events,
    "assets": draft_assets,
}


@dataclass(frozen=True)
class Drafted:
    trial_text: str
    """The model with the likeliest answer to each open choice, to show what it would give."""
    open_choices: dict[str, str]
    left_out: list[str]
    """A line for each file that holds no table that can be used."""


def draft_project(project: Path, paths: Sequence[Path], table: str | None = None, ask: Ask = nobody) -> Drafted:
    """Writes system.yaml, and copies the files to the inbox."""
    if table is not None and table not in TABLES:
        raise UserError(f"{quoted(table)} is not a table. {suggest(table, TABLES)}")
    require_new(project)
    files = given_files(paths)
    groups, left_out = grouped(files)
    choices, drafts = Choices(ask), []
    for group in groups:
        group_choices = Choices(ask)
        try:
            drafts.append(_draft(group, table, group_choices))
        except UserError as refusal:
            left_out.append(str(refusal))
            continue
        for setting, text in group_choices.open.items():
            choices.leave(setting, text)
    if not drafts:
        raise UserError("\n".join(left_out[:10]) or f"{listed(paths)} holds no files. Check the path.")
    if left_out:
        choices.confirm("sources", f"Are the figures whole without these files? {' '.join(left_out[:3])}")
    named_after = paths[0] if len(paths) == 1 else project
    document = Document(named_after.resolve().name.partition(".")[0], drafts, choices)
    for draft in drafts:
        _copy(project / "inbox" / draft.table, [*draft.group.files, *_bookkeeping(draft.group, files)])
    start_project(project, document.text())
    return Drafted(document.text(with_choices=False), choices.open, left_out)


def _draft(group: Group, table: str | None, choices: Choices) -> Draft:
    draft = Draft(table or table_of(group, choices), group, choices)
    sample = group.samples[0]
    if len(sample.sheets) > 1:
        text = f"{group.title} has the sheets {listed(sample.sheets)}. Are all the records on {quoted(sample.sheet)}?"
        choices.confirm(draft.key("sheet"), f'{text} `sheet: "*"` reads every sheet that has these columns.')
    _DRAFTERS[draft.table](draft)
    return draft


def _bookkeeping(group: Group, files: Sequence[GivenFile]) -> list[GivenFile]:
    """Such files as say which of the group's files count."""
    folders = {file.name.partition("/")[0] for file in group.files}
    return [file for file in files if file.is_bookkeeping and file.name.partition("/")[0] in folders]


def _copy(folder: Path, files: Sequence[GivenFile]) -> None:
    for file in files:
        if not (target := folder / file.name).exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file.path, target)
