"""A simulated plant that delivers each day: its log to a bucket, and the lives of its pumps to a database."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import cycle, pairwise
from random import Random
from typing import NamedTuple

import sqlalchemy as sql

from sojourn.storage.remote.bucket import open_bucket
from sojourn.storage.remote.database import engine_for

_FIRST_DAY = datetime(2024, 1, 1)
_LOG_HEADER = "asset,state,start,end\n"
_MEAN_LIFE, _OVERHAUL = 400, 600
_LATE_SHARE, _LATEST = 0.2, 40
_INSERT = sql.text("insert into lives values ('pump', :time, :failed, :entered)")


class Life(NamedTuple):
    time: int
    failed: int
    entered: date
    """The cursor, which all rows of a day share."""


@dataclass(frozen=True)
class _OpenTransaction:
    due: int
    connection: sql.Connection
    lives: list[Life]


@dataclass(frozen=True)
class _HeldFile:
    due: int
    name: str
    rows: list[str]


class Plant:
    """`log` and `lives` have what a reader could see so far. The first day always has something late."""

    def __init__(self, database: str, bucket: str, random: Random) -> None:
        self._engine, self._bucket, self._random = engine_for(database), open_bucket(bucket), random
        self._transactions: list[_OpenTransaction] = []
        self._files: list[_HeldFile] = []
        self.log: list[str] = []
        self.lives: list[Life] = []
        self.late: Counter[str] = Counter()
        self.day = 0
        with self._engine.begin() as connection:
            connection.execute(sql.text("create table lives (component text, time int, failed int, entered date)"))

    @property
    def rows(self) -> int:
        return len(self.log) + len(self.lives)

    def deliver(self, *, may_be_late: bool = True) -> None:
        midnight = _FIRST_DAY + timedelta(days=self.day)
        self.commit_late_rows(self.day)
        self.put_late_files(self.day)
        first, second = self._life(midnight), self._life(midnight)
        self._commit(self._begin([first, first, second], self.day))  # Twins are two pumps, and both count.
        self._put(self._file("A", midnight, self.day))
        transaction = self._begin([self._life(midnight)], self._due(may_be_late))
        file = self._file("B", midnight, self._due(may_be_late))
        if transaction.due > self.day:
            self._transactions.append(transaction)
        else:
            self._commit(transaction)
        if file.due > self.day:
            self._files.append(file)
        else:
            self._put(file)
        self.day += 1

    def commit_late_rows(self, through: float = float("inf")) -> None:
        for transaction in [one for one in self._transactions if one.due <= through]:
            self._transactions.remove(transaction)
            self._commit(transaction)
            self.late["commits"] += 1

    def put_late_files(self, through: float = float("inf")) -> None:
        for file in [one for one in self._files if one.due <= through]:
            self._files.remove(file)
            self._put(file)
            self.late["files"] += 1

    def log_as_csv(self) -> str:
        return _LOG_HEADER + "".join(sorted(self.log, key=lambda row: row.split(",")[2]))

    def lives_as_csv(self) -> str:
        return "component,time,failed\n" + "".join(f"pump,{life.time},{life.failed}\n" for life in self.lives)

    def _due(self, may_be_late: bool) -> int:
        is_late = may_be_late and (self.day == 0 or self._random.random() < _LATE_SHARE)
        return self.day + self._random.randint(1, _LATEST) if is_late else self.day

    def _life(self, midnight: datetime) -> Life:
        hours = 1 + int(self._random.expovariate(1 / _MEAN_LIFE))
        return Life(min(hours, _OVERHAUL), int(hours < _OVERHAUL), midnight.date())

    def _file(self, asset: str, midnight: datetime, due: int) -> _HeldFile:
        minutes = [0, *sorted(self._random.sample(range(1, 1440), 5)), 1440]
        times = pairwise(midnight + timedelta(minutes=minute) for minute in minutes)
        states = cycle(["run", "idle"])
        rows = [f"{asset},{state},{start},{end}\n" for (start, end), state in zip(times, states, strict=False)]
        return _HeldFile(due, f"log/{midnight.date()}-{asset}.csv", rows)

    def _begin(self, lives: list[Life], due: int) -> _OpenTransaction:
        connection = self._engine.connect()
        connection.execute(_INSERT, [life._asdict() for life in lives])
        return _OpenTransaction(due, connection, lives)

    def _commit(self, transaction: _OpenTransaction) -> None:
        with transaction.connection as connection:
            connection.commit()
        self.lives += transaction.lives

    def _put(self, file: _HeldFile) -> None:
        self._bucket.store.put(f"{self._bucket.path}/{file.name}", (_LOG_HEADER + "".join(file.rows)).encode())
        self.log += file.rows
