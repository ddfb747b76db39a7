"""From the rows of an operation log to visits and exposure."""
