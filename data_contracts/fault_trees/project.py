"""From Open-PSA files to a project folder."""

import codecs
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from sojourn import limits
from sojourn.data_contracts.fault_trees.model import STATE, ImportedTree, import_trees
from sojourn.errors import UserError, listed, quoted
from sojourn.examples import require_new, start_project
from sojourn.mixture.system import compile_states
from sojourn.model.load import parse_model
from sojourn.model.schema import Model
from sojourn.structure.life import StructureLife
from sojourn.summary.reading import known
from sojourn.text import marked_encoding

_SECTIONS = ("choose", "states", "components", "blocks")
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def is_fault_tree(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
    text = codecs.decode(start, marked_encoding(start) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
    return text.startswith("<") and ("opsa-mef" in text or path.suffix.lower() == ".xml" and "Workbook" not in text)


def draft_from_trees(project: Path, paths: Sequence[Path]) -> tuple[ImportedTree, Model]:
    """Writes system.yaml. The model is what that gives once its choice is settled."""
    require_new(project)
    tree = import_trees(paths)
    heading = "".join(f"{line}\n" for line in _heading(tree, paths))
    parts = {key: "".join(f"{line}\n" for line in _lines(tree, key)) for key in tree.keys}
    text = heading + "".join(parts.values())
    if len(text.encode()) > limits.MODEL_BYTES:
        raise UserError(f"{listed(paths)} makes a model of over {limits.MODEL_BYTES // limits.MB} MB. Import less.")
    settled = heading + "".join(part for key, part in parts.items() if key != "choose")
    model = parse_model(settled, f"The model drafted from {listed(paths)}")
    start_project(project, text)
    return tree, model


def top_probability(model: Model) -> float:
    """Of an imported tree, within its mission time. Raises UserError where it is too large for a BDD."""
    diagram = compile_states(model)[STATE]
    laws = [known(model.components[part].expert_law(STATE, 1)) for part in diagram.parts]
    return float(StructureLife(diagram, laws).risk(known(model.mission)))


def _heading(tree: ImportedTree, paths: Sequence[Path]) -> Iterator[str]:
    yield f"# Imported from {listed(quoted(path.name) for path in paths)}. A block works until its gate occurs."
    for remark in tree.remarks:
        yield from textwrap.wrap(_printable(remark), 118, initial_indent="# ", subsequent_indent="# ")


def _lines(tree: ImportedTree, key: str) -> Iterator[str]:
    if key not in _SECTIONS:
        yield _entry(key, tree.keys[key])
        return
    yield f"{key}:"
    for name, value in tree.keys[key].items():
        label = tree.labels.get(name) if key in ("components", "blocks") else None
        yield f"  {_entry(name, value)}" + (f"  # {_printable(label)[:200]}" if label else "")


def _entry(key: str, value: object) -> str:
    """On one line."""
    return f"{_flow(key)}: {_flow(value)}"


def _flow(value: object) -> str:
    text = yaml.dump([value], Dumper=_DUMPER, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**9)
    return text[1:-2]


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
