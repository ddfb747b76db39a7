"""Whether other time shares would serve the plant better, and how sure that is."""
