"""Tables of lifetimes, in each of their forms."""
