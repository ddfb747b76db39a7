"""One thin step for each stage of a run."""
