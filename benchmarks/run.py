"""Measures sojourn and its peers in one run, checks that their answers agree, and prints the ratios."""

import argparse
import tempfile
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["mathematics", "pipeline"])
    parser.add_argument("--rows", type=int, default=10_000_000, help="of the log; a multiple of 1,000")
    parser.add_argument(
        "--quick", action="store_true", help="skip the log of ten times the rows, which needs 12 GB of disk"
    )
    options = parser.parse_args()
    print("| Work | Ours | Against | Ratio | Target | Peak memory | Met |\n|---|---|---|---|---|---|---|", flush=True)
    # The pipeline goes first: a child's peak memory starts from its parent's, which the peers would raise.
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
