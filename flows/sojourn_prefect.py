"""The name by which existing programs and deployments import `sojourn.flows.prefect_flow`."""

from sojourn.flows.prefect_flow import recalculate

__all__ = ["recalculate"]
