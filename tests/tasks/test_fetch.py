"""Records fetched from databases and buckets. All rows are made up."""

import random
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing

import pytest
from helpers import LOG, PUMP, contents, fates, free_port, rate, run, write

from sojourn.errors import UserError
from sojourn.flows.studies import study
from sojourn.model.load import parse_model
from sojourn.storage import files
from sojourn.storage.remote.bucket import open_bucket
from sojourn.storage.store import Store
from sojourn.tasks import fetch as fetching
from sojourn.tasks.fetching import rows as mirroring
from sojourn.tasks.fetching.feeds import feed_notices
from sojourn.tasks.fetching.piece_files import StoredPiece
from sojourn.tasks.run import Run

LIVES = "{sql: 'sqlite:///plant.db', query: 'select * from lives', cursor: n}"
KEEPING = LIVES.replace("}", ", keep_deleted: true}")
HEAD = "component,time,failed\n"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(fetching, "RETRY_SECONDS", [0])


def model(entries, table="lifetimes"):
    return f"{PUMP}sources:\n  {table}:\n    fetch: [{entries}]\n"


def fetch(project, entries):
    return fetching.fetch(Run(project, project / "store", project), parse_model(model(entries))).new_files


def counted(project):
    return [one for one in Store(project / "store").latest().values() if not one.retracted]


def held(project, columns=("n", "time")):
    store = Store(project / "store")
    return Counter(row for version in counted(project) for row in StoredPiece(store, version).rows(list(columns)))


def as_text(rows):
    return Counter(tuple("" if cell is None else str(cell) for cell in row) for row in rows)


def failures_and_hours(summary):
    return rate(summary, "pump")["failures"], rate(summary, "pump")["exposure"]


def codes(project, entries):
    return [notice.code for notice in feed_notices(Store(project / "store"), parse_model(model(entries)))]


@pytest.fixture
def plant(tmp_path):
    with closing(sqlite3.connect(tmp_path / "plant.db", isolation_level=None)) as database:
        database.execute("pragma synchronous = off")
        database.execute("create table lives (n, time, component default 'pump', failed default 1)")
        yield database


def add(plant, *rows):
    plant.executemany("insert into lives (n, time) values (?, ?)", rows)


class Killed(BaseException):
    pass


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("entry", [LIVES, KEEPING], ids=["mirror", "keep"])
def test_late_rows_ties_twins_changes_and_kills(tmp_path, plant, monkeypatch, seed, entry):
    dice, ever, writes_left = random.Random(seed), [], [-1]
    monkeypatch.setattr(mirroring, "PIECE_ROWS", 12)
    monkeypatch.setattr(mirroring, "MOST_SMALL_PIECES", 3)

    def die_at_some_write(path):
        """Each rename has a sync before it and one after."""
        writes_left[0] -= 1
        if writes_left[0] == 0:
            raise Killed

    monkeypatch.setattr(files, "sync", die_at_some_write)
    for day in range(20):
        cursors = [dice.choice([day, day, day - 1, dice.randint(-3, day), None]) for _ in range(dice.randint(0, 5))]
        ever += (new := [(cursor, dice.randint(1, 2) + (2 * day if entry == KEEPING else 0)) for cursor in cursors])
        add(plant, *new)
        if entry == LIVES and dice.random() < 0.5:
            change = dice.choice(["delete from lives", "update lives set time = 3", f"update lives set n = {day}"])
            plant.execute(f"{change} where rowid = ?", [dice.randint(0, len(ever))])
        before, writes_left[0] = held(tmp_path), dice.randint(1, 8)
        wanted = as_text(ever if entry == KEEPING else plant.execute("select n, time from lives"))
        try:
            fetch(tmp_path, entry)
        except Killed:
            assert held(tmp_path) in (before, wanted)
        writes_left[0] = -1
        fetch(tmp_path, entry)
        assert held(tmp_path) == wanted
        if entry == KEEPING and dice.random() < 0.4:
            plant.execute("delete from lives where n < ?", [day - 5])
            fetch(tmp_path, entry)
            assert held(tmp_path) == wanted


def test_a_run_counts_rows_once_and_a_check_writes_nothing(tmp_path, plant):
    add(plant, (1, 100), (1, 100), (2, 50.125))
    before = contents(write(tmp_path, model(LIVES), operations=LOG))
    assert rate(study(tmp_path)[0].summary, "pump")["failures"] == 3
    assert contents(tmp_path) == before
    first = run(tmp_path)
    assert run(tmp_path)["run_id"] == first["run_id"]
    add(plant, (0, 149.875))
    assert fates(run(tmp_path, as_of="2030-01-01")) == fates(first)
    assert failures_and_hours(run(tmp_path)) == (4, 400)

    latest = contents(tmp_path / "results/latest")
    (tmp_path / "plant.db").rename(tmp_path / "away.db")
    with pytest.raises(UserError, match=r"line \d+: sources.lifetimes.fetch: sqlite:///plant.db can't be read"):
        run(tmp_path)
    assert contents(tmp_path / "results/latest") == latest
    assert not (tmp_path / "plant.db").exists()


