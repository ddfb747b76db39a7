"""The parts of the soak: a simulated plant that delivers, a project that takes it all, and what goes wrong between."""
