"""From the rows of the tables to visits, exposure and lifetimes."""
