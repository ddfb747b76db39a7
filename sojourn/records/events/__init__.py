"""From dated maintenance records to the lives and repairs of units."""
