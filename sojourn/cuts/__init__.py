"""Minimal cut sets: the least sets of units whose failure fails a state's structure, and each part's weight in them."""
