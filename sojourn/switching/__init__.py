"""The life of a system that really switches between its operation states. docs/switching.md has the method."""
