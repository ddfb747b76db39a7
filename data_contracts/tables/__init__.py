"""One module for each table: `typed_columns` reads its cells. Its rules are in `sojourn.records.rules`."""

from sojourn.data_contracts.tables import assets, events, lifetimes, operations

TABLE_MODULES = {"operations": operations, "lifetimes": lifetimes, "events": events, "assets": assets}
