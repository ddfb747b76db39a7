"""Estimates and intervals on simulated Poisson counts. docs/rates.md has the table."""

from counted_fleets import FLEETS

from studies.markdown import Table


def table(fleets: int) -> Table:
    """Counts are quick to draw, so each row gets three times `fleets`."""
    rows = []
    for title, fleet in FLEETS.items():
        ratio, coverage = fleet.study(3 * fleets)
        rows.append([title, f"{sum(fleet.parts) * fleet.years:.0f}", f"{ratio:.2f}", f"{coverage:.1%}"])
    return Table(["Fleet", "Failures expected", "Median estimate / truth", "95% intervals that cover"], rows)
