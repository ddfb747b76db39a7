"""Short names for projects, safe in an address and in Prefect."""

from collections.abc import Iterable
from pathlib import Path

from sojourn.storage.files import digest
from sojourn.tasks.run import slug_of


def lasting_name(folder: Path) -> str:
    """A name for the project in Prefect, which depends on nothing but its path."""
    return f"{slug_of(folder)}-{digest(folder)[:6]}"


def project_keys(folders: Iterable[Path]) -> dict[str, Path]:
    """Each folder's name, made distinct where two are alike."""
    slugs = {folder: slug_of(folder) for folder in map(Path.resolve, folders)}
    names = list(slugs.values())
    return {slug if names.count(slug) == 1 else lasting_name(folder): folder for folder, slug in slugs.items()}
