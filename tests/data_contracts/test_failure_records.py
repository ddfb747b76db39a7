"""The forms in which plants keep failures. Expected figures are counted by hand from the rows."""

import pandas as pd
import pytest
from helpers import QUICK, ROOT, copy_project, fates, rate, run, table, warned
from pytest import approx

from sojourn import UserError
from sojourn.data_contracts.values.outcomes import usual_outcomes

PART = f"time_unit: days\ncomponents: {{part: {{}}}}\nstates: {{service: {{structure: part}}}}\n{QUICK}"


def lifetimes(*settings):
    return PART + "sources:\n  lifetimes:\n    constants: {component: part}\n" + "".join(f"    {s}\n" for s in settings)


def case(tmp_path, name, old="", new="", **files):
    """One of tests/faults/failures, with one change to its system.yaml. With no `old`, `new` is added at the end."""
    project = copy_project(ROOT / "tests/faults/failures" / name, tmp_path)
    model = (project / "system.yaml").read_text()
    assert old in model
    return run(project, (model.replace(old, new) if old else model + new) + "\n" + QUICK, **files)


def seen(summary, component="part"):
    return rate(summary, component)["failures"], approx(rate(summary, component)["exposure"], rel=1e-9)


@pytest.mark.parametrize(
    ("values", "failed"),
    [
        ("F S", "F"),
        ("f c", "f"),
        ("F T", "T"),
        ("F Suspended", "F"),
        ("1.0 0 NA", "1.0"),
        ("Fail Right-censored running", "Fail"),
        ("yes no", "yes"),
        ("F", None),
        ("F T S", None),
        ("1 2", None),
        ("S N", None),
        ("leak censored", None),
    ],
)
def test_values_are_judged_together(values, failed):
    found = usual_outcomes(values.split())
    assert found == (failed and {value: value == failed for value in values.split() if value != "NA"})


def test_words_keep_their_meaning_under_censored_and_flags_turn_round():
    assert usual_outcomes(["Failed", "Censored"], censored=True) == {"Failed": True, "Censored": False}
    assert usual_outcomes(["T", "F"], censored=True) == {"T": False, "F": True}


def test_f_beside_s_is_a_failure(tmp_path):
    assert seen(case(tmp_path, "f-read-as-false")) == (6, 100_830)


@pytest.mark.parametrize(
    ("values", "remedy"), [("F F F", "failed or false"), ("1 1 1 1 1 1 2", r"failed: \[2\]"), ("1 - -", "empty cell")]
)
def test_a_coding_that_could_mean_two_things_stops_the_run(tmp_path, values, remedy):
    with pytest.raises(UserError, match=remedy) as stop:
        run(tmp_path, lifetimes(), lifetimes="time,failed\n" + "".join(f"10,{v}\n" for v in values.split()))
    assert "sources.lifetimes.outcomes" in str(stop.value)


@pytest.mark.parametrize(
    ("outcomes", "values", "failures"),
    [
        ("{failed: [2], survived: [1]}", "2,2.0,1,1", 2),
        ('{failed: ["*"], survived: [""]}', "leak,NA,,crack", 2),
        ("{failed: [{min: 10}], survived: [{max: 9}]}", "10,44,12,3", 3),
        ("{failed: [F]}", "F,S,,running", 1),
    ],
)
def test_outcomes_take_values_patterns_bands_and_empty_cells(tmp_path, outcomes, values, failures):
    rows = "time,failed\n" + "".join(f"10,{value}\n" for value in values.split(","))
    summary = run(tmp_path, lifetimes(f"outcomes: {outcomes}"), lifetimes=rows)
    assert seen(summary) == (failures, 40) and not warned(summary, "outcomes")


def test_a_value_that_one_list_leaves_out_is_named(tmp_path):
    summary = run(tmp_path, lifetimes("outcomes: {failed: [leak]}"), lifetimes="time,failed\n1,leak\n2,laek\n")
    assert seen(summary) == (1, 3) and warned(summary, '"laek" is not listed, and is taken as survived')


