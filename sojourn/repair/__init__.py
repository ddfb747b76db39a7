"""A plant whose parts are repaired: its outages in the long run. docs/repair.md has the method."""
