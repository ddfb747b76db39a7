"""Which versions of which stored files count: the rules for copies, rewritten files and refused ones."""

from collections import defaultdict
from dataclasses import replace

from sojourn.file_names import name_columns
from sojourn.model.schema import Model
from sojourn.model.sources import TIMELINES
from sojourn.notices import Notice, Severity
from sojourn.storage.holdings import ALWAYS, Holding, Holdings, Span, merged_spans
from sojourn.storage.landed import Landed
from sojourn.storage.ledger import Version
from sojourn.storage.rewrites import Rewrite, Rewrites
from sojourn.storage.store import Store
from sojourn.tasks.collection.exports import is_told_from_rows, judge_first_rows
from sojourn.tasks.collection.orders import newest_orders
from sojourn.tasks.collection.rewriting import whole_holding, with_replacements


def is_replaced_whole(model: Model, version: Version) -> bool:
    """Whether, of this file, only the newest version that can be read counts."""
    reading = getattr(model.sources, version.table).for_file(version.name)
    return version.table not in TIMELINES or reading.export == "full"


def holdings_of(model: Model, store: Store, table: str, keys: dict[int, str]) -> Holdings:
    """`keys` names the landed folder of each version that may count. A query goes by its first piece."""
    versions = [version for version in store.versions if version.table == table and not version.retracted]
    files: dict[str, dict[int, Holding]] = defaultdict(dict)
    for version in (version for version in versions if version.number in keys):
        files[version.path][version.number] = whole_holding(version, store.landed / keys[version.number])

    found, rewrites, latest = Holdings(), Rewrites(store.root), store.latest()
    originals, queries = _originals(model, table, versions), store.fetched.pieces_of_queries
    delivered = _order_of_delivery(model, store, versions)
    for path, holdings in files.items():
        found.refused += _refusals_that_matter(list(holdings.values()))
        standing, notices = _standing(model, holdings, rewrites.of(path))
        found.notices += notices
        for holding in standing:
            version = holding.version
            original = version if version.number in queries else originals[version.number]
            if original.name == version.name:
                first = [version, *store.beginnings_of(version)][-1]
                found.counted.append(replace(holding, number=first.number))
                found.notices += [_about(version, note) for note in holding.landed.notes if holding.newest]
            elif holding.newest:
                found.copied_rows += holding.landed.rows
                current = latest[original.path]
                if current.sha256 == version.sha256:
                    delivered[current.number] = max(delivered.get(current.number, 0), version.number)
                elif table != "assets" and is_replaced_whole(model, original):
                    found.notices.append(_outdated_copy(version, original))
    found.counted.sort(key=lambda holding: holding.version.number)
    return newest_orders(found, delivered) if table == "events" else found


def _order_of_delivery(model: Model, store: Store, versions: list[Version]) -> dict[int, int]:
    """A rank for each version's number. A query that is still fetched is read in each run, and so comes after all."""
    ranks, queries = {version.number: version.number for version in versions}, store.queries()
    for version in (version for version in versions if version.number in queries):
        ranks[version.number] = max(piece.number for piece in queries[version.number])
        if getattr(model.sources, version.table).fetch:
            ranks[version.number] += len(store.versions)
    return ranks


def _refusals_that_matter(holdings: list[Holding]) -> list[tuple[Version, Landed]]:
    """That of a file's newest version, and those of versions that have counted."""
    refused = (holding for holding in reversed(holdings) if holding.landed.refusal)
    return [(holding.version, holding.landed) for holding in refused if holding is holdings[-1] or holding.version.used]


def _standing(
    model: Model, holdings: dict[int, Holding], verdicts: list[Rewrite]
) -> tuple[list[Holding], list[Notice]]:
    """The versions of one file that have rows that count, oldest first. With no verdicts, at most one can be read."""
    if not verdicts:
        return [holding for holding in holdings.values() if not holding.landed.refusal], []
    if not (standing := with_replacements(holdings, verdicts)):
        return [], []
    *older, newest = standing
    verdict = next(verdict for verdict in verdicts if verdict.number == newest.number)
    start, end = verdict.cover.span or (0, 0)
    on_first_rows = None
    if end == ALWAYS and is_told_from_rows(model, newest.version):
        are_cancelled, on_first_rows = judge_first_rows(older, newest, start)
        if are_cancelled:
            before = Span(None, -ALWAYS, start)
            older = [replace(holding, replaced=merged_spans([*holding.replaced, before])) for holding in older]
            older = [holding for holding in older if not holding.is_wholly_replaced]
    return [*older, newest], [notice for notice in (verdict.notice, on_first_rows) if notice]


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
    remedy = "If they are other records, add a comment line to make it a table of its own."
    return Notice("copy-of-rewritten-file", Severity.WARNING, copy.path, cause, remedy)
