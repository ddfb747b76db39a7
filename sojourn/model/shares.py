"""Time shares p_b, by the names of the operation states."""

from collections.abc import Mapping

from sojourn.model.schema import Model

Shares = Mapping[str, float]


def in_service(model: Model, shares: Shares | None) -> dict[str, float] | None:
    """The shares of the states that have a structure, rescaled to sum to 1. None if they have no time at all."""
    total = sum(shares.get(state, 0.0) for state in model.structures) if shares else 0.0
    return {state: shares.get(state, 0.0) / total for state in model.structures} if shares and total else None
