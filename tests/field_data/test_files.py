"""Public files in awkward forms, as their makers saved them. The figures were computed independently of sojourn."""

import shutil

from helpers import QUICK, field_data, run, transitions
from pytest import approx


def run_on(project, name, states, source):
    shutil.copytree(field_data(name), project / "inbox" / "operations", copy_function=shutil.copyfile)
    (project / "inbox" / "operations").chmod(0o700)
    summary = run(project, f"time_unit: hours\nstates: {states}\nsources: {{operations: {source}}}\n{QUICK}")
    assert summary["data"]["quarantined"] == 0
    counts = {pair: count for pair, (count, _) in transitions(summary).items()}
    return summary, counts


def test_occupancy_with_row_names(tmp_path):
    source = "{columns: {start: date, state: Occupancy}, states: {used: [1], free: [0]}}"
    summary, counts = run_on(tmp_path, "occupancy", "{used: {}, free: {}}", source)
    assert counts == {("used", "free"): 13, ("free", "used"): 13}
    assert summary["states"]["used"]["observed_share"] == approx(0.3645, abs=5e-5)


def test_a_machines_tag_stream_with_no_header(tmp_path):
    source = "{header: false, columns: {start: 1, state: 3}, where: {2: execution}, states: {OTHER: ['*']}}"
    _, counts = run_on(tmp_path, "machine-stream", "{READY: {}, ACTIVE: {}, UNAVAILABLE: {}, OTHER: {}}", source)
    assert (counts["READY", "UNAVAILABLE"], counts["ACTIVE", "UNAVAILABLE"]) == (72, 7)


def test_a_water_networks_column_for_each_pump(tmp_path):
    source = "{columns: {start: DATETIME}, asset_columns: [S_PU2], states: {pumping: [1], resting: [0]}}"
    summary, counts = run_on(tmp_path, "water-scada", "{pumping: {}, resting: {}}", source)
    assert counts == {("pumping", "resting"): 85, ("resting", "pumping"): 84}
    assert summary["states"]["pumping"]["observed_share"] == approx(0.73108, abs=5e-6)
