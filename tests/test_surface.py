"""All that a program written against release 1 may rely on is still there. More may be added."""

import json

import pytest
from dashboards import dashboard_of
from helpers import ROOT
from surface.describe import describe

from sojourn.cli.commands import app
from sojourn.flows.recalculate import recalculate

RELEASE_1 = json.loads((ROOT / "tests/surface/release-1.json").read_text())


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return describe(tmp_path_factory.mktemp("surface"), app, recalculate, dashboard_of)


@pytest.mark.parametrize("kind", RELEASE_1["names"])
def test_every_name_still_exists(today, kind):
    assert set(RELEASE_1["names"][kind]) - set(today["names"][kind]) == set()


def positional(arguments):
    return [one["name"] for one in arguments if one["by_position"]]


def required(arguments):
    return {one["name"] for one in arguments if one["required"]}


@pytest.mark.parametrize("function", RELEASE_1["arguments"])
def test_every_call_still_binds(today, function):
    old, new = RELEASE_1["arguments"][function], today["arguments"][function]
    assert {one["name"] for one in old} <= {one["name"] for one in new}
    assert positional(new)[: len(positional(old))] == positional(old)
    assert required(new) <= required(old)
