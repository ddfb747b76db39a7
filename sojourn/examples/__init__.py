"""Published systems and a made-up one as projects, and the starter."""

import shutil
from pathlib import Path

from sojourn.errors import UserError, quoted, suggest
from sojourn.model.load import MODEL_FILE, load_model
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES

_HERE = Path(__file__).parent
NAMES = sorted(path.parent.name for path in _HERE.glob(f"*/{MODEL_FILE}"))


def example_folder(name: str) -> Path:
    if name not in NAMES:
        raise UserError(f"There is no example called {quoted(name)}. {suggest(name, NAMES)}")
    return _HERE / name


def load_example(name: str) -> Model:
    """The model of an example, by the name that `sojourn init --example` takes."""
    return load_model(example_folder(name))


def require_new(project: Path) -> None:
    if (project / MODEL_FILE).exists():
        raise UserError(f"{project / MODEL_FILE} exists already, and is left as it is. Choose another folder.")


def start_project(project: Path, model_text: str) -> None:
    require_new(project)
    for table in TABLES:
        (project / "inbox" / table).mkdir(parents=True, exist_ok=True)
    (project / MODEL_FILE).write_text(model_text, encoding="utf-8")


def add_file(project: Path, table: str, file: Path) -> None:
    """Copies a file to the inbox, unless one of that name is there."""
    if not (target := project / "inbox" / table / file.name).exists():
        shutil.copyfile(file, target)


def write_example(project: Path, name: str | None) -> None:
    """With no name, the starter."""
    source = example_folder(name) / MODEL_FILE if name else _HERE / "starter.yaml"
    start_project(project, source.read_text(encoding="utf-8"))
    for file in source.parent.glob("inbox/*/*"):
        add_file(project, file.parent.name, file)
    if name == "pump-station":
        from sojourn.examples.pump_station import write_records

        write_records(project)
