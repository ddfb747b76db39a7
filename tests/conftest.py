import os

import pytest
from hypothesis import HealthCheck, settings

from sojourn.telemetry import QUIET

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("helpers")


@pytest.fixture(scope="session", autouse=True)
def own_prefect_home(tmp_path_factory):
    """No test may reach a Prefect server or database of the person who runs it."""
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "SOJOURN_DASK"))]:
        del os.environ[name]
    os.environ.update(QUIET, PREFECT_HOME=str(tmp_path_factory.mktemp("prefect")))
