"""Which versions of which stored files count: the rules for copies, rewritten files and refused ones."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from sojourn.file_names import name_columns
from sojourn.model.schema import Model
from sojourn.model.sources import TIMELINES
from sojourn.notices import Notice, Severity
from sojourn.storage.holdings import Holding, Holdings, Span
from sojourn.storage.landed import Landed
from sojourn.storage.store import Store, Version
from sojourn.units import iso


def holdings_of(model: Model, store: Store, table: str, keys: dict[int, str]) -> Holdings:
    """`keys` names the landed folder of each version that is neither retracted nor extended."""
    found = Holdings()
    versions = [version for version in store.versions if version.table == table and not version.retracted]
    originals = _originals(model, table, versions)
    covered_later: dict[str, list[Span]] = {}
    seen: set[str] = set()
    for version in reversed([version for version in versions if version.number in keys]):
        folder = store.landed / keys[version.number]
        landed, newest = Landed.load(folder), version.name not in covered_later
        assert landed
        may_count = newest or table in TIMELINES
        refusal_matters = version.name not in seen or (version.used and may_count)
        seen.add(version.name)
        if landed.refusal:
            if refusal_matters:
                found.refused.append((version, landed))
            continue
        original, replaced = originals[version.number], covered_later.get(version.name, [])
        is_copy = original.name != version.name
        if is_copy and newest:
            found.copied_rows += landed.rows
            if table == "lifetimes" and store.latest()[original.path].sha256 != version.sha256:
                found.notices.append(_outdated_copy(version, original))
        elif not is_copy and may_count:
            first = [version, *store.beginnings_of(version)][-1]
            found.counted.append(Holding(version, folder, landed, replaced, newest, first.number))
            if newest:
                found.notices += [_about(version, note) for note in landed.notes]
        covered_later[version.name] = _merged(replaced + [Span(asset, *span) for asset, span in landed.spans.items()])
    found.counted.reverse()
    found.notices += _reaching_back(found.counted)
    return found


def _originals(model: Model, table: str, versions: list[Version]) -> dict[int, Version]:
    """For each version's number, the first version with its bytes and the same settings for reading them."""
    first_with: dict[tuple[str, str], Version] = {}
    originals = {}
    for version in versions:
        reading = getattr(model.sources, table).for_file(version.name)
        meaning = f"{reading.model_dump_json()} {name_columns(version.name, reading.path)}"
        originals[version.number] = first_with.setdefault((version.sha256, meaning), version)
    return originals


def _about(version: Version, note: Notice) -> Notice:
    """A reader's note under the name that the file has today."""
    return replace(note, place=version.path, cause=f"{version.path}: {note.cause}")


def _outdated_copy(copy: Version, original: Version) -> Notice:
    cause = (
        f"{copy.path} is a copy of an earlier {original.name}, which has been rewritten since, so its rows don't count."
    )
    remedy = "If they are other parts, add a comment line to make it a table of its own."
    return Notice("copy-of-rewritten-file", Severity.WARNING, copy.path, cause, remedy)


def _reaching_back(counted: list[Holding]) -> Iterator[Notice]:
    """One mistyped date makes a rolling export cover, and so replace, the history that had rolled out of it."""
    earliest: dict[str, dict[str, int]] = defaultdict(dict)
    before: dict[str, dict[str, int]] = defaultdict(dict)
    for holding in counted:
        version, starts = holding.version, {asset: first for asset, (first, _) in holding.landed.spans.items()}
        old, last = earliest[version.name], before[version.name]
        back = [first for asset, first in starts.items() if asset in last and max(first, old[asset]) < last[asset]]
        if back and holding.newest:
            cause = (
                f"{version.path} now reaches back to {iso(min(back))[:10]}, further than it did, and replaces "
                "the stored rows from then on."
            )
            remedy = "If that date is a mistake, use `sojourn retract --newest` on it first."
            yield Notice("export-reaches-back", Severity.DECISION, version.path, cause, remedy)
        old |= {asset: min(first, old.get(asset, first)) for asset, first in starts.items()}
        last |= starts


def _merged(spans: list[Span]) -> list[Span]:
    """Spans of one asset that overlap or touch become one."""
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and merged[-1].asset == span.asset and span.first <= merged[-1].last + 1:
            merged[-1] = merged[-1]._replace(last=max(span.last, merged[-1].last))
        else:
            merged.append(span)
    return merged
