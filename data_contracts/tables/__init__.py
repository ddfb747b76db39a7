"""Reads the cells of each table as typed columns. The rules for its rows are in `sojourn.records.rules`."""
