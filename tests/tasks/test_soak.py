"""A few days of the soak, with no Prefect. `make studies` plays two years."""

import pytest
from servers import postgres_server

from studies.soak import Plan, soak


@pytest.mark.long
def test_kills_outages_and_late_rows_leave_the_figures_of_one_clean_run(tmp_path, bucket):
    with postgres_server() as postgres:
        checks = soak(Plan(days=3, kills=1, outages=1, stretches=0), tmp_path, postgres, f"{bucket}/soak")
    assert not checks.faults
    assert checks.by_name.keys() >= {
        "All 48 rows of 3 days count once",
        "Late commits are among them",
        "The database is down: status and webhook tell",
        "The bucket is down: status and webhook tell",
        "SIGKILL during a run: status and webhook tell",
    }
