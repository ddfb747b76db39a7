"""`sojourn retract`: stops counting a stored file, or counts it again."""

from pathlib import Path

from sojourn.errors import UserError
from sojourn.storage.store import Store
from sojourn.tasks.run import exclusive_run


def retract_file(project: Path, file: str, earlier: bool, newest: bool, undo: bool) -> None:
    if earlier and newest:
        raise UserError("Give --earlier or --newest, not both.")
    with exclusive_run(project) as held:
        store = Store(held.store)
        store.receive(held.project / "inbox")
        versions = store.retract(file, undo=undo, which=slice(-1 if newest else None, -1 if earlier else None))
    print(
        f"{'Restored' if undo else 'Retracted'} {len(versions)} version(s) of {file}. Run again to update the results."
    )
    contents = {version.sha256 for version in versions if not undo}
    for copy in (other for other in store.latest().values() if other.sha256 in contents and not other.retracted):
        print(f"{copy.path} has the same content, and counts unless you retract it too.")