def test_only_new_rows_are_taken_and_small_pieces_are_joined(tmp_path, plant, monkeypatch):
    monkeypatch.setattr(mirroring, "MOST_SMALL_PIECES", 5)
    for day in range(5):
        add(plant, (day, 10))
        assert fetch(tmp_path, LIVES) == 1
    assert [piece.rows for feed in Store(tmp_path / "store").fetched.feeds.values() for piece in feed.pieces] == [1] * 5
    fetch(tmp_path, LIVES)
    assert (len(counted(tmp_path)), held(tmp_path).total(), codes(tmp_path, LIVES)) == (1, 5, [])
    assert fetch(tmp_path, LIVES) == 0


def test_changing_the_entry_doubles_nothing(tmp_path, plant):
    add(plant, (1, 10), (1, 10), (2, 20))
    snapshot = "{sql: 'sqlite:///plant.db', query: \"select * from lives where ':a' not like '%b'; \"}"
    for entry in (LIVES, LIVES.replace("///", "///./"), LIVES.replace("cursor: n", "cursor: TIME"), snapshot):
        fetch(tmp_path, f"{entry}, {entry}")
        assert held(tmp_path) == as_text([(1, 10), (1, 10), (2, 20)])
    plant.execute("update lives set time = 30 where n = 1")
    assert (fetch(tmp_path, snapshot), fetch(tmp_path, snapshot)) == (1, 0)
    assert held(tmp_path) == as_text([(1, 30), (1, 30), (2, 20)])
    assert codes(tmp_path, "") == ["fetch-removed"]


def test_purged_rows_are_told_of_and_never_dropped_by_an_edit(tmp_path, plant):
    add(plant, (1, 10), (2, 20))
    fetch(tmp_path, KEEPING)
    plant.execute("delete from lives where n = 1")
    plant.execute("alter table lives add column remark")
    fetch(tmp_path, KEEPING)
    assert (held(tmp_path), codes(tmp_path, KEEPING)) == (as_text([(1, 10), (2, 20)]), ["deleted-rows-kept"])
    with pytest.raises(UserError, match="Put its `query` and `cursor` back"):
        fetch(tmp_path, KEEPING.replace("*", "n, time"))
    fetch(tmp_path, LIVES)
    assert (held(tmp_path), codes(tmp_path, LIVES)) == (as_text([(2, 20)]), ["fetched-rows-changed"])


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (LIVES.replace("from lives", "from lifes"), "no such table: lifes. Correct `query`"),
        (LIVES.replace("cursor: n", "cursor: tme"), 'Did you mean "time"'),
        (LIVES.replace("plant.db", "${NOT_SET_ANYWHERE}"), "NOT_SET_ANYWHERE is not set"),
        (LIVES.replace("sqlite", "nosuchkind"), "no kind of database"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, plant, entry, words):
    with pytest.raises(UserError, match=f"system.yaml, line .*sources.lifetimes.fetch: .*{words}"):
        fetch(tmp_path, entry)


def test_postgres_with_a_late_commit_and_a_rotated_password(tmp_path, postgres, monkeypatch):
    import psycopg

    query = "select * from fetched_lives where component::text like 'p%' -- pumps"
    entry = f"{{sql: '${{PLANT}}', query: \"{query}\", cursor: Seen At}}"
    insert = "insert into fetched_lives values (%s, %s, 'pump', %s)"
    monkeypatch.setenv("PLANT", postgres)
    with psycopg.connect(postgres, autocommit=True) as quick, psycopg.connect(postgres) as slow:
        quick.execute('create table fetched_lives (n int, time numeric, component text, "Seen At" timestamptz)')
        slow.execute(insert, [1, 10, "2020-01-01 00:00:00.000001+02"])
        quick.execute(insert, [2, 20, "2024-01-01 00:00:00.5Z"])
        fetch(tmp_path, entry)
        assert held(tmp_path) == as_text([(2, 20)])
        slow.commit()
        quick.execute(insert, [2, 20, "2024-01-01 00:00:00.5Z"])
        quick.execute(insert, [3, 30, "2024-01-02 00:00Z"])
        fetch(tmp_path, entry)
        assert held(tmp_path) == as_text([(1, 10), (2, 20), (2, 20), (3, 30)])
        quick.execute("update fetched_lives set time = 11 where n = 1")
        fetch(tmp_path, entry)
        assert held(tmp_path) == as_text([(1, 11), (2, 20), (2, 20), (3, 30)])
    monkeypatch.setenv("PLANT", postgres.replace("made-up-pg", "rotated"))
    assert fetch(tmp_path, entry) == 0
    fetch(tmp_path, f"{{sql: '{postgres}', query: \"{query}\"}}")
    assert held(tmp_path).total() == 4
    assert not any(b"-password" in data for data in contents(tmp_path).values())


