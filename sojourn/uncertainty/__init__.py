"""How sure the figures are, and which records would make them surer."""
