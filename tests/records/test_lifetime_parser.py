"""A lifetime table means the same as a file and in memory. Expected totals come from the draws that made the table."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sojourn import UserError, load_model
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.source import Source
from sojourn.data_contracts.validation import judged, typed_pieces
from sojourn.records.frames import LifetimeFrame, gather_frames
from sojourn.records.lifetimes.forms import settle_lives
from sojourn.records.lifetimes.parser import parse_lifetimes

MODES = {"modes": {"pump": ["worn"], "valve": ["stuck"]}}
COMPARED = ["component", "state", "level", "post", "time", "entry", "after", "failed", "failures", "count"]


def model_with(settings):
    states = {"on": {"structure": {"series": ["pump", "valve"]}}}
    components = {"pump": {}, "valve": {}}
    return load_model(
        {"time_unit": "days", "components": components, "states": states, "sources": {"lifetimes": settings}}
    )


def as_file(model, table):
    text = pd.DataFrame(table).to_csv(index=False).encode()
    source = Source(model, "lifetimes", model.sources.lifetimes.for_file("a.csv"), lambda: io.BytesIO(text), "a.csv")
    return next(judged(typed_pieces(source))), source.request.notes


def lives(model, rows):
    rows = settle_lives(model, rows).rows[COMPARED].astype(dict.fromkeys(("component", "state", "post"), str))
    return rows.sort_values(COMPARED, ignore_index=True)


def random_forms(seed, size=12):
    """By form: the columns, the settings, and the number of failures that they hold."""
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 5, size) * rng.integers(0, 2, size)
    after = entry + rng.integers(1, 50, size)
    time = after + rng.integers(1, 500, size)
    failed, count = rng.random(size) < 0.6, rng.integers(1, 4, size)
    found, running = rng.integers(0, count + 1), ~failed & (rng.random(size) < 0.7)
    installed = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 900, size), "D")
    ended = installed + pd.to_timedelta(time, "D")
    parts = {"entry": entry, "count": count, "state": rng.choice(["on", None], size)}
    kinds = parts | {"component": rng.choice(["pump", "valve"], size), "post": rng.choice(["p1", "p2", None], size)}
    mode = np.where(failed, rng.choice(["worn", "stuck", "pump"], size), None)
    dates = {"installed": installed, "ended": ended.where(failed)}
    removals = {"installed": installed, "ended": ended.where(~running)}
    limits = {"after": after, "time": np.where(failed, time, rng.choice([np.inf, np.nan], size))}
    batch = {"component": "pump", "count": 100, "time": rng.permutation(time.cumsum()), "failures": found}
    window, failures = {"observed": {"to": "2020-12-31"}}, count[failed].sum()
    return {
        "all failed": (kinds | {"time": time}, {}, count.sum()),
        "failed": (kinds | {"time": time, "failed": failed}, {}, failures),
        "censored": (kinds | {"time": time, "censored": 1 - failed}, {}, failures),
        "cumulative": (kinds | {"time": time, "failed": failed}, {"cumulative": True}, failures),
        "totals": (kinds | {"time": time, "failures": found}, {}, found.sum()),
        "dates": (kinds | dates, {}, failures),
        "dates and outcomes": (kinds | removals | {"failed": np.where(running, np.nan, failed)}, window, failures),
        "dates and limits": (kinds | dates | {"after": np.where(failed, after, np.nan)}, window, failures),
        "limits": (kinds | limits, {}, failures),
        "limits and outcomes": (kinds | limits | {"failed": np.where(running, np.nan, failed)}, {}, failures),
        "inspected once": (kinds | {"time": time, "failed": failed}, {"inspections": "once"}, failures),
        "tallies": (kinds | {"time": time, "failures": found}, {"inspections": "once"}, found.sum()),
        "successive tallies": (batch, {"inspections": "successive"}, found.sum()),
        "modes": (parts | {"time": time, "mode": mode}, MODES, failures),
        "modes and outcomes": (parts | {"time": time, "mode": mode, "censored": ~failed}, MODES, failures),
        "modes and dates": (parts | dates | {"mode": mode}, MODES | window, failures),
        "modes and limits": (parts | limits | {"mode": mode}, MODES, failures),
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", random_forms(0))
def test_a_file_and_a_frame_give_the_same_lives(form, seed):
    columns, settings, failures = random_forms(seed)[form]
    model = model_with(settings)
    typed, _ = as_file(model, columns)
    assert typed["reason"].isna().all()
    frame = LifetimeFrame(model, pd.DataFrame(columns))
    found = lives(model, frame.checked(parse_lifetimes(frame)))
    pd.testing.assert_frame_equal(found, lives(model, typed))
    assert found["failures"].fillna(found["failed"] * found["count"]).sum() == approx(failures)


@pytest.mark.parametrize(
    ("row", "settings", "cause"),
    [
        ({"component": "pump", "time": 2, "after": 1}, {"cumulative": True}, "can't tell when the next life began"),
        ({"component": "pump", "installed": "2020-01-01"}, {}, "neither `ended` nor `time`"),
        ({"component": "pump", "installed": "2020-01-01", "ended": "2021-01-01", "failures": 2}, {}, "gives dates"),
        ({"mode": "worn", "time": 2, "failures": 2}, MODES, "a row for each life"),
    ],
)
def test_both_refuse_the_same_tables(row, settings, cause):
    with pytest.raises(FileRefused, match=cause):
        as_file(model_with(settings), [row])
    with pytest.raises(UserError, match=f"^lifetimes: .*{cause}"):
        gather_frames(model_with(settings), None, [row], None)


def test_a_life_cannot_end_before_its_entry():
    row = {"component": "pump", "installed": "2020-01-01", "ended": "2020-01-03", "entry": 5}
    assert "below the age at entry" in as_file(model_with({}), [row])[0]["reason"][0]
    assert gather_frames(model_with({}), None, [row], None)[1]["ignored"] == 1


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"failed": [1, 0], "censored": [1, 0]}, "outcome-columns-disagree"),
        ({"ended": ["2020-01-01", None]}, "running-parts-read-as-failed"),
    ],
)
def test_both_tell_of_a_column_that_is_passed_over(columns, code):
    model, table = model_with({}), pd.DataFrame({"component": "pump", "time": [1, 2], **columns})
    assert [note.code for note in as_file(model, table)[1]] == [code]
    assert [notice.code for notice in gather_frames(model, None, table, None)[0].notices] == [code]
