"""Which assets fail more than the others, and whether failures are speeding up. See docs/fleet.md."""
