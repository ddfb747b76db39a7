import json

import pytest
from helpers import LOG, PUMP, contents, fates, run, table, transitions

from sojourn import UserError

BAD_ROWS = {
    "operations": (
        LOG,
        {
            "B,Z9,2024-03-01,2024-03-02": 'state "Z9" is not in system.yaml (known: run, idle, test)',
            "B,,2024-03-02,2024-03-03": "state is empty",
            ",run,2024-03-03,2024-03-04": "asset is empty",
            "#REF!,run,2024-03-03,2024-03-04": "asset is empty",
            "B,run,2024-02-30,2024-03-05": 'start "2024-02-30" is not a date',
            "B,run,2024-03-06,soon": 'end "soon" is not a date',
            "B,run,2024-03-08,2024-03-07": "puts the end before the start",
            "B,run,2024-03-09,2024-03-10,5": "has 5 cells and the header 4",
            'B,"run,2024-03-11,2024-03-12': "quote is opened and not closed",
            "B,ru": "has 2 cells",
        },
    ),
    "lifetimes": (
        "component,state,level,time,failed,entry,count\npump,,,5,1,,\n",
        {
            "fan,run,1,5,1,0,1": 'component "fan" is not in system.yaml',
            "pump,off,1,5,1,0,1": 'state "off" is not in system.yaml',
            "pump,run,2,5,1,0,1": 'level "2" is not a level from 1 to 1',
            "pump,run,1,-5,1,0,1": "is negative",
            "pump,run,1,inf,1,0,1": 'time "inf" is not a number',
            "pump,run,1,NaN,1,0,1": "time is empty",
            "pump,run,1,5,maybe,0,1": "is not true or false",
            "pump,run,1,5,2,0,1": "neither true (1) nor false (0)",
            "pump,run,1,5,1,6,1": "below the age at entry",
            "pump,run,1,5,1,0,1.5": "not a whole number",
        },
    ),
    "events": (
        "component,time,event,level\npump,2024-01-01,installed,\n",
        {
            "pump,2024-01-02,exploded,": "is not an event",
            "pump,2024-01-03,degraded,": "level is empty",
            "pump,,failed,": "time is empty",
        },
    ),
}


@pytest.mark.parametrize("name", BAD_ROWS)
def test_each_bad_row_is_quarantined_with_its_file_line_and_reason(tmp_path, name):
    good, bad = BAD_ROWS[name]
    summary = run(tmp_path, PUMP + "max_quarantined: 1", **{name: "# A remark\n" + good + "\n" + "\n".join(bad)})
    rows, first = table(tmp_path, "quarantine"), good.count("\n") + 3
    assert rows["line"].tolist() == list(range(first, first + len(bad)))
    assert set(rows["file"]) == {f"inbox/{name}/a.csv"}
    for expected, reason in zip(bad.values(), rows["reason"], strict=True):
        assert expected in reason
    assert fates(summary) == (good.count("\n") - 1, 0, 0, len(bad))


def test_lines_are_right_deep_in_a_large_file(tmp_path):
    rows = ["pump,5,"] * 60_000
    rows[100], rows[20_000], rows[30_000], rows[-1] = 'pump,5,"two\nlines"', "", "pump,x,", "fan,5,"
    run(tmp_path, PUMP, lifetimes="component,time,note\n" + "\n".join(rows))
    assert table(tmp_path, "quarantine")["line"].tolist() == [30_003, 60_002]


@pytest.mark.parametrize("row", ["Z9,2024-01-01 02:00", "idle,garbled"])
def test_a_quarantined_row_leaves_a_gap(tmp_path, row):
    log = (
        f"state,start\nidle,2024-01-01 00:00\nrun,2024-01-01 01:00\n{row}\ntest,2024-01-01 03:00\nidle,2024-01-01 05:00"
    )
    assert transitions(run(tmp_path, PUMP, operations=log)) == {("idle", "run"): (1, 1), ("test", "idle"): (1, 2)}


def test_too_many_bad_rows_fail_the_run_and_keep_the_last_results(tmp_path):
    run(tmp_path, PUMP + "max_quarantined: 0.3", operations=LOG)
    before = contents(tmp_path / "results" / "runs")
    with pytest.raises(UserError, match=r"(?s)b.csv, line 2: state .*3 of 8 rows .* allows 30%"):
        run(tmp_path, operations_b=LOG.replace("A,run", "B,walk"))
    assert contents(tmp_path / "results" / "runs") == before
    assert len(table(tmp_path, "transitions")) == 2


def test_the_saved_contract_is_a_suite_that_great_expectations_loads(tmp_path):
    import great_expectations as gx

    run(tmp_path, PUMP, operations=LOG)
    suite = gx.ExpectationSuite(**json.loads((tmp_path / "results/latest/contracts/operations.json").read_text()))
    known = [e for e in suite.expectations if isinstance(e, gx.expectations.ExpectColumnValuesToBeInSet)]
    assert [(e.column, list(e.value_set)) for e in known] == [("state", ["run", "idle", "test"])]
