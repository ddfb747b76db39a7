"""Measures sojourn and its peers in one run, checks that their answers agree, and prints the ratios."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import repair
from benchmarks.measure import table_head


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["mathematics", "pipeline", "repair"])
    parser.add_argument("--histories", type=int, default=4000, help="of the repaired plant")
    parser.add_argument("--rows", type=int, default=10_000_000, help="of the log; a multiple of 1,000")
    parser.add_argument(
        "--quick", action="store_true", help="skip the log of ten times the rows, which needs 12 GB of disk"
    )
    options = parser.parse_args()
    # The order matters: a child's peak memory starts from its parent's, which each later step raises.
    if options.only in (None, "repair"):
        for line in repair.lines(options.histories):
            print(line, flush=True)
        if options.only:
            return
        print()
    print(table_head("Work", "Ours", "Against", "Ratio", "Target", "Peak memory", "Met"), flush=True)
    if options.only != "mathematics":
        from benchmarks import pipeline

        with tempfile.TemporaryDirectory() as scratch:
            for row in pipeline.rows(Path(scratch), options.rows, not options.quick):
                print(row, flush=True)
    if options.only != "pipeline":
        from benchmarks import mathematics

        for row in mathematics.rows():
            print(row, flush=True)


if __name__ == "__main__":
    main()
