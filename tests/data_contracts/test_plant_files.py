"""Files as plants keep them, from their bytes to cells in our columns. Figures are worked out by hand from the rows."""

import bz2
import gzip
import io
import json
import lzma
import random
import zipfile
from datetime import datetime

import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
import xlwt
from helpers import PUMP, QUICK, ROOT, copy_project, fates, rate, run, transitions, warned
from pytest import approx

from sojourn import limits
from sojourn.data_contracts.readers import streams
from sojourn.data_contracts.readers.chunks import FileRefused
from sojourn.data_contracts.readers.sample import read_sample
from sojourn.data_contracts.source import Source
from sojourn.model.load import parse_model
from sojourn.model.sources import Reading


def opener(content):
    return lambda: io.BytesIO(content if isinstance(content, bytes) else content.encode())


def source_of(content, settings="{}", table="operations", name="a.csv"):
    model = parse_model(f"{PUMP}sources: {{{table}: {settings}}}", "system.yaml")
    return Source(model, table, getattr(model.sources, table).for_file(name), opener(content), name)


def rows(source, *columns):
    """Each row's line and cells, or its line and `fault`."""
    found = []
    for chunk in source.chunks():
        for line, *cells in zip(chunk.lines.tolist(), *(chunk.cells[n].to_pylist() for n in columns), strict=True):
            found.append((line, "fault") if line in chunk.faults else (line, *cells))
    return found


def run_fault(project, case, model=None):
    copy_project(ROOT / "tests" / "faults" / case, project)
    return run(project, (model or (project / "system.yaml").read_text()) + "\n" + QUICK)


def test_a_json_list(tmp_path):
    assert transitions(run_fault(tmp_path, "logs/json-list")) == {("up", "down"): (1, 3), ("down", "up"): (1, 1)}


def test_row_names_from_r(tmp_path):
    assert transitions(run_fault(tmp_path, "logs/r-row-names")) == {("run", "idle"): (1, 3), ("idle", "run"): (1, 1)}


def test_a_tag_stream_with_no_header(tmp_path):
    source = "{header: false, columns: {start: 1, state: 3}, where: {2: exec}}"
    model = f"time_unit: hours\nstates: {{ACTIVE: {{}}, READY: {{}}}}\nsources: {{operations: {source}}}"
    summary = run_fault(tmp_path, "logs/headerless-stream", model)
    assert transitions(summary)["ACTIVE", "READY"] == (2, 5) and fates(summary) == (5, 0, 2, 0)
    assert summary["states"]["ACTIVE"]["observed_share"] == approx(10 / 12)


def test_a_column_for_each_asset(tmp_path):
    source = "{columns: {start: time}, asset_columns: P*, states: {run: 1, stop: 0}}"
    model = f"time_unit: hours\nstates: {{run: {{}}, stop: {{}}}}\nsources: {{operations: {source}}}"
    summary = run_fault(tmp_path, "logs/wide-column-per-asset", model)
    assert summary["data"]["assets"] == 2 and summary["states"]["run"]["observed_share"] == approx(7 / 16)
    assert [transitions(summary)[pair][0] for pair in (("run", "stop"), ("stop", "run"))] == [3, 2]


def test_a_file_for_each_asset(tmp_path):
    model = "time_unit: hours\nstates: {run: {}, stop: {}}\nsources: {operations: {path: '{asset}.csv'}}"
    summary = run_fault(tmp_path, "logs/file-per-asset-merged", model)
    assert summary["data"]["assets"] == 2 and summary["states"]["run"]["observed_share"] == approx(0.9)
    assert transitions(summary)["stop", "run"] == (4, 1)


@pytest.mark.parametrize(
    ("case", "part", "totals"), [("backslash-quote", "hose", (3, 366)), ("xz-file", "lamp", (2, 1680))]
)
def test_an_inch_mark_and_an_xz_file(tmp_path, case, part, totals):
    found = rate(run_fault(tmp_path, f"failures/{case}"), part)
    assert (found["failures"], found["exposure"]) == approx(totals)


