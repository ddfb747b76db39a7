"""Public failure records, as their makers saved them. The expected figures were computed independently."""

import shutil

from helpers import QUICK, field_data, rate, run
from pytest import approx


def part_of(project, file, table, settings, part="{}"):
    folder, name = file.split("/")
    (project / "inbox" / table).mkdir(parents=True)
    shutil.copyfile(field_data(folder) / name, project / "inbox" / table / name)
    model = f"time_unit: days\ncomponents: {{part: {part}}}\nstates: {{service: {{structure: part}}}}\n{QUICK}"
    summary = run(project, f"{model}sources:\n  {table}:" + "".join(f"\n    {line}" for line in settings))
    assert summary["data"]["quarantined"] == 0
    return rate(summary, "part")


def test_drive_totals(tmp_path):
    settings = ["columns: {time: drive_days, failures: failed, count: n_unique}", "constants: {component: part}"]
    drive = part_of(tmp_path, "drive-totals/survival.csv", "lifetimes", settings)
    assert (drive["failures"], drive["exposure"]) == (21_512, approx(464_594_613, rel=1e-12))


def test_rod_pumps(tmp_path):
    settings = [
        "columns: {installed: lifetime_start, ended: lifetime_end, failed: FAILURETYPE}",
        "constants: {component: part}",
        'outcomes: {failed: [Tubing, Sucker Rod Pump, Rods], survived: [""]}',
    ]
    pump = part_of(tmp_path, "rod-pumps/rodpump_raw.csv", "lifetimes", settings, "{distribution: weibull}")
    assert (pump["failures"], pump["exposure"]) == (1721, approx(1_250_126, rel=1e-12))
    assert (pump["weibull"]["shape"], pump["weibull"]["scale"]) == approx((1.171286, 726.508), rel=1e-5)


def test_pump_orders(tmp_path):
    settings = [
        "columns: {time: Date, component: Work Order Description}",
        "where: {Work Order Type: [Corrective]}",
        'components: {part: ["*seal*"]}',
        'ignore: ["*"]',
        "observed: {from: 2012-10-11, to: 2020-10-19}",
    ]
    seal = part_of(tmp_path, "pump-orders/W1-2_pump_mwos.csv", "events", settings)
    assert (seal["failures"], seal["exposure"]) == (4, approx(2931))
