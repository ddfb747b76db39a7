"""Histories of a plant whose units fail, wait in standby, are tested and repaired: a compiled event loop."""
