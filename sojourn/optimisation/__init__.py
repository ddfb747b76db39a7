"""The best time shares, as advice."""
