"""The Aralia fault trees, from the file to the top probability, against SCRAM."""

import csv
import json
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.measure import Row, process


def rows(scratch: Path) -> Iterator[Row]:
    """Ours is one process, with its imports. SCRAM takes one tree at a time, and lists only the cut sets of one."""
    folder = Path(os.environ.get("SOJOURN_FIELD_DATA", ""), "fault-trees")
    if not (folder.is_dir() and shutil.which("scram")):
        print("The fault trees need SCRAM, and SOJOURN_FIELD_DATA with fault-trees/ in it.", file=sys.stderr)
        return
    with (folder / "expected.csv").open() as file:
        known = [row for row in csv.DictReader(file) if row["coherent"] == "True" and row["probability"]]
    trees, report = [folder / f"{row['tree']}.xml" for row in known], scratch / "report.xml"
    theirs, probabilities = 0.0, []
    for tree in trees:
        command = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", tree, "-o", report]
        theirs += min(process(command).seconds for _ in range(2))
        probabilities += [
            float(found.attrib["probability"]) for found in ElementTree.parse(report).iter("sum-of-products")
        ]
    ours = min(process([sys.executable, "-m", "benchmarks.trees", *trees]) for _ in range(2))
    assert all(math.isclose(*pair, rel_tol=1e-5) for pair in zip(json.loads(ours.output), probabilities, strict=True))
    yield Row(f"{len(trees)} fault trees", ours.seconds, "SCRAM", theirs, 1, ours.gigabytes)


def main() -> None:
    from sojourn.cli.process import prepare_process
    from sojourn.data_contracts.fault_trees.project import draft_from_trees, top_probability

    prepare_process()
    with tempfile.TemporaryDirectory() as scratch:
        models = (draft_from_trees(Path(scratch, tree.stem), [tree])[1] for tree in map(Path, sys.argv[1:]))
        print(json.dumps(list(map(top_probability, models))))


if __name__ == "__main__":
    main()
