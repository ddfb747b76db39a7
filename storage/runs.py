"""Published results: one folder a run that never changes, and `latest`, a link that moves in one step."""

from datetime import UTC, datetime
from pathlib import Path

from sojourn.storage.checksums import is_damaged, seal
from sojourn.storage.files import commit, draft, read_json, remove, sweep
from sojourn.summary import Summary
from sojourn.summary.reading import known


class Runs:
    def __init__(self, root: Path) -> None:
        self.root, self.runs, self.latest = root, root / "runs", root / "latest"
        self.history, self.status, self.alerts = root / "history.parquet", root / "status.json", root / "alerts.json"
        self.running = root / "running.json"
        self.disk_full = root / "disk-was-full"
        """An empty file, which needs no room. It stands for a failure that status.json could not take."""

    def latest_summary(self) -> Summary | None:
        return read_json(self.latest / "summary.json")

    def intact_summary(self) -> Summary | None:
        """The latest, unless a file of its run is damaged. It reads them all."""
        return None if is_damaged(self.latest) else self.latest_summary()

    def settled(self) -> bool:
        """Whether the latest run lived to enter the history."""
        return (
            self.history.exists()
            and self.history.stat().st_mtime_ns >= (self.latest / "summary.json").stat().st_mtime_ns
        )

    def folders(self) -> list[Path]:
        """The published runs' folders, oldest first."""
        return sorted(self.runs.glob("[0-9]*"))

    @staticmethod
    def new_id() -> str:
        return datetime.now(UTC).strftime("%Y%m%dT%H%M%S-%f")

    def recover(self) -> None:
        """After a killed run, or a copy of the project that made `latest` a real folder. Call it under the lock."""
        sweep(self.root, self.runs)
        if not self.latest.is_symlink() and (summary := self.latest_summary()):
            run_id = known(summary["run_id"])
            if not (self.runs / run_id).exists():
                commit(self.latest, self.runs / run_id)
            remove(self.latest)
            self._point_at(run_id)
        elif not self.latest.is_symlink():
            remove(self.latest)

    def publish(self, folder: Path, run_id: str, *, current: bool) -> None:
        if not (self.runs / run_id).exists():
            seal(folder)
            commit(folder, self.runs / run_id)
        if current:
            self._point_at(run_id)

    def _point_at(self, run_id: str) -> None:
        with draft(self.root) as link:
            link.symlink_to(Path("runs", run_id))
            commit(link, self.latest)

    def prune(self, keep: int) -> None:
        for folder in self.folders()[:-keep]:
            if folder.name != self.latest.resolve().name:
                remove(folder)
