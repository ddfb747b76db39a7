"""The minimal cut sets of each state, and each part's risk importance."""
