"""Methods that work through the block diagram, as the units are independent."""
