"""Each table's columns, and the rules for a valid row. One table a file.

They have two interpreters. For files, `data_contracts.suites` makes a Great Expectations suite of them, and a bad row
goes to the quarantine. For tables in memory, `records.frame` checks them, and a bad row is an error.
"""

from sojourn.records.rules.assets import ASSETS
from sojourn.records.rules.events import EVENTS_TABLE
from sojourn.records.rules.lifetimes import LIFETIMES
from sojourn.records.rules.operations import OPERATIONS

DECLARED = {table.name: table for table in (OPERATIONS, LIFETIMES, EVENTS_TABLE, ASSETS)}
