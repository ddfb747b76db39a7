"""The name by which existing programs and deployments import `sojourn.flows.recalculate`."""

from sojourn.flows.recalculate import recalculate

__all__ = ["recalculate"]
