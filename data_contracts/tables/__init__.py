"""One module for each table: `typed_columns` reads its cells, and `expectations` judges its rows."""

from sojourn.data_contracts.tables import assets, events, lifetimes, operations

TABLE_MODULES = {"operations": operations, "lifetimes": lifetimes, "events": events, "assets": assets}
