"""A plant whose parts are repaired: its outages in the long run. docs/repair-methods.md has the methods."""
