"""Life under real switching between operation states."""
