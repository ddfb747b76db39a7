import ast
import json
import re
import shutil

import pytest
from helpers import LOG, PUMP, ROOT, run

from sojourn.notices import Severity
from sojourn.report.markdown import as_markdown
from sojourn.report.metrics import render_metrics
from sojourn.report.terminal import print_check, print_summary
from sojourn.tasks.export import export_workbook

RELEASE_1 = ROOT / "tests/storage/format-1/results"
WORN_OUT = "component,time\n" + "".join(f"pump,{100 + at / 10}\n" for at in range(60))


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    """Its pumps all fail at about one age, which rejects the constant rate."""
    return run(tmp_path_factory.mktemp("worn"), PUMP, operations=LOG + "A,unheard of,2024-04-01,", lifetimes=WORN_OUT)


def shown(summary, capsys):
    print_summary(summary, ROOT / "report.html")
    return capsys.readouterr().out, as_markdown(summary)


def test_the_notices_are_the_warnings_with_the_gravest_first(summary):
    ranks = [list(Severity).index(notice["severity"]) for notice in summary["notices"]]
    assert ranks == sorted(ranks) and len(set(ranks)) > 1
    assert sorted(notice["message"] for notice in summary["notices"]) == sorted(summary["warnings"])


def test_what_bears_on_a_decision_comes_before_any_figure(summary, capsys):
    for text in shown(summary, capsys):
        assert text.index("law is rejected for pump") < text.index("Mean life") < text.rindex("Warning:")
        assert text.index("law is rejected for pump") < text.index("How long")


def test_many_notices_of_one_code_take_a_few_lines(summary, capsys):
    alike = {"code": "file-refused", "severity": "warning", "place": "", "remedy": ""}
    notices = [{**alike, "message": f"File {number} is odd."} for number in range(700)]
    notices.append({**alike, "code": "other", "severity": "info", "message": "The last remark."})
    for text in shown({**summary, "notices": notices}, capsys):
        assert text.count("is odd") == 3 and "697 more" in text and "Note: The last remark." in text


def test_a_summary_of_release_1_is_printed_exported_and_served(tmp_path, capsys):
    summary = json.loads((RELEASE_1 / "latest/summary.json").read_text(encoding="utf-8"))
    assert "notices" not in summary
    summary["warnings"].insert(0, "An old remark.")
    assert all("Warning: An old remark." in text for text in shown(summary, capsys))
    print_check(summary, [])
    assert "Warning: An old remark." in capsys.readouterr().out
    assert (
        f'sojourn_warnings{{project="p"}} {len(summary["warnings"])}' in render_metrics({"p": (summary, None)}).decode()
    )
    assert export_workbook(shutil.copytree(RELEASE_1, tmp_path / "results"), None).read_bytes().startswith(b"PK")


def codes_in_source():
    """A code is a hyphenated word among the arguments of a call that makes a notice or names a severity."""
    for folder in ("sojourn", "flows", "tasks", "data_contracts", "storage"):
        for path in (ROOT / folder).rglob("*.py"):
            if "Severity" in (source := path.read_text(encoding="utf-8")):
                for call in ast.walk(ast.parse(source)):
                    if isinstance(call, ast.Call):
                        yield from codes_in(call)


def codes_in(call):
    values = [*call.args, *(keyword.value for keyword in call.keywords)]
    texts = [str(value.value) for value in values if isinstance(value, ast.Constant)]
    codes = [text for text in texts if re.fullmatch(r"[a-z]+(-[a-z]+)+", text)]
    return codes if codes and re.search("notice|severity", ast.unparse(call), re.IGNORECASE) else []


def test_every_code_is_documented():
    pages = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("notices.md", "contracts.md"))
    codes = set(codes_in_source())
    assert len(codes) > 10
    assert codes - set(re.findall(r"`([\w-]+)`", pages)) == set()
