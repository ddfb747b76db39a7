"""Minimal cut sets: the least sets of units whose failure fails a structure."""
