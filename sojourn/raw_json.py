"""JSON as other programs wrote it, whose shape is not ours to declare."""

from typing import Any

JsonObject = dict[str, Any]