def test_filtered_rows_have_no_effect_even_when_malformed():
    log = """site,kw,state,start,note
North,5,run,13/01/24 00,
south,5,run,01/13/24 00,
south,5,run,never,too,many
south,5,"open,never,
north 2,"7,5",idle,02/02/24 05,NA
north,50,run,01/14/24 00,
north,5,run,01/15/24 00,test
north,5,run
"""
    source = source_of(log, "{where: {Site: north*, kw: {max: 10}, note: ''}}")
    assert rows(source, "state") == [(2, "run"), (6, "idle"), (9, "fault")]
    assert source.day_first and source.filtered_rows == 5 and source.request.unused == []


def test_a_wanted_row_whose_cells_have_shifted_is_not_filtered_away():
    log = "note,site,state,start\nwet, cold,north,run,2024-01-01\nwet, cold,south,run,2024-01-01\n"
    assert rows(source_of(log, "{where: {site: north}}"), "state") == [(2, "fault")]


def test_a_filter_that_leaves_no_row_is_pointed_out(tmp_path):
    model = PUMP + "sources: {lifetimes: {where: {site: north}}}"
    summary = run(
        tmp_path, model, lifetimes="site,component,time\nsouth,pump,5", lifetimes_b="site,component,time\nnorth,pump,7"
    )
    assert warned(summary, "a.csv: none of its 1 rows") and rate(summary, "pump")["exposure"] == 7


def test_empty_cells_of_asset_columns_are_no_samples():
    source = source_of("start,P1,Flow,P+\n1,run,9,\n2,NaN,9,idle\n3,idle,9,run\n", "{asset_columns: P*}", name="y=1/a")
    assert rows(source, "asset", "state") == [(2, "P1", "run"), (3, "P+", "idle"), (4, "P1", "idle"), (4, "P+", "run")]
    assert source.request.unused == ["Flow", "y"]


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods(table_rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
        f'<table:table table:name="Log">{table_rows}</table:table></office:spreadsheet></office:body>'
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def as_ods(table):
    def cell(text):
        error = ' office:string-value="" calcext:value-type="error"' if text.startswith("#") else ""
        return f'<table:table-cell office:value-type="string"{error}><text:p>{text}</text:p></table:table-cell>'

    return ods("".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table))


def as_xlsx(*tables):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        for table in tables:
            sheet = book.add_worksheet()
            for at, row in enumerate(table):
                for column, text in enumerate(row):
                    if text.startswith("#"):
                        sheet.write_formula(at, column, "=1/0", None, text)
                    else:
                        sheet.write(at, column, text)
    return buffer.getvalue()


