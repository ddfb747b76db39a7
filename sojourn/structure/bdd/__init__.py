"""Structures with shared events, solved exactly by binary decision diagrams (BDDs)."""
