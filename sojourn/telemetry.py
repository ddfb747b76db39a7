"""Settings for Prefect and Great Expectations, which read them from the environment when they are imported."""

import os
from collections.abc import Mapping

QUIET = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
"""No telemetry."""

COMMAND_LINE = {
    **QUIET,
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
"""Prefect's logs go to its server, and the terminal gets our own messages."""


def set_defaults(settings: Mapping[str, str]) -> None:
    """What the user has set stays."""
    for name, value in settings.items():
        os.environ.setdefault(name, value)
