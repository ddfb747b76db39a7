"""The step from stored files to validated Parquet. It reads no version that later ones are known to replace."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, chain

from sojourn.data_contracts.examiner import EXAMINER
from sojourn.data_contracts.own.terms import Term, terms_of
from sojourn.data_contracts.own.view import absence
from sojourn.errors import quoted, suggest
from sojourn.model.schema import Model
from sojourn.model.sources import COLUMNS, TABLES
from sojourn.storage.checksums import is_intact
from sojourn.storage.files import digest
from sojourn.storage.landed import Landed
from sojourn.storage.mending import require_sound
from sojourn.storage.rewrites import Rewrite, Rewrites
from sojourn.storage.store import Store
from sojourn.tasks.collection.rewriting import judge_rewrites, whole_holding
from sojourn.tasks.collection.versions import is_replaced_whole
from sojourn.tasks.deliveries import Delivery, deliveries
from sojourn.tasks.intake import Intake
from sojourn.tasks.progress import say
from sojourn.tasks.reading import land
from sojourn.tasks.run import Run
from sojourn.tasks.step import step


@step
def validate(run: Run, model: Model, intake: Intake) -> dict[int, str]:
    """Land as Parquet what this model hasn't read yet. Returns the landed folder of each version that may count."""
    store, terms = Store(run.store), {table: terms_of(model, table) for table in TABLES}
    files: dict[str, list[Delivery]] = defaultdict(list)
    for delivery in deliveries(model, store, terms):
        files[delivery.version.path].append(delivery)
    rewritten = [path for path, versions in files.items() if versions[1:]]
    in_layers = {path: files[path] for path in rewritten if not is_replaced_whole(model, files[path][0].version)}
    whole = [versions for path, versions in files.items() if path not in in_layers]

    rewrites = Rewrites(store.root)
    known = {path: rewrites.still_true(path, _keys(versions)) for path, versions in in_layers.items()}
    layers = {path: _not_replaced(versions, known[path]) for path, versions in in_layers.items()}
    _land_missing(run, store, [*chain(*layers.values()), *(versions[-1] for versions in whole)])
    counting = [delivery for versions in whole for delivery in _back_to_a_readable_one(run, store, versions)]
    EXAMINER.rest()

    verdicts = {path: _judged(model, versions, layers[path], known[path]) for path, versions in in_layers.items()}
    rewrites.save(verdicts)
    counting += [delivery for path, versions in layers.items() for delivery in _not_replaced(versions, verdicts[path])]
    for table in TABLES:
        _refuse_unknown_columns(model, table, terms[table], [file for file in counting if file.version.table == table])
    return {delivery.version.number: delivery.folder.name for delivery in counting}


def _land_missing(run: Run, store: Store, wanted: Iterable[Delivery]) -> None:
    """A landed folder that is damaged counts as missing."""
    by_folder = {delivery.folder: delivery for delivery in wanted}
    due = [delivery for folder, delivery in by_folder.items() if not is_intact(folder)]
    for damaged in (delivery for delivery in due if delivery.folder.exists()):
        say(f"store/landed/{damaged.folder.name} is damaged. It is rebuilt from the copy of {damaged.version.path}.")
    for mended in require_sound(store, [piece for delivery in due for piece in delivery.pieces], run.project / "inbox"):
        say(f"The stored copy of {mended.path} was damaged, and has been taken again from the inbox.")
    if due:
        land(due)


def _back_to_a_readable_one(run: Run, store: Store, versions: list[Delivery]) -> list[Delivery]:
    """The newest version of a file, which has landed, and those before it for as long as they are refused."""
    found = [versions[-1]]
    for earlier in reversed(versions[:-1]):
        if not whole_holding(found[-1].version, found[-1].folder).landed.refusal:
            break
        _land_missing(run, store, [earlier])
        found.append(earlier)
    return found


def _keys(versions: list[Delivery]) -> list[str]:
    """For each version of a file, a digest of what has landed of it and of all before it."""
    return list(accumulate((digest(delivery.version.number, delivery.folder.name) for delivery in versions), digest))


def _not_replaced(versions: list[Delivery], verdicts: list[Rewrite]) -> list[Delivery]:
    replaced = {verdict.number for verdict in verdicts if verdict.replaced_by}
    return [delivery for delivery in versions if delivery.version.number not in replaced]


def _judged(model: Model, versions: list[Delivery], landed: list[Delivery], known: list[Rewrite]) -> list[Rewrite]:
    """The verdicts on all the versions of a file, of which the first are `known`."""
    if len(known) == len(versions):
        return known
    keyed = list(zip(versions, _keys(versions), strict=True))
    keys = {delivery.version.number: key for delivery, key in keyed[len(known) :]}
    holdings = {delivery.version.number: whole_holding(delivery.version, delivery.folder) for delivery in landed}
    return judge_rewrites(model, holdings, known, keys)


def _refuse_unknown_columns(model: Model, table: str, terms: list[Term], files: list[Delivery]) -> None:
    """Some files may lack a column of their own that the contract names. If all do, the name is wrong."""
    theirs = {column: place for term in terms for column, place in term.columns.items() if not column.is_ours}
    if not theirs:
        return
    read = [landed for file in files if (landed := Landed.load(file.folder)) and not landed.refusal]
    read = [landed for landed in read if landed.rows > landed.undated_ignored]
    for column, place in theirs.items():
        if read and all(absence(column) in (note.cause for note in landed.notes) for landed in read):
            known = dict.fromkeys([*COLUMNS[table], *(name for landed in read for name in landed.unused)])
            cause = f"{quoted(column.name)} is no column of {table}, nor of any file in inbox/{table}."
            raise model.error(place, f"{cause} {suggest(column.name, known)}")
