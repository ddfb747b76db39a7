"""Watches the projects from outside their runs: for runs that died, missed schedules, and disks that take nothing."""

import os
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path

from sojourn.errors import UserError
from sojourn.model.load import parse_model, read_model_file
from sojourn.model.settings import Schedule
from sojourn.results.alerts import Condition, Status
from sojourn.service.schedules import checked_schedule, next_time
from sojourn.storage.disks import DiskFault
from sojourn.tasks.liveness import settle
from sojourn.tasks.progress import say
from sojourn.tasks.status import disk_fault_of, explained, is_busy, last_outcome, unrecorded_death
from sojourn.units import span_microseconds

_LONGEST_GRACE = 10**16  # In microseconds: some 300 years, which a date can be moved by without overflow.
_next_time = lru_cache(maxsize=1024)(next_time)


class ProjectWatch:
    def __init__(self, key: str, folder: Path, is_scheduled: bool) -> None:
        """A project that we don't schedule is held to a schedule only if its system.yaml states one."""
        self.key, self.folder, self._is_scheduled = key, folder, is_scheduled
        self.schedule = Schedule() if is_scheduled else None
        """The last sound one, so that the runs of a broken system.yaml fail where people see them."""
        self.missed: datetime | None = None
        """When the run was due that has not come."""
        self._text: tuple[str, str] | None = None
        self._scheduled_since = self._watched_since = datetime.now(UTC)
        self._has_changed = False
        self._status = last_outcome(folder)
        self._disk_fault: DiskFault | None = None

    def look(self) -> None:
        """Nothing that goes wrong with one project may stop the watch over the others."""
        try:
            self._read_schedule()
            status, fault = last_outcome(self.folder), disk_fault_of(self.folder)
            self.missed = self._overdue(status)
            self._report(status, fault)
            if (fault or self.missed or unrecorded_death(self.folder)) and self._may_alert():
                settle(self.folder, _missed(self.missed) if self.missed else None, fault)
        except (OSError, ValueError, KeyError) as error:
            say(f"{self.key}: can't be looked at: {error}")

    def _may_alert(self) -> bool:
        """A dashboard that has leave only to read leaves the alerts to whoever runs the project."""
        results = self.folder / "results"
        return self._is_scheduled or os.access(results if results.exists() else self.folder, os.W_OK)

    def _read_schedule(self) -> None:
        text, earlier = None, self.schedule
        try:
            if (text := read_model_file(self.folder)) != self._text:
                model = parse_model(*text)
                is_stated = bool({"cron", "timezone"} & model.schedule.model_fields_set)
                self.schedule = checked_schedule(model) if is_stated or self._is_scheduled else None
        except UserError as error:
            if text != self._text:
                say(f"{self.key}: its schedule stays as it was. {error}")
        if self._text and self.schedule != earlier:
            self._scheduled_since, self._has_changed = datetime.now(UTC), True
        self._text = text

    def _overdue(self, status: Status | None) -> datetime | None:
        """The scheduled time that the project has missed, if any. Times before a change of schedule don't count."""
        if not self.schedule:
            return None
        last = datetime.fromisoformat(status["time"]) if status else self._watched_since
        due = _next_time(self.schedule, max(last, self._scheduled_since) if self._has_changed else last)
        grace = timedelta(microseconds=min(span_microseconds(self.schedule.grace), _LONGEST_GRACE))
        is_late = due is not None and datetime.now(UTC) > due + grace
        return due if is_late and not is_busy(self.folder) else None

    def _report(self, status: Status | None, fault: DiskFault | None) -> None:
        if status and status != self._status:
            say(f"{self.key}: up to date" if status["ok"] else f"{self.key}: failed: {status['error']}")
        if fault and fault is not self._disk_fault:
            say(f"{self.key}: {explained(fault)}")
        self._status, self._disk_fault = status, fault


def _missed(due: datetime) -> Condition:
    text = f"The run that was due at {due:%Y-%m-%d %H:%M %Z} has not started."
    return Condition("schedule_missed", f"{text} Check that the Prefect server and a worker are running.")
