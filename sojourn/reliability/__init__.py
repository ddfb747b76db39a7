"""From block diagrams and the parts' laws to the life of the system."""
