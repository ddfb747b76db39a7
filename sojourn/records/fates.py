"""What becomes of a row."""

from collections import Counter

from sojourn.summary.data import RowCounts


def row_counts(fates: Counter[str]) -> RowCounts:
    return RowCounts(
        accepted=fates["accepted"],
        duplicates=fates["duplicates"],
        ignored=fates["ignored"],
        quarantined=fates["quarantined"],
    )
