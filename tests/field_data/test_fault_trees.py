"""The Aralia benchmark. Its expected probabilities are SCRAM's."""

import csv

import pytest
from helpers import field_data
from pytest import approx

from sojourn import UserError
from sojourn.data_contracts.fault_trees.project import draft_from_trees, top_probability


def test_every_coherent_tree_with_a_known_answer(tmp_path):
    folder = field_data("fault-trees")
    with (folder / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["coherent"] == "True" and row["probability"]]
    found = [
        top_probability(draft_from_trees(tmp_path / row["tree"], [folder / f"{row['tree']}.xml"])[1]) for row in rows
    ]
    assert len(found) == 39
    assert found == approx([float(row["probability"]) for row in rows], rel=1e-5, abs=0)


def test_a_tree_that_is_not_coherent_is_refused(tmp_path):
    with pytest.raises(UserError, match="<(not|xor)> in the gate"):
        draft_from_trees(tmp_path, [field_data("fault-trees") / "das9601.xml"])
