"""Which Parquet files make up the current version of a Delta table.

Its log is a checkpoint and the numbered commits after it, each a list of actions that add and remove files.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from sojourn.errors import UserError, listed
from sojourn.file_names import folder_keys
from sojourn.raw_json import JsonObject
from sojourn.storage.checksums import read_checked, write_checked
from sojourn.storage.files import digest

LOG_FOLDER = "_delta_log"
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
_GENERATED_NAME = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_HARMLESS_FEATURES = {
    *("timestampNtz", "vacuumProtocolCheck", "typeWidening", "typeWidening-preview", "variantType", "v2Checkpoint"),
    *("deletionVectors", "columnMapping"),  # These two are refused where they are in use.
}
_CHECKPOINT_FIELDS = {
    "add": ("path", "partitionValues", "deletionVector"),
    "remove": ("path",),
    "metaData": ("configuration",),
    "protocol": ("minReaderVersion", "readerFeatures"),
    "sidecar": ("path",),
}
_NEWEST_READER = 3  # The protocol version that lists its features, which are checked one by one.
_EXPORT = "Export its current rows as Parquet or CSV, and take the folder out."

Action = JsonObject
"""An entry of the Delta log, such as `add` or `remove`, with the log's own keys."""


@dataclass(frozen=True)
class DeltaTable:
    """Files are named by their path within the table's folder, which is `place`."""

    place: str
    live: frozenset[str]
    removed: frozenset[str]

    def leaves_out(self, path: str) -> bool:
        """Whether a file in the inbox is the table's, and no part of its current version."""
        name = path.removeprefix(f"{self.place}/")
        is_table_file = name.endswith(".parquet") or name.startswith(("deletion_vector_", "metadata/"))
        return name != path and (is_table_file or name in self.removed) and name not in self.live

    def has_dropped(self, path: str) -> bool:
        """The same for a stored file that has left the inbox. The log forgets removed files after a while."""
        name = path.removeprefix(f"{self.place}/")
        generated = _GENERATED_NAME.search(path.rpartition("/")[2])
        if name == path:  # The table's folder may have been renamed since.
            folders = path.split("/")
            tails = ("/".join(folders[depth:]) for depth in range(2, len(folders)))
            return bool(generated) and not self.removed.isdisjoint(tails)
        if name.startswith((f"{LOG_FOLDER}/", "_change_data/")):
            return True
        return self.leaves_out(path) and (name in self.removed or bool(generated))


class Checkpoints:
    """What checkpoints hold, kept as JSON so that a run with nothing new needs no Parquet reader."""

    def __init__(self, file: Path) -> None:
        self._file, self._known = file, read_checked(file) or {}
        self._used: dict[str, list[Action]] = {}

    def actions(self, part: Path) -> list[Action]:
        status = part.stat()
        key = digest(part.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        self._used[key] = self._known.get(key) or list(_read_checkpoint(part))
        return self._used[key]

    def save(self) -> None:
        if self._used.keys() != self._known.keys():
            write_checked(self._file, self._used)


def _read_checkpoint(part: Path) -> Iterator[Action]:
    import pyarrow.parquet as pq

    fields = [f"{kind}.{name}" for kind, names in _CHECKPOINT_FIELDS.items() for name in names]
    for row in pq.ParquetFile(part).read(columns=fields).to_pylist():
        yield {kind: action for kind, action in row.items() if action}


@dataclass
class _State:
    live: dict[str, Action] = field(default_factory=dict)
    removed: set[str] = field(default_factory=set)
    protocol: Action = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)

    def apply(self, actions: list[Action]) -> None:
        """One commit may remove a file and add it again, in either order."""
        for name in (unquote(action["remove"]["path"]) for action in actions if action.get("remove")):
            self.live.pop(name, None)
            self.removed.add(name)
        for action in actions:
            if added := action.get("add"):
                self.live[unquote(added["path"])] = added
            if action.get("metaData"):
                self.settings = dict(action["metaData"].get("configuration") or {})
            self.protocol = action.get("protocol") or self.protocol


def read_table(folder: Path, place: str, checkpoints: Checkpoints) -> DeltaTable:
    state = _State()
    try:
        for actions in _history(folder / LOG_FOLDER, place, checkpoints):
            state.apply(actions)
        feature = _unsupported(state)
    except UserError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise UserError(f"{place}/{LOG_FOLDER} can't be read ({error}). Copy the table again.") from None
    if feature:
        raise UserError(f"{place} is a Delta table with {feature}, which sojourn can't read. {_EXPORT}")
    return DeltaTable(place, frozenset(state.live), frozenset(state.removed - state.live.keys()))


def _history(log: Path, place: str, checkpoints: Checkpoints) -> Iterator[list[Action]]:
    """The newest whole checkpoint, and then each later commit."""
    commits, newest = {}, 0
    parts: dict[tuple[int, int], list[Path]] = defaultdict(list)
    for file in sorted(log.iterdir()):
        if commit := _COMMIT.fullmatch(file.name):
            commits[int(commit[1])] = file
        elif part := _CHECKPOINT.fullmatch(file.name):
            parts[int(part[1]), int(part[2] or 1)].append(file)
        if re.match(r"\d{20}\.(json$|checkpoint\.)", file.name):
            newest = int(file.name[:20])
    whole = {version: files for (version, count), files in parts.items() if len(files) == count}
    start = max(whole, default=-1)
    actions = [action for part in whole.get(start, []) for action in checkpoints.actions(part)]
    if any("sidecar" in action for action in actions):
        start, actions = -1, []
    yield actions
    for version in range(start + 1, newest + 1):
        if version not in commits:
            raise UserError(
                f"{place}/{LOG_FOLDER} lacks version {version}, or holds it only in a V2 checkpoint. "
                "Copy the whole table again, or export its current rows as Parquet or CSV in its place."
            )
        if not (lines := [line for line in commits[version].read_bytes().splitlines() if line.strip()]):
            raise ValueError(f"{commits[version].name} is empty")
        yield [json.loads(line) for line in lines]


def _unsupported(state: _State) -> str | None:
    if state.protocol.get("minReaderVersion", 1) > _NEWEST_READER:
        return f"reader version {state.protocol['minReaderVersion']}"
    if unknown := sorted(set(state.protocol.get("readerFeatures") or ()) - _HARMLESS_FEATURES):
        return f"the feature {listed(unknown)}"
    if state.settings.get("delta.columnMapping.mode", "none").lower() != "none":
        return "column mapping"
    for name, added in state.live.items():
        if (added.get("deletionVector") or {}).get("storageType"):
            return "deletion vectors"
        if re.match(r"/|\.\./|\w+:/", name):
            return "files outside its folder"
        if dict(added.get("partitionValues") or {}).keys() != folder_keys(name).keys():
            return "partitions that are not named in its folders"
    return None
