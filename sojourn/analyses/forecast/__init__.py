"""From today: what is likely to fail within a horizon, and on which asset. docs/forecast.md has the method."""