def as_xls(table):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for at, row in enumerate(table):
        for column, value in enumerate(row):
            if isinstance(value, datetime):
                sheet.write(at, column, value, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
            elif value.startswith("#"):
                sheet.row(at).set_cell_error(column, {"#REF!": 0x17, "#DIV/0!": 0x07, "#N/A": 0x2A}[value])
            else:
                sheet.write(at, column, value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


TABLE = [["start", "state"], ["2024-01-01 10:00:00", "run"], ["2024-01-02 10:00:00", "idle"]]
RECORDS = [dict(zip(TABLE[0], row, strict=True)) for row in TABLE[1:]]
CSV = "".join(",".join(row) + "\n" for row in TABLE).encode()
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": lambda content: zipped({"export/log.csv": content, "__MACOSX/._log.csv": "x", "README.txt": "x"}),
}
FORMS = {
    **{name: pack(CSV) for name, pack in PACKERS.items()},
    "zipped xlsx": PACKERS["zip"](as_xlsx(TABLE)),
    "packed parquet": lzma.compress(pd.DataFrame(RECORDS).to_parquet()),
    "xls": as_xls([TABLE[0], *([datetime.fromisoformat(start), state] for start, state in TABLE[1:])]),
    "ods": as_ods(TABLE),
    "titles": b"Plant log\nExported:,2024-05-05\n\n" + CSV,
    "write.table": '"start" "state"\n"1" "2024-01-01 10:00:00" "run"\n"2" "2024-01-02 10:00:00" "idle"\n',
    "write.csv": '"","start","state"\n"1",2024-01-01 10:00:00,"run"\n"2",2024-01-02 10:00:00,"idle"\n',
    "row names, closed rows": '"start","state",\n"1",2024-01-01 10:00:00,"run",\n"2",2024-01-02 10:00:00,"idle",',
    "zstd twice": PACKERS["zstd"](PACKERS["zstd"](CSV)),
    "unquoted row names": "start\tstate\n4\t2024-01-01 10:00:00\trun\n9\t2024-01-02 10:00:00\tidle\n",
    "closing separators": '"start","state"\n"2024-01-01 10:00:00","run",\n"2024-01-02 10:00:00","idle",\n',
    "json": json.dumps(RECORDS),
    "json in utf-16": json.dumps(RECORDS, indent=2).encode("utf-16"),
    "json wrapped": json.dumps({"tags": ["a"], "result": {"count": 2, "rows": RECORDS}, "next": None}),
    "json wrapped and indented": json.dumps({"count": 2, "rows": RECORDS}, indent=1),
    "json objects": "\n".join(json.dumps(record, indent=1) for record in RECORDS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells_to_a_run_and_to_a_sample(form):
    assert [cells for _, *cells in rows(source_of(FORMS[form]), "start", "state")] == TABLE[1:]
    sample = read_sample(opener(FORMS[form]), Reading(), 10)
    assert pa.table(sample.cells).to_pylist() == RECORDS and sample.has_header and sample.whole


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_that_is_cut_short_or_swells_is_refused(packer, monkeypatch):
    with pytest.raises(FileRefused, match="half written"):
        rows(source_of(PACKERS[packer](CSV)[:-9]))
    monkeypatch.setattr(limits, "UNPACK_FREE_BYTES", 1000)
    with pytest.raises(FileRefused, match="unpacks to over 500 times"):
        rows(source_of(PACKERS[packer](b"\n" * 3_000_000)))


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_error_cells_are_the_text_that_a_csv_file_would_hold(save):
    table = [["state", "start", "end"], *(["run", "2024-01-01", error] for error in ("#REF!", "#DIV/0!", "#N/A"))]
    assert rows(source_of(save(table)), "end") == [(2, "#REF!"), (3, "#DIV/0!"), (4, "#N/A")]


HUGE_ROW = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="1000" '
    'office:value-type="float" office:value="1"/></table:table-row>'
)
REFUSED = {
    '"site" is missing.*operations.where': (CSV, "{where: {site: north}}"),
    'no column matches "P.".*operations.asset_columns': (CSV, "{asset_columns: P*}"),
    "set sources.operations.header to false": (CSV.partition(b"\n")[2], "{}"),
    "zip archive of 2 files": (zipped({"t1.csv": CSV, "t2.csv": CSV}), "{}"),
    'the lists "a" and "b"': (json.dumps({"a": RECORDS, "b": RECORDS}), "{}"),
    "JSON is damaged or half written": (json.dumps(RECORDS)[:-1], "{}"),
    "holds no objects": ("[[1, 2], [3, 4]]", "{}"),
    "sheets span over": (ods(HUGE_ROW), "{}"),
    "damaged, has a password": (FORMS["xls"][:700], "{}"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(FileRefused, match=message):
        rows(source_of(*REFUSED[message]))


@pytest.mark.parametrize(("indent", "lines"), [(None, range(1, 201)), (1, range(2, 1202, 6))])
def test_json_longer_than_a_line_may_be_keeps_its_lines_and_nested_names(monkeypatch, indent, lines):
    monkeypatch.setattr(limits, "LINE_BYTES", 500)
    monkeypatch.setattr(streams, "BLOCK_BYTES", 77)
    text = json.dumps(
        [{"start": at, "fault": {"Class": f"é{at}"}} for at in range(200)], indent=indent, ensure_ascii=False
    )
    found = rows(source_of(text, "{columns: {state: fault.Class}}"), "state")
    assert found == [(line, f"é{at}") for at, line in enumerate(lines)]


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_backslashes_escape_quotes_or_end_windows_paths(separator):
    texts = {
        '"2\\" line"': '2" line',
        '"C:\\logs\\"': "C:\\logs\\",
        '"a \\"b\\" c"': 'a "b" c',
        '"3\\""': '3"',
        '"x"': "x",
    }
    chosen = random.Random(1).choices(list(texts), k=60)
    lines = [separator.join([text, "1", '"run"']) for text in chosen]
    found = rows(source_of("\n".join([separator.join(["asset", "start", "state"]), *lines])), "asset", "state")
    assert found == [(line, texts[text], "run") for line, text in enumerate(chosen, 2)]


def test_row_names_are_told_from_a_closing_separator_when_the_last_column_is_empty():
    source = source_of('"time","note"\n"1",50,\n"2",70,\n', "{constants: {component: pump}}", "lifetimes")
    assert rows(source, "time") == [(2, "50"), (3, "70")]


def test_every_form_can_be_read_from_the_store(tmp_path):
    summary = run(tmp_path, PUMP, **{f"operations_{at}": form for at, form in enumerate(FORMS.values())})
    assert summary["data"]["refused_files"] == [] and fates(summary) == (2, 2 * len(FORMS) - 2, 0, 0)


def test_a_decimal_comma_in_every_row_is_no_row_name():
    source = source_of("time,failed\n10,5,1\n20,5,0\n", "{constants: {component: pump}}", "lifetimes")
    assert rows(source, "time") == [(2, "fault"), (3, "fault")]


@pytest.mark.parametrize(
    ("content", "names", "first"),
    [
        ("2024-01-01,run\n2024-01-02,idle\n", ["1", "2"], ["2024-01-01", "run"]),
        ("Log\npump;1,5\npump;2,5\nfan;3,5\n", ["1", "2"], ["Log", ""]),
        ("sep=^\n10^1\n20^0\n", ["1", "2"], ["10", "1"]),
        ("10 1\n20 0\n", ["1", "2"], ["10", "1"]),
        ("hours\n10\n20\n", ["hours"], ["10"]),
        ("time,101,102\n2024-01-01,1,0\n", ["time", "101", "102"], ["2024-01-01", "1", "0"]),
        ("t,t,,\n1,2,x,\n3,4,y,\n", ["t (1)", "t (2)", "column 3"], ["1", "2", "x"]),
        ("# t state\n1 run\n2 idle\n", ["t", "state"], ["1", "run"]),
    ],
)
def test_a_sample_finds_the_header_or_that_there_is_none(content, names, first):
    sample = read_sample(opener(content), Reading(), 10)
    assert {name: cells[0].as_py() for name, cells in sample.cells.items()} == dict(zip(names, first, strict=True))
    assert sample.has_header == (names[0] != "1")


def test_a_samples_names_for_twin_and_nameless_columns_work_in_the_model():
    source = source_of("t,t,\n1,2,run\n", "{columns: {start: t (2), state: column 3}}")
    assert rows(source, "start", "state") == [(2, "2", "run")]


def test_a_sample_takes_the_largest_sheet_and_the_folders_keys():
    sample = read_sample(opener(as_xlsx([["Notes"]], TABLE)), Reading(), 1, "site=A%20B/log.xlsx")
    assert (sample.sheet, sample.sheets, sample.whole) == ("Sheet2", ["Sheet1", "Sheet2"], False)
    assert pa.table(sample.cells).to_pylist() == [RECORDS[0] | {"site": "A B"}]
