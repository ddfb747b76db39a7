"""What a run publishes: the summary and the tidy tables."""
