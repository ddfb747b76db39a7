"""One log and one lifetime table, saved in many ways. The figures are worked out by hand from the rows."""

import gzip
import io
import json
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from helpers import PUMP, QUICK, fates, rate, run, table, transitions, warned, write
from pytest import approx

from sojourn import UserError
from sojourn.data_contracts.readers import streams

MODEL = f"time_unit: hours\nstates: {{żółć: {{}}, idle: {{}}}}\n{QUICK}"
HOURS = [0, 10, 24 + 12, 24 + 18, 48]
TIMES = [pd.Timestamp("2024-03-12") + pd.Timedelta(hours=hours) for hours in HOURS]
FRAME = pd.DataFrame({"asset": "007", "state": ["żółć", "idle", "żółć", "idle", "żółć"], "start": TIMES})
CSV = FRAME.to_csv(index=False)


def dated(pattern, separator=";"):
    return FRAME.to_csv(index=False, date_format=pattern, sep=separator)


def workbook(*sheets):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return buffer.getvalue()


SHEET = [["Plant log"], [], list(FRAME), *FRAME.to_numpy().tolist()]
FORMS = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "cp1250": CSV.encode("cp1250"),
    "cp852": CSV.encode("cp852"),
    "cp1257": CSV.encode("cp1257"),
    "sep line": "sep=^\n" + CSV.replace(",", "^"),
    "old mac": CSV.replace("\n", "\r"),
    "windows": CSV.replace("\n", "\r\n").rstrip(),
    "title and remarks": "Export of state, by start\n\n" + CSV.replace("\n007", "\n# checked, twice, ok\n,,\n  \n007"),
    "case and spaces": CSV.upper().replace(",", " , "),
    "quotes": FRAME.assign(note='two\nlines, "quoted"').to_csv(index=False, quoting=1),
    "spaced quotes": FRAME.to_csv(index=False, quoting=1).replace(",", ", "),
    "reversed": FRAME[::-1][["start", "state", "asset"]].to_csv(index=False),
    "two headers": FRAME[:2].to_csv(index=False) + FRAME[2:].to_csv(index=False),
    "markdown": "".join(
        f"| {line} |\n" for line in CSV.replace(",", " | ").replace("\n", "\n--- | --- | ---\n", 1).splitlines()
    ),
    "aligned": FRAME.to_string(index=False, col_space=24),
    "spaces": CSV.replace(",", " "),
    "day first": dated("%d.%m.%Y %H:%M"),
    "month first": dated("%m/%d/%y %I:%M:%S %p"),
    "month names": dated("%d-%b-%Y %H:%M"),
    "long dates": dated("%A, %B %d, %Y %I:%M %p"),
    "compact": dated("%Y%m%dT%H%M%S"),
    "offsets": dated("%Y-%m-%dT%H:%M:%S.000000000+0530"),
    "kanji": dated("%Y年%m月%d日 %H:%M"),
    "missing ends": FRAME.assign(end=["", "N/A", "null", "-", "NaN"]).to_csv(index=False),
    "gzip": gzip.compress(CSV.encode()),
    "parquet": FRAME.astype({"state": "category"}).to_parquet(),
    "json lines": FRAME.to_json(orient="records", lines=True, date_format="iso"),
    "json lines with remarks": "# Export\n"
    + FRAME.to_json(orient="records", lines=True, date_format="iso").replace("\n", ",\n"),
    "xlsx": workbook([["Notes"]], SHEET),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_log_gives_the_same_result(tmp_path, form):
    summary = run(tmp_path, MODEL, operations=FORMS[form])
    assert transitions(summary) == {("żółć", "idle"): (2, 8), ("idle", "żółć"): (2, 16)}
    assert fates(summary) == (5, 0, 0, 0)


@pytest.mark.parametrize("form", ["windows", "quotes", "utf-16", "cp1250"])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, form):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 77)
    assert transitions(run(tmp_path, MODEL, operations=FORMS[form]))["idle", "żółć"] == (2, 16)


