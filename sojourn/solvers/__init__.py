"""The methods that solve a plant, and the selector that picks among them. See docs/architecture.md."""