def test_a_censored_flag_is_not_read_as_failed(tmp_path):
    with pytest.raises(UserError, match='{censored: "Censored"}'):
        case(tmp_path, "censored-flag-inverted")
    assert seen(case(tmp_path, "censored-flag-inverted", "failed:", "censored:"), "relay") == (2, 2960)
    stated = case(tmp_path, "censored-flag-inverted", new="    outcomes: {failed: [0], survived: [1]}")
    assert seen(stated, "relay") == (2, 2960)


def test_failure_modes_count_together_or_one_at_a_time(tmp_path):
    with pytest.raises(UserError, match=r'"leak", "crack".*sources.lifetimes.outcomes'):
        case(tmp_path, "failure-modes")
    for outcomes, failures in [
        ('{survived: [censored, ""]}', 3),
        ('{failed: [leak], survived: ["*"]}', 2),
        ('{failed: [crack], survived: ["*"]}', 1),
    ]:
        assert seen(case(tmp_path, "failure-modes", new=f"    outcomes: {outcomes}"), "damper") == (failures, 1500)


def test_totals_give_a_rate_and_no_ages(tmp_path):
    with pytest.raises(UserError, match="map the column as `failures`"):
        case(tmp_path, "totals-per-model")
    summary = case(tmp_path, "totals-per-model", "failed: failed", "failures: failed, count: units")
    assert seen(summary) == (21, 210_000) and fates(summary) == (4, 0, 0, 0)
    assert rate(summary, "part")["pessimistic"] == approx(680 / 210_000)
    by_model = PART.replace("part", "AX") + (
        'sources: {lifetimes: {columns: {component: model, time: unit_days, failures: failed}, ignore: ["*"]}}'
    )
    assert seen(run(tmp_path, by_model), "AX") == (14, 120_000)


def test_a_total_needs_time_and_a_number(tmp_path):
    run(tmp_path, lifetimes(), lifetimes="time,failures\n100,30\n50,0\n0,0\n0,2\n10,\n")
    first, second = table(tmp_path, "quarantine")["reason"]
    assert "no time at risk" in first and "Write 0" in second


def test_time_and_failed_keep_their_meaning_beside_the_other_columns(tmp_path):
    rows = "time,failed,censored,failures,installed,ended\n10,1,1,7,old,\n20,0,1,0,2020-01-01,2020-01-02\n"
    summary = run(tmp_path, lifetimes(), lifetimes=rows)
    assert seen(summary) == (1, 30) and warned(summary, "`censored` disagrees with `failed`")


CABLES = ROOT / "tests/faults/failures/register-install-failure-dates/inbox/events/register.csv"
TWO_DATES = "columns: {installed: Laid on, ended: Failed on}"


def days(*pairs):
    return sum((pd.Timestamp(end) - pd.Timestamp(start)).days for start, end in pairs)


def test_a_list_of_lives_among_the_events_is_sent_to_the_lifetimes(tmp_path):
    with pytest.raises(UserError, match='{installed: "Laid on", ended: "Failed on"}'):
        case(tmp_path, "register-install-failure-dates")


def test_lives_as_two_dates_run_to_the_end_of_the_watch_or_the_as_of_date(tmp_path):
    model = lifetimes(TWO_DATES, "observed: {to: 2019-12-31}").replace("days", "years")
    summary = run(tmp_path, model, lifetimes=CABLES.read_text())
    assert rate(summary, "part")["exposure"] == approx(44.0, abs=0.01)
    assert rate(summary, "part")["mle"] == approx(0.0455, abs=1e-4)
    assert (summary["data"]["from"][:10], summary["data"]["to"][:10]) == ("2000-01-01", "2020-01-01")
    earlier = run(tmp_path, model, as_of="2008-12-31")
    assert rate(earlier, "part")["failures"] == 0 and rate(earlier, "part")["exposure"] == approx(9 + 4, abs=0.01)
    assert fates(earlier) == (2, 0, 0, 0) and not warned(earlier, "recorded")


