"""What each version of a rewritten file replaces of the earlier ones, as it is kept from run to run.

Judging that takes the rows of both. With the verdicts kept, a version that is wholly replaced needn't be read again.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sojourn.notices import Notice
from sojourn.storage.checksums import read_checked, write_checked
from sojourn.storage.holdings import Span
from sojourn.storage.landed import Landed


@dataclass(frozen=True)
class Cover:
    """The rows of earlier versions that a version replaces. By default it replaces none."""

    span: tuple[int, int] | None = None
    """Those of every asset from one instant to another, both included."""
    by_asset: bool = False
    """For each of its own assets, those from its first row to its last."""

    def spans(self, landed: Landed | None) -> list[Span]:
        """`landed` is None for a version that is wholly replaced, whose own spans later ones cover."""
        if self.by_asset and landed:
            return [Span(asset, *span) for asset, span in landed.spans.items()]
        return [Span(None, *self.span)] if self.span else []


@dataclass(frozen=True)
class Rewrite:
    """The verdict on one version."""

    number: int
    key: str
    """Stands for this version and all before it, and for how they are read."""
    cover: Cover
    notice: Notice | None = None
    """What a run tells while this is the newest version."""
    replaced_by: int | None = None
    """The number of the version from which on none of its rows count."""


class Rewrites:
    """store/rewrites.json, a cache."""

    def __init__(self, root: Path) -> None:
        self._file = root / "rewrites.json"
        self._kept: dict[str, list[dict[str, Any]]] = read_checked(self._file) or {}

    def of(self, path: str) -> list[Rewrite]:
        """The verdicts on a file's versions, oldest first."""
        return list(map(_rewrite, self._kept.get(path, [])))

    def still_true(self, path: str, keys: Sequence[str]) -> list[Rewrite]:
        """The verdicts on the first versions, up to one that has since been retracted, grown or read another way."""
        kept = [fields for fields, key in zip(self._kept.get(path, []), keys, strict=False) if fields["key"] == key]
        numbers = {fields["number"] for fields in kept}
        return [old if old.replaced_by in numbers else replace(old, replaced_by=None) for old in map(_rewrite, kept)]

    def save(self, verdicts: dict[str, list[Rewrite]]) -> None:
        if verdicts != {path: self.of(path) for path in self._kept}:
            self._kept = {path: list(map(asdict, rewrites)) for path, rewrites in verdicts.items()}
            write_checked(self._file, self._kept)


def _rewrite(fields: dict[str, Any]) -> Rewrite:
    span, notice = fields["cover"]["span"], fields["notice"]
    cover = Cover(span and (span[0], span[1]), fields["cover"]["by_asset"])
    return Rewrite(fields["number"], fields["key"], cover, notice and Notice.of(notice), fields["replaced_by"])
