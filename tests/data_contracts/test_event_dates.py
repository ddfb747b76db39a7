"""Dates of events as files give them. Expected figures are counted by hand from the rows."""

from helpers import QUICK, rate, run, table, warned
from pytest import approx

SHIFTS = f"""time_unit: hours
components: {{pump: {{}}}}
states: {{day: {{structure: pump}}, off: {{}}}}
sources: {{events: {{timezone: Europe/Warsaw}}}}
{QUICK}"""
LOG = """state,start,end
off,2024-03-01 00:00,2024-03-10 06:00
day,2024-03-10 06:00,2024-03-10 22:00
off,2024-03-10 22:00,2024-03-20 06:00
day,2024-03-20 06:00,2024-03-20 22:00
"""


def test_a_bare_date_is_the_whole_local_day(tmp_path):
    events = "component,time\npump,2024-03-10\npump,2024-03-20 00:00\npump,2024-03-20 07:00\n"
    summary = run(tmp_path, SHIFTS, operations=LOG, events=events)
    assert rate(summary, "pump", "day")["failures"] == 2 and warned(summary, "line 3")


def test_restored_ends_the_time_out_and_a_later_export_may_add_it(tmp_path):
    events = """component,time,restored
pump,2024-03-10 08:00,
pump,2024-03-10 08:00,2024-03-10 11:00
pump,2024-03-20 08:00,2024-03-20
pump,2024-03-20 12:00,2024-03-19 12:00
"""
    summary = run(tmp_path, SHIFTS + "\nmax_quarantined: 0.5\n", operations=LOG, events=events)
    seen = rate(summary, "pump", "day")
    assert (seen["failures"], seen["exposure"]) == approx((2, 32 - 3))
    assert "is before the event's time" in table(tmp_path, "quarantine")["reason"][0]
