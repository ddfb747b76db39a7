"""Every check, by the facts that it needs. A new check is a function from facts to findings, and a line here."""

from sojourn.audit import asset_names, files, log_time, missing_records, quarantine, set_aside

FILE_CHECKS = (files.refused_files, files.logs_that_disagree, files.events_that_disagree)
RECORD_CHECKS = (
    quarantine.too_many_rows,
    quarantine.lost_outcomes,
    set_aside.failures_outside_exposure,
    log_time.interleaved_assets,
    log_time.mostly_gaps,
    asset_names.near_misses,
)
RESULT_CHECKS = (missing_records.components_without_a_law, log_time.shares_apart, log_time.sojourns_apart)
