"""`sojourn init --from`: drafts a project, asks what the files don't show, and says what was understood."""

import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from sojourn.data_contracts.drafts.choices import Question, nobody
from sojourn.data_contracts.drafts.files import given_files
from sojourn.data_contracts.drafts.project import Drafted, draft_project
from sojourn.data_contracts.fault_trees.model import STATE
from sojourn.data_contracts.fault_trees.project import draft_from_trees, is_fault_tree, top_probability
from sojourn.errors import UserError
from sojourn.flows.studies import understood
from sojourn.model.load import MODEL_FILE
from sojourn.report.console import print_lines
from sojourn.units import spoken


def init_from(project: Path, paths: Sequence[Path], table: str | None) -> None:
    files = given_files(paths)
    if trees := [file.path for file in files if is_fault_tree(file.path)]:
        if len(trees) == len(files) and not table:
            return _init_from_trees(project, trees)
        if set(trees) & set(paths):
            remedy = "Import it by itself, with no --table, and then put the records in the project's inbox."
            raise UserError(f"{trees[0]} is taken for a fault tree, which is no table of records. {remedy}")
    return _init_from_records(project, paths, table)


def _init_from_trees(project: Path, paths: Sequence[Path]) -> None:
    tree, model = draft_from_trees(project, paths)
    print_lines([f"Read {len(model.components):,} basic events.", *tree.remarks])
    try:
        probability = top_probability(model)
    except UserError as error:
        print_lines([f"As drafted, a run would stop, as {str(error).partition('structure: ')[2]}", ""])
        print_lines([f"Wrote {project / MODEL_FILE}. Simplify its structure before you run it."])
        return
    mission = spoken(model.mission or 0.0, model.time_unit)
    print_lines([f"The probability of {model.states[STATE].structure} within {mission} is {probability:.6g}.", ""])
    _print_next_step(project, tree.keys.get("choose", {}))


def _init_from_records(project: Path, paths: Sequence[Path], table: str | None) -> None:
    on_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    drafted = draft_project(project, paths, table, ask_on_terminal if on_terminal else nobody)
    print_lines(f"Left out: {line}" for line in drafted.left_out)
    if drafted.open_choices:
        print_lines(["With the likeliest answer to each choice below, the draft reads the files like this."])
    print_lines([*_trial(project, drafted), ""])
    _print_next_step(project, drafted.open_choices)


def _print_next_step(project: Path, open_choices: Mapping[str, str]) -> None:
    model_file = project / MODEL_FILE
    if open_choices:
        print_lines(f"To settle, {setting}: {text}" for setting, text in open_choices.items())
        print_lines([f"Wrote {model_file}. A run stops until the lines under `choose` in it are settled and deleted."])
    else:
        print_lines([f"Wrote {model_file}. If the above is true of your plant, go on with: sojourn run {project}"])


def _trial(project: Path, drafted: Drafted) -> list[str]:
    with tempfile.TemporaryDirectory(prefix="sojourn-") as scratch:
        Path(scratch, MODEL_FILE).write_text(drafted.trial_text, encoding="utf-8")
        Path(scratch, "inbox").symlink_to((project / "inbox").resolve())
        try:
            return understood(Path(scratch))
        except UserError as error:
            return ["As drafted, a run would stop:", *str(error).splitlines()]


def ask_on_terminal(question: Question) -> str | None:
    """An empty answer leaves the choice in system.yaml."""
    options = question.options
    if question.accepts:
        lines, prompt, answers = [f"The file suggests {options[0]}."], "Type the value", {}
    elif options == ("yes",):
        lines, prompt, answers = [], "Type yes", {"y": "yes", "yes": "yes"}
    else:
        lines = [f"  {number}. {option}" for number, option in enumerate(options, 1)]
        prompt = "Type a number"
        answers = {str(number): text for number, text in enumerate(options, 1)} | {text: text for text in options}
    print_lines(["", question.text, *lines])
    while True:
        try:
            typed = input(f"{prompt}, or press Enter to settle it later in {MODEL_FILE}: ").strip()
        except EOFError:
            return None
        if typed.lower() in ("", "n", "no"):
            return None
        if question.accepts and question.accepts(typed):
            return typed
        if typed.lower() in answers:
            return answers[typed.lower()]
