"""What the columns of our tables hold by default, and what becomes of a row."""

from typing import Any

DEFAULTS: dict[str, dict[str, Any]] = {
    "operations": {"asset": ""},
    "lifetimes": {"state": "", "level": 1, "failed": True, "entry": 0.0, "count": 1.0, "post": ""},
    "events": {"asset": "", "unit": "", "event": "failed", "level": 0, "id": ""},
    "assets": {"component": "", "count": 1.0},
}
"""What a column holds when a table doesn't have it."""
COUNTS = ("accepted", "duplicates", "ignored", "quarantined")
