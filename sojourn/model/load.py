"""From a file or a dict to a validated model."""

import hashlib
from collections.abc import Iterable, Mapping
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sojourn import limits
from sojourn.addresses import masked_text
from sojourn.errors import ModelError, Place, UserError, quoted
from sojourn.model import checks, yaml_file
from sojourn.model.fields import RawMap
from sojourn.model.schema import Model, locate

MODEL_FILE = "system.yaml"
_MOST_FAULTS_SHOWN = 10  # About a screenful.
_EXPECTED = {
    "model_type": "keys and values",
    "dict_type": "keys and values",
    "list_type": "a list such as [a, b]",
    "tuple_type": "a list such as [0.1, 0.5]",
    "float_parsing": "a number with a decimal point, such as 0.5 or 1e-3",
    "float_type": "a number",
    "int_parsing": "a whole number",
    "string_type": "text",
}


def load_model(source: str | PathLike[str] | Mapping[str, Any]) -> Model:
    """Read and check a model: a system.yaml, the project folder that holds one, or a dict with the same keys."""
    if isinstance(source, Mapping):
        return _validated(dict(source), "the model", {})
    return parse_model(*read_model_file(Path(source)))


def find_model_file(path: Path) -> Path:
    if path.is_dir():
        path = next((file for file in path.glob("[sS]*") if file.name.lower() == MODEL_FILE), path / MODEL_FILE)
    if not path.is_file():
        raise UserError(f"{path} does not exist. Check the path, or start a project with `sojourn init`.")
    if path.stat().st_size > limits.MODEL_BYTES:
        raise UserError(
            f"{path.name} is over {limits.MODEL_BYTES // limits.MB} MB. Use {{name: count}} for like parts."
        )
    return path


def read_model_file(path: Path) -> tuple[str, str]:
    """The text of a model, and the name to give it in messages."""
    path = find_model_file(path)
    return yaml_file.decode(path.read_bytes()), path.name


def parse_model(text: str, file: str = MODEL_FILE) -> Model:
    try:
        values, lines = yaml_file.parse(text, file)
        if not isinstance(values, dict):
            raise UserError(f"{file}, line 1: it holds no keys. A model needs at least `states:`; see `sojourn init`.")
        model = _validated(values, file, lines)
    except UserError as error:  # It may quote an address.
        raise UserError(masked_text(str(error))) from None
    model._sha256 = hashlib.sha256(text.encode()).hexdigest()
    return model


def _validated(values: RawMap, file: str, lines: dict[Place, int]) -> Model:
    faults: Iterable[ModelError]
    try:
        model = Model.model_validate(values)
    except ValidationError as error:
        faults = schema_faults(error)
    else:
        model._file, model._lines = file, lines
        faults = checks.faults(model)
    if messages := [str(locate(fault, file, lines)) for fault in islice(faults, _MOST_FAULTS_SHOWN)]:
        raise UserError("\n".join(dict.fromkeys(messages)))
    return model


def schema_faults(error: ValidationError) -> Iterable[ModelError]:
    for detail in error.errors():
        place, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, ModelError):
            yield ModelError((*place, *cause.place), cause.cause)
        elif cause is not None and detail["type"] == "value_error":
            yield ModelError(place, str(cause))
        elif detail["type"] == "missing":
            yield ModelError(place, "a value is missing. Add it.")
        else:
            given = detail["input"]
            found = "nothing" if given is None else "this" if isinstance(given, dict | list) else quoted(given)
            wanted = _EXPECTED.get(detail["type"])
            yield ModelError(place, f"{found} won't do. " + (f"Write {wanted}." if wanted else f"{detail['msg']}."))
