"""Runs the examples in the README and the docs, and holds their reference tables to the code.

A fenced block with a title is written to that file. In a console block each `$ sojourn` line is run, and the lines
under it must be in its output. A pycon block is a doctest.
"""

import doctest
import re
import shlex
import shutil
from functools import cache

import pytest
from helpers import LOG, PUMP, ROOT, command, run, uses_prefect, write
from pydantic import BaseModel
from typer.main import get_command

import sojourn
from sojourn import examples
from sojourn.cli.commands import app
from sojourn.model import schema, settings, sources
from sojourn.results.tables import SCHEMAS
from sojourn.storage.history import SCHEMA

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if re.search("```(console|pycon)", text(page))])
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs/guide", tmp_path / "docs/guide")
    names = {}
    for kind, title, body in re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text(page)):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(body, encoding="utf-8")
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(body, names, page, page, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif kind == "console":
            for line, *shown in (part.splitlines() for part in body.split("$ sojourn ")[1:]):
                arguments = shlex.split(line)
                if arguments[0] == "demo":  # It then finds itself built, and only runs.
                    request.getfixturevalue("demo").copy_to(tmp_path / "sojourn-demo")
                if uses_prefect(arguments):
                    request.getfixturevalue("api")
                printed = " ".join(command(*arguments).stdout.split())
                assert all(" ".join(expected.split()) in printed for expected in shown), printed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert all((PAGES[page].parent / target).exists() for target in re.findall(r"\]\(([^)#]+)", text(page)))


def test_the_readme_shows_what_the_guide_gives():
    shown = re.search(r"(?s)```text\n(.*?)```", text("README.md"))[1]
    assert set(re.findall(r"[\d.]+%", shown)) <= set(re.findall(r"[\d.]+%", text("guide.md")))


def test_the_computed_column_is_true(tmp_path):
    @cache
    def summary(name):
        examples.write_example(tmp_path / name, name)
        return run(tmp_path / name)

    rows = re.findall(r"(?m)^\| ([\w-]+) \| `(.*?)` \| [\d.,]+ \| ([\d.,]+) \|", text("method.md"))
    assert len(rows) > 20
    for name, path, computed in rows:
        value = summary(name)
        for key in path.split("."):
            value = value[int(key) if key.isdigit() else key]
        assert f"{value:,.{len(computed.partition('.')[2])}f}" == computed, (name, path)


def undocumented(names, page):
    return set(names) - set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", text(page)))))


def test_every_key_column_command_and_function_is_documented(tmp_path):
    sections = [
        kind
        for module in (schema, settings, sources)
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    ]
    keys = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    assert undocumented(keys, "system-yaml.md") == {"text"}  # A rule's text is written bare.
    summary = run(write(tmp_path, PUMP.replace("pump}", "pump, bounds: [0, 1]}")), operations=LOG)
    columns = [name for table in (*SCHEMAS.values(), SCHEMA) for name in table.names]
    assert not undocumented([*summary, *summary["data"], *summary["optimal"], *SCHEMAS, *columns], "results.md")
    commands = get_command(app).commands
    flags = [flag for one in commands.values() for option in one.params for flag in option.opts if flag[0] == "-"]
    assert not undocumented([*commands, *flags], "production.md")
    assert not undocumented(sojourn.__all__, "library.md")
