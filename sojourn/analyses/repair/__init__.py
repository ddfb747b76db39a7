"""The outages of the plant with its parts repaired. See docs/repair.md."""