@pytest.mark.parametrize(
    "content",
    [
        "component,time,failed\npump,1250,TRUE\npump,0.5,no\npump,2.125,1.0",
        "component;time;failed\npump;1.250;WAHR\npump;0,5;F\npump;2,125;1,0",
        "component;time;failed\npump;1\xa0250,0;yes\npump;5E-1;0\npump;2,125;y",
        'component,time,failed\npump,"1,250",t\npump,.5,censored\npump,2.125,failed',
        "component,time,failed\npump,1250 h,1\npump,30 minutes,0\npump,2:07:30,1",
        workbook([["component", "time", "failed"], ["pump", 1250, True], ["pump", 0.5, False], ["pump", 2.125, True]]),
        "\n".join(json.dumps({"component": "pump", "Time": time, "failed": time > 1}) for time in (1250, 0.5, 2.125)),
    ],
    ids=range(7),
)
def test_every_spelling_of_numbers_and_flags_gives_the_same_rate(tmp_path, content):
    found = rate(run(tmp_path, PUMP, lifetimes=content), "pump")
    assert (found["failures"], found["exposure"]) == (2, approx(1252.625))


def test_identifiers_keep_leading_zeros_and_lose_a_spreadsheets_decimals(tmp_path):
    rows = "".join(f"{asset},idle,2024-01-0{day}\n" for day, asset in enumerate(["007", "7", "7.0", "07"], 1))
    assert run(tmp_path, MODEL, operations=f"asset,state,start\n{rows}")["data"]["assets"] == 3


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"xl/workbook.xml": "", **members}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


