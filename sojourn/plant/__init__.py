"""A plant as it is solved: its units and their gates, how they wear, and the rhythm of its states."""
