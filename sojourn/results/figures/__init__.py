"""One registry of figures, for the tables, the history, the metrics and the pages. It imports no numeric library."""