REFUSED = {
    "sources.operations.dates to day-first or month-first": "state,start\nidle,01/02/2024\nidle,02/03/2024",
    'both "13/02/2024" and "02/13/2024"': "state,start\nidle,13/02/2024\nidle,02/13/2024",
    "sources.operations.decimal": 'state,start,duration\nidle,2024-01-01,"1,250"',
    'line 1: the column "start" is missing .found: "state", "when"': "state,when\nidle,2024-01-01",
    "two columns are called": "state,start,Start\nidle,2024-01-01,2024-01-02",
    "damaged or half written": gzip.compress(CSV.encode())[:-9],
    "damaged or half written .Parquet": FRAME.to_parquet()[:-20],
    "half written or no xlsx": workbook(SHEET)[:-30],
    "sources.operations.sheet": workbook(SHEET, SHEET),
    "not a table": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "line 3: the line is over 1 MB": "state,start\nidle,2024-01-01\n" + "x" * 2_000_000,
    "unpacks to over 500 times": gzip.compress(b"\n" * 80_000_000),
    "sheets span over": zipped(**{"xl/worksheets/sheet1.xml": '<c r="A1"/><c r="XFD1048576"/>'}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_by_name(tmp_path, message):
    with pytest.raises(UserError, match=f"inbox/operations/a.csv.*{message}"):
        run(tmp_path, MODEL, operations=REFUSED[message])


def test_one_refused_file_stops_only_itself_and_clutter_is_skipped(tmp_path):
    write(tmp_path, MODEL, operations=CSV, operations_b="state,when\nidle,2024-01-01")
    for name in ("~$log.xlsx", ".hidden.csv", "upload.csv.part"):
        (tmp_path / "inbox" / "operations" / name).write_text("junk")
    summary = run(tmp_path)
    assert summary["data"]["refused_files"] == ["inbox/operations/b.csv"] and fates(summary) == (5, 0, 0, 0)
    assert warned(summary, 'b.csv, line 1: the column "start" is missing')


def test_day_and_month_order_holds_for_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 32)
    log = "state,start\nidle,01/02/2024\nżółć,02/02/2024\nidle,03/02/2024\nidle,13/02/2024\n"
    assert transitions(run(tmp_path, MODEL, operations=log))["idle", "żółć"] == (1, 24)


@pytest.mark.parametrize(
    ("setting", "first", "second"),
    [
        ("day-first", "1/2/24", "2/2/24"),
        ("'%j of %Y'", "032 of 2024", "033 of 2024"),
        ("unix", 1.7e9, 1700086400),
        ("excel", 45000.5, 45001.5),
        ("elapsed", 0, 24),
    ],
)
def test_the_dates_setting(tmp_path, setting, first, second):
    summary = run(
        tmp_path,
        MODEL + f"sources: {{operations: {{dates: {setting}}}}}",
        operations=f"state,start\nidle,{first}\nżółć,{second}",
    )
    assert transitions(summary) == {("idle", "żółć"): (1, 24)}


WARSAW = MODEL + "sources: {operations: {timezone: Europe/Warsaw}}"


def test_durations_are_true_across_clock_changes(tmp_path):
    log = "state,start\nidle,2024-03-31 00:00\nżółć,2024-03-31 06:00\nidle,2024-03-31T06:00Z\nidle,2025-03-30 02:30"
    assert transitions(run(tmp_path, WARSAW, operations=log)) == {("idle", "żółć"): (1, 5), ("żółć", "idle"): (1, 2)}
    assert "does not exist in Europe/Warsaw" in table(tmp_path, "quarantine")["reason"][0]


@pytest.mark.parametrize("step", [1, -1])
def test_samples_through_the_repeated_hour_are_told_apart_by_their_order(tmp_path, step):
    times = (
        pd.date_range("2024-10-26 22:00", periods=13, freq="30min", tz="UTC")
        .tz_convert("Europe/Warsaw")
        .tz_localize(None)
    )
    log = pd.DataFrame({"state": ["idle"] * 6 + ["żółć"] * 7, "start": times})[::step].to_csv(index=False)
    summary = run(tmp_path, WARSAW, operations=log)
    assert transitions(summary) == {("idle", "żółć"): (1, 3)} and fates(summary) == (13, 0, 0, 0)


def test_values_patterns_bands_and_the_ignore_rule(tmp_path):
    mapping = """
sources:
  operations:
    max_gap: 90 minutes
    states: {run: ["Run*", {min: 10}], idle: ["Stop [manual]", 0], test: ["Run test*"]}
    ignore: ["*"]
"""
    values = ["RUNNING", "fan on", "12.5", "stop  [manual]", "0.0", "run test 4", "Run", "fan off"]
    log = "state,start\n" + "".join(f"{value},2024-01-01 0{hour}:00\n" for hour, value in enumerate(values))
    summary = run(tmp_path, PUMP + mapping, operations=log)
    assert transitions(summary) == {("run", "idle"): (1, 3), ("idle", "test"): (1, 2), ("test", "run"): (1, 1)}
    assert fates(summary) == (6, 0, 2, 0)


def test_a_date_and_a_time_column_make_one_start(tmp_path):
    model = MODEL + "sources: {operations: {columns: {start: [Day, Hour]}}}"
    summary = run(tmp_path, model, operations="day,hour,state\n13.01.2024,06:00,idle\n13.01.2024,08:30,żółć")
    assert transitions(summary) == {("idle", "żółć"): (1, 2.5)}


def test_a_totals_row_is_no_lifetime(tmp_path):
    model = PUMP + "sources: {lifetimes: {constants: {component: pump}}}"
    summary = run(tmp_path, model, lifetimes="serial,time\n1,10\n2,20\nTotal,30\n")
    assert rate(summary, "pump")["exposure"] == 30 and fates(summary) == (2, 0, 0, 1)


def test_equal_files_count_twice_when_their_names_give_them_other_assets(tmp_path):
    model = MODEL + "sources: {operations: {files: {a*: {constants: {asset: 1}}, b*: {constants: {asset: 2}}}}}"
    log = FRAME.drop(columns="asset").to_csv(index=False)
    assert fates(run(tmp_path, model, operations=log, operations_b=log)) == (10, 0, 0, 0)
