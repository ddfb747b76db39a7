"""Checks of the keys for repair, tests and standby."""

from collections.abc import Iterator

from sojourn import limits
from sojourn.errors import ModelError, Place
from sojourn.model.schema import Model, Repair
from sojourn.model.structure import Block
from sojourn.units import is_time, spoken

_WIDEST_SPREAD = 20
"""An sd over the mean. Nearly all of such a law's mean would lie in repairs that are never seen."""


def upkeep_faults(model: Model) -> Iterator[ModelError]:
    for name, part in model.components.items():
        if part.repair:
            yield from _repair(model, part.repair, ("components", name, "repair"))
        if part.test_interval is not None and not model.length(part.test_interval):
            remedy = "Give the time between tests, such as 90 days, or remove the key if failures show at once."
            yield ModelError(("components", name, "test_interval"), f"it must be above 0. {remedy}")
    if model.repair_crews and not any(part.repair or part.test_interval for part in model.components.values()):
        remedy = "Give a component `repair: {mean: 8 hours}`, or `repair: {}` to use its records, or remove this key."
        yield ModelError(("repair_crews",), f"no component has a repair time, so crews have nothing to do. {remedy}")
    for name, block in model.named_blocks.items():
        yield from _standby(block, ("blocks", name))
    for name, block in model.structures.items():
        yield from _standby(block, ("states", name, "structure"))


def _repair(model: Model, repair: Repair, place: Place) -> Iterator[ModelError]:
    if repair.mean is None or repair.sd is None:
        return
    mean, sd = model.length(repair.mean), model.length(repair.sd)
    if sd and not mean:
        yield ModelError((*place, "sd"), "a repair that takes no time can't vary. Remove `sd`, or give a mean above 0.")
    elif sd > _WIDEST_SPREAD * mean:
        remedy = ": write its unit, as in 2 hours" if is_time(model.time_unit) else ""
        yield ModelError(
            (*place, "sd"),
            f"{spoken(sd, model.time_unit)} is over {_WIDEST_SPREAD} times the mean of "
            f"{spoken(mean, model.time_unit)}. A bare number is in {model.time_unit}{remedy}.",
        )


def _standby(block: Block, place: Place) -> Iterator[ModelError]:
    size = sum(count for _, count in block.items)
    if block.kind == "standby" and size >= limits.SIMULATED_UNITS:
        yield ModelError(
            place,
            f"a standby block has {size:,} items, each of which must be followed, and the limit is "
            f"{limits.SIMULATED_UNITS - 1:,}. List fewer, or use at_least if all of them wear.",
        )
    for item, _ in block.items:
        if isinstance(item, Block):
            yield from _standby(item, place)