def test_a_database_that_is_down_shows_no_secret_and_stops_no_other(tmp_path, plant):
    add(plant, (1, 10))
    down = f"{{sql: 'postgresql://me:made-up-secret@127.0.0.1:{free_port()}/x', query: select 1}}"
    with pytest.raises(UserError, match=r"postgresql://me:\*\*\*@127.* can't be read") as caught:
        run(tmp_path, model(f"{down}, {LIVES}"))
    assert "made-up-secret" not in str(caught.value) and caught.value.__context__ is None
    assert [path.name for path, data in contents(tmp_path).items() if b"made-up-secret" in data] == ["system.yaml"]
    assert held(tmp_path).total() == 1


def test_objects_that_are_new_grow_are_rewritten_and_move(tmp_path, bucket, monkeypatch):
    remote = open_bucket(f"{bucket}/fetched")
    folder, entry = remote.path, f"{{url: '{bucket}/fetched/*.csv'}}"

    def put(name, *times):
        remote.store.put(f"{folder}/{name}", (HEAD + "".join(f"pump,{time},1\n" for time in times)).encode())

    with pytest.raises(UserError, match="matches no object"):
        fetch(tmp_path, entry)
    for name in ("a.csv", "other.txt", "deeper/b.csv"):
        put(name, len(name))
    assert (fetch(tmp_path, entry), fetch(tmp_path, entry)) == (1, 0)
    put("a.csv", 5, 15)
    put("c.csv", 7)
    assert fetch(tmp_path, entry) == 2
    put("c.csv", 8)
    wider = f"{{url: '{bucket}/**/fetched/**/*.csv'}}"
    assert fetch(tmp_path, f"{entry}, {wider}") == 2
    remote.store.rename(f"{folder}/c.csv", f"{folder}/deeper/d.csv")
    summary = run(tmp_path, model(wider), operations=LOG)
    assert failures_and_hours(summary) == (4, 5 + 15 + 8 + 12)
    assert f"inbox/lifetimes/s3/plant/{folder}/a.csv" in [version.path for version in counted(tmp_path)]

    mistyped = parse_model(model(entry.replace("csv", "cvs")))
    assert (
        fetching.fetch(Run(tmp_path, tmp_path / "store", tmp_path), mistyped).notices[0].code == "fetch-matches-nothing"
    )
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-wrong")
    with pytest.raises(UserError, match="can't be read: the server answers Signature"):
        fetch(tmp_path, entry)


def test_a_key_in_another_bucket_is_a_move_only_if_the_first_is_fetched_no_more(tmp_path, bucket):
    def put(address, time):
        remote = open_bucket(f"{address}/{folder}/a.csv")
        remote.store.put(remote.path, f"{HEAD}pump,{time},1\n".encode())
        return f"{{url: '{address}/{folder}/*.csv'}}"

    folder, whole_bucket = str(tmp_path / "share").lstrip("/"), "/".join(bucket.split("/")[:3])
    first = put("file://", 1)
    fetch(tmp_path / "moved", first)
    fetch(tmp_path / "both", first)
    (tmp_path / "share/a.csv").unlink()
    second = put(whole_bucket, 2)
    fetch(tmp_path / "moved", second)
    fetch(tmp_path / "both", f"{first}, {second}")
    assert (len(counted(tmp_path / "moved")), len(counted(tmp_path / "both"))) == (1, 2)


def test_a_listing_of_more_than_one_page(tmp_path, bucket):
    from concurrent.futures import ThreadPoolExecutor

    remote = open_bucket(f"{bucket}/paged")
    names = [*(f"{number}.log" for number in range(1001)), "z.csv"]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: remote.store.put(f"{remote.path}/{name}", b"x"), names))
    assert fetch(tmp_path, f"{{url: '{bucket}/paged/*.csv'}}") == 1


@pytest.mark.parametrize("ending", ["", "/", "/a.csv", "/?.csv"])
def test_a_folder_or_one_object_needs_no_star(tmp_path, ending):
    write(tmp_path / "share", lifetimes=HEAD)
    assert fetch(tmp_path, f"{{url: 'file://{tmp_path}/share/inbox/lifetimes{ending}'}}") == 1
    assert counted(tmp_path)[0].name.endswith("/share/inbox/lifetimes/a.csv")


def test_the_flow_loads_no_driver():
    heavy = "{'sqlalchemy', 'obstore', 'pyarrow', 'numpy'}"
    code = f"import sys, sojourn.flows.recalculate; assert not {heavy} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
