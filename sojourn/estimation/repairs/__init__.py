"""The parts' repair times (MTTR)."""
