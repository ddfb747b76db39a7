"""The parts' failure rates λ, their ageing laws, and the checks of both."""