def test_a_window_cuts_dated_lives_at_both_ends(tmp_path):
    model = lifetimes(TWO_DATES, "observed: {from: 2011-01-01, to: 2015-12-31}")
    summary = run(tmp_path, model, lifetimes=CABLES.read_text())
    assert seen(summary) == (0, days(("2011", "2016"), ("2011", "2016"), ("2012", "2016"), ("2015", "2016")))
    assert fates(summary) == (4, 0, 1, 0)


def test_running_lives_with_no_end_of_watch_are_warned_of(tmp_path):
    summary = run(tmp_path, lifetimes(TWO_DATES), lifetimes=CABLES.read_text() + "K6,2014-01-01,2013-01-01\nK7,,\n")
    assert warned(summary, "running until 2016-01-01")
    backwards, undated = table(tmp_path, "quarantine")["reason"]
    assert "before `installed`" in backwards and "went into service" in undated


def test_text_that_fits_two_parts_and_merged_orders_are_warned_of(tmp_path):
    summary = case(tmp_path, "free-text-two-parts")
    assert warned(summary, "matches two parts (count: 2)") and warned(summary, '"hose split at engine"')
    assert warned(summary, "map their order number as `id`")
    old = 'columns: {component: text}\n    components: {boom: ["*boom*"], hose: ["*hose*"],'
    new = 'columns: {component: text, id: order}\n    ignore: ["*"]\n    components: {boom: ["*boom*"], hose: '
    settled = case(tmp_path, "free-text-two-parts", old, new + '["*hose*", "hose * at engine", "hose * on boom"],')
    assert seen(settled, "hose") == (4, 366) and not warned(settled, "two parts") and not warned(settled, "`id`")


EVENTS = PART + "sources: {events: {constants: {component: part}, observed: {from: 2024-01-01, to: 2024-01-31}}}"


def test_an_order_counts_once_however_many_exports_hold_it(tmp_path):
    first, second = "id,time\nW7,2024-01-05\nW8,2024-01-05\n", "id,time\nW8,2024-01-05\nW9,2024-01-09\n"
    summary = run(tmp_path, EVENTS, events=first, events_b=second, events_c="time\n2024-01-09\n")
    assert seen(summary) == (3, 31) and fates(summary) == (3, 2, 0, 0) and not warned(summary, "row number")


def test_row_numbers_as_ids_are_questioned(tmp_path):
    files = {"events": "id,time\n1,2024-01-02\n2,2024-01-05\n", "events_b": "id,time\n1,2024-01-05\n2,2024-01-09\n"}
    assert warned(run(tmp_path, EVENTS, **files), "looks like a row number")
    assert seen(run(tmp_path, EVENTS.replace("component: part}", 'component: part, id: ""}'))) == (3, 31)


def test_a_register_gives_each_asset_its_own_watch(tmp_path):
    assert warned(case(tmp_path, "one-window-for-all-assets"), "register in inbox/assets")
    register = "asset,from,to\nOld,2010-01-01,2012-01-01\nNew,2018-01-01,2020-01-01\n"
    summary = case(tmp_path, "one-window-for-all-assets", assets=register)
    assert seen(summary, "hose") == (6, 1462) and not warned(summary, "register")


@pytest.mark.parametrize("register", ["", "asset,component\nA,iron\nB,plastic\nC,plastic\nD,plastic\nE,plastic\n"])
def test_an_asset_is_at_risk_only_for_the_kind_that_it_holds(tmp_path, register):
    summary = case(tmp_path, "register-mixed-kinds", **({"assets": register} if register else {}))
    assert [rate(summary, kind)["mle"] for kind in ("iron", "plastic")] == approx([0.2, 0.025], rel=1e-3)
    assert warned(summary, "register in inbox/assets") == (not register)


def test_parts_that_start_new_have_ages(tmp_path):
    fit = rate(case(tmp_path, "weibull-zero-at-zero", new="    new_at_start: true"), "fan")["weibull"]
    assert (fit["shape"], fit["scale"]) == approx((3.335, 1128.2), rel=2e-4)
