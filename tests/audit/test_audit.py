"""A run gives figures that are true to the records, or stops and says why."""

import random
import uuid

import pandas as pd
import pytest
from helpers import LOG, PUMP, QUICK, ROOT, command, contents, copy_project, rate, run, warned, write

from sojourn import UserError
from sojourn.audit.asset_names import one_letter_apart, spelled_alike
from sojourn.audit.findings import AuditError
from sojourn.flows.studies import understood

PARTS = f"""\
time_unit: hours
components: {{pump: {{}}, valve: {{rate: [0.01]}}}}
states: {{run: {{structure: {{series: [pump, valve]}}}}}}
estimator: mle
{QUICK}"""
LIVES = "component,time,failed,count\n"
GOOD = LIVES + "".join(f"pump,{100 + at},{at % 2},1\n" for at in range(200))
WATCH = "sources: {events: {observed: {from: 2024-01-01, to: 2024-12-31}}}\n"


def stops(project, model=None, **files):
    with pytest.raises(AuditError) as caught:
        run(project, model, **files)
    return {finding.code: finding.message for finding in caught.value.findings}


def log_of(seed, rows, ends=False):
    """Simulated: one asset that runs for about ten hours and idles for about one."""
    chance = random.Random(seed)
    hours = pd.Series([0.1 + chance.expovariate(1 if at % 2 else 0.1) for at in range(rows + 1)]).cumsum()
    times = (pd.Timestamp("2000-01-01") + pd.to_timedelta(hours, "h")).dt.floor("s")
    log = pd.DataFrame({"state": ["idle" if at % 2 == 0 else "run" for at in range(rows)], "start": times[:-1]})
    return log.assign(end=times[1:].to_numpy()) if ends else log


def csv(rows):
    return rows.to_csv(index=False)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("valve,10,1,1\nvalve,20,1,1\nvalve,x,0,400\n", "400 of the 500 survivors of inbox/lifetimes"),
        ("valve,10,0,1\nvalve,-2,1,1\n", '1 of the 1 failures of "valve"'),
        ("valve,10,1,1\nvalve,20,0,1\nvalve,30,leak,9\n", "sources.lifetimes.outcomes"),
        ("pump,10,0,1\npump,x,1,20\npump,y,1,20\n", '40 of the 40 failures of "pump" in inbox/lifetimes/b.csv'),
    ],
)
def test_a_small_file_that_loses_one_outcome_stops_the_run_beside_a_large_good_one(tmp_path, rows, said):
    run(tmp_path, PARTS, lifetimes=GOOD)
    before = contents(tmp_path / "results" / "runs")
    assert said in stops(tmp_path, lifetimes_b=LIVES + rows)["quarantine-takes-most"]
    assert contents(tmp_path / "results" / "runs") == before
    assert warned(run(tmp_path, PARTS + "max_quarantined: 1"), "The quarantine takes")


@pytest.mark.parametrize("row", ["pump,x,1,1", "pump,5,1,0.5", "valve,x,1,1", "fan,5,1,1"])
def test_one_bad_row_in_a_daily_delivery_only_warns(tmp_path, row):
    summary = run(tmp_path, PARTS, lifetimes=GOOD + "valve,900,0,1\n", lifetimes_b=LIVES + row)
    assert rate(summary, "pump")["mle"] == pytest.approx(100 / sum(range(100, 300)))
    assert warned(summary, "b.csv, line 2")


@pytest.mark.parametrize("case", ["failure-modes", "totals-per-model", "register-install-failure-dates"])
def test_misread_outcomes_stop_the_run_with_a_remedy(tmp_path, case):
    with pytest.raises(AuditError, match="sources.lifetimes"):
        run(copy_project(ROOT / "tests/faults/failures" / case, tmp_path))


def test_losing_most_failure_events_stops_the_run(tmp_path):
    events = "component,time,event\npump,2024-02-01,failed\npump,2024-03-01,broke\npump,2024-04-01,broke\n"
    assert "sources.events.events" in stops(tmp_path, PUMP + WATCH, events=events)["quarantine-takes-most"]


def test_failures_that_all_lie_outside_the_watch_stop_the_run_and_most_warn(tmp_path):
    events = "component,time\npump,2020-01-01\npump,2020-02-01\n"
    assert "sources.events.observed" in stops(tmp_path, PUMP + WATCH, events=events)["failures-outside-exposure"]
    assert warned(run(tmp_path / "awaiting", PUMP, operations=LOG, events=events), "so none of those of pump count")
    assert warned(run(tmp_path, events=events + "pump,2024-02-01\n"), "2 of the 3 failures")


def test_a_file_for_each_asset_is_not_merged(tmp_path):
    project = copy_project(ROOT / "tests/faults/logs/file-per-asset-merged", tmp_path)
    assert 'path: "{asset}.csv"' in stops(project)["files-disagree"]


@pytest.mark.parametrize(("rows", "ends"), [(30, False), (30, True), (30_000, False)])
def test_logs_of_two_assets_stop_the_run_and_exports_of_one_do_not(tmp_path, rows, ends):
    log, third = log_of(1, rows, ends), rows // 3
    assert "files-disagree" in stops(
        tmp_path / "two", PUMP, operations=csv(log), operations_b=csv(log_of(2, rows, ends))
    )
    exports = {"operations": log[: 2 * third], "operations_b": log[third:-5], "operations_c": log[-6:]}
    summary = run(tmp_path / "one", PUMP, **{name: csv(part) for name, part in exports.items()})
    assert summary["data"]["accepted"] == rows


def test_a_rewritten_log_may_disagree_with_its_earlier_version(tmp_path):
    run(tmp_path, PUMP, operations=csv(log_of(1, 30)))
    assert run(tmp_path, operations=csv(log_of(2, 30)))["data"]["assets"] == 1


