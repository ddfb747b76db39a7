"""Holds the results against the records, so that nonsense is never published quietly.

Facts (`facts.py`) go to small named checks (listed in `checks.py`), and findings (`findings.py`) come out.
"""
