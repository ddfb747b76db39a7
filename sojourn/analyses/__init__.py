"""What is asked of a solved plant: intervals, importance, what-if, advice, cut sets and the forecast."""
