"""Monte Carlo simulation: one compiled event loop, for lives, outages and forecasts."""
