"""The fault of another system that is worth another try."""


class Outage(Exception):
    """Its message is the cause, free of secrets and with no full stop."""
