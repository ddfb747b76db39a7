"""The life of the plant as it really switches between states, with no repair. See docs/switching.md."""