def test_event_files_of_two_assets_stop_until_the_assets_are_named(tmp_path):
    one, other = ("component,time\n" + "".join(f"pump,2024-0{month}-{day}\n" for month in "147") for day in (10, 20))
    assert "sources.events" in stops(tmp_path, PUMP + WATCH, events=one, events_b=other)["files-disagree"]
    named = WATCH.replace(
        "{observed", "{files: {a.csv: {constants: {asset: A}}, b.csv: {constants: {asset: B}}}, observed"
    )
    assert rate(run(tmp_path, PUMP + named), "pump")["mle"] == pytest.approx(6 / (2 * 366 * 24))


def test_one_log_that_mixes_assets_warns(tmp_path):
    log = "state,start\n" + "".join(f"run,2024-03-{day}\n" for day in range(10, 30))
    clashes = "".join(f"idle,2024-03-{day}\n" for day in (12, 20))
    assert warned(run(tmp_path, PUMP, operations=log + clashes), "as if several assets were mixed")


def test_so_does_one_whose_rows_run_into_each_other(tmp_path):
    log = log_of(1, 40, ends=True)
    log.loc[[4, 14, 24], "end"] += (log["end"] - log["start"]).shift(-1) / 2
    assert warned(run(tmp_path, PUMP, operations=csv(log)), "3 of its 40 rows share their time")


@pytest.mark.parametrize("other", ["p101", "p_101", "p 101", "p-1o1", "p-0101", "p - 101"])
def test_spellings_of_one_name_are_near_misses(other):
    assert list(spelled_alike(["p-101", "p-102", other])) == [(other, "p-101")]


def test_ordinary_fleets_have_no_near_misses():
    chance = random.Random(0)
    names = [f"{stem}{number:02}" for stem in ("t", "el", "es", "pump-", "sump-", "turbo ") for number in range(1200)]
    names += ["1-11", "11-1", "111", "line 1 a", "line 1 b"]
    names += [str(uuid.UUID(int=chance.getrandbits(128))) for _ in range(5000)]
    assert not [*spelled_alike(names), *one_letter_apart(names)]


def test_near_misses_are_found_between_tables_and_for_rare_typos(tmp_path):
    log = log_of(1, 40, ends=True).assign(asset="Boiler 1")
    log.loc[7, "asset"] = "Bolier 1"
    summary = run(tmp_path, PUMP, operations=csv(log), events="asset,component,time\nBoiler-01,pump,2020-01-03\n")
    assert warned(summary, '"boiler-01" (events) and "boiler 1" (operations)')
    assert warned(summary, '"bolier 1" (operations) and "boiler 1" (operations)')


def test_shares_and_sojourns_that_experts_pull_from_the_log_warn(tmp_path):
    log = csv(log_of(1, 60, ends=True))
    assert not warned(run(tmp_path, PUMP, operations=log), "differ from the log's own")
    experts = "operation: {transitions: {run: {idle: {count: 900, mean: 1}}, idle: {run: {count: 900, mean: 9}}}}"
    summary = run(tmp_path, PUMP.replace("mle", "blended") + experts)
    assert warned(summary, "time shares in the results differ")
    assert warned(summary, "mean sojourns in the results differ")


def test_a_list_of_outages_is_told_of_between_rows(tmp_path):
    project = copy_project(ROOT / "tests/faults/logs/outage-list-no-running", tmp_path)
    assert "between_rows: running" in stops(project)["component-without-law"]
    assert warned(run(project, "states: {running: {}, forced: {}, planned: {}}"), "between_rows: running")


@pytest.mark.parametrize(
    ("settings", "files", "said"),
    [
        (
            "",
            {"lifetimes": LIVES + "valve,5,1,1\npump,x,1,1\n"},
            "its rows are in quarantine. One is inbox/lifetimes/a",
        ),
        ("", {"lifetimes": LIVES + "valve,5,1,9\npmp,5,1,1\n"}, 'line 3: component "pmp"'),
        ("", {"lifetimes": LIVES}, "a file of lifetimes is empty"),
        ("", {"lifetimes": LIVES + "pump,0,1,1\n"}, "no time at risk"),
        ("", {"lifetime": GOOD}, "inbox/lifetime/a.csv: not read"),
        ("", {"events": "component,time\npump,2024-01-01\n"}, "sources.events.observed"),
        ("sources: {lifetimes: {ignore: [pump]}}", {"lifetimes": GOOD}, "ignored or filtered out, as in inbox/"),
        ("sources: {lifetimes: {where: {count: [7]}}}", {"lifetimes": GOOD}, "200 rows of inbox/lifetimes are ignored"),
        ("", {}, "neither an expert value nor records"),
    ],
)
def test_a_part_with_no_law_is_told_the_real_cause(tmp_path, settings, files, said):
    message = stops(tmp_path, PARTS + settings, **files)["component-without-law"]
    assert said in message
    assert ("neither" in message) == (not files)


def test_check_says_what_was_understood(tmp_path):
    project = write(tmp_path, PUMP, operations=LOG, lifetimes=LIVES + "pump,10,1,2\npump,30,0,1\n")
    lines = understood(project)
    assert lines == [
        "Read a.csv as a log of states (inbox/operations): 5 rows, 1 asset, from 2024-03-01 to 2024-03-02.",
        "  Time by state: run 75%, idle 25%.",
        "  States never seen: test.",
        "Read a.csv as lifetimes (inbox/lifetimes): 2 rows.",
        "pump: 2 failures in 50 hours at risk.",
    ]
    assert "\n".join(lines) in command("check", project).stdout
    with pytest.raises(UserError, match="quarantine takes"):
        understood(write(project, lifetimes_b=LIVES + "pump,x,0,90\n"))
