"""The limits on the time shares, the papers' optimum within them, and a search for any other."""
