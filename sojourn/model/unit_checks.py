"""Checks that a model's units go together. Kilometres, cycles and demands have no clock."""

from collections.abc import Iterator

from sojourn.errors import ModelError, Place, quoted
from sojourn.model.scenario import Scenario
from sojourn.model.schema import Model
from sojourn.model.sources import TABLES, Window
from sojourn.units import converts, is_time


def unit_faults(model: Model) -> Iterator[ModelError]:
    model_unit = model.time_unit
    for place, unit in _other_units(model):
        if unit and not converts(unit, model_unit):
            remedy = f"Use {model_unit} here too, or change the model's time_unit."
            yield ModelError(
                (*place, "time_unit"), f"{unit} can't be restated as {model_unit}, the model's unit. {remedy}"
            )
    if is_time(model_unit):
        return
    for place, span in _spans(model):
        if isinstance(span, str):
            yield ModelError(
                place, f"{quoted(span)} is a time, but time_unit is {model_unit}. Write a bare number of {model_unit}."
            )
    for place in _settings_of_the_clock(model):
        yield ModelError(place, f"this needs a clock, but time_unit is {model_unit}. Remove it, or use a unit of time.")


def _other_units(model: Model) -> Iterator[tuple[Place, str | None]]:
    yield ("operation",), model.operation.time_unit
    for table in TABLES:
        source = getattr(model.sources, table)
        yield ("sources", table), source.time_unit
        for pattern, reading in source.files.items():
            yield ("sources", table, "files", pattern), reading.time_unit


def _spans(model: Model) -> Iterator[tuple[Place, float | str | None]]:
    yield ("mission_time",), model.mission_time
    for name, part in model.components.items():
        place = ("components", name)
        yield (*place, "test_interval"), part.test_interval
        if part.repair:
            yield (*place, "repair", "mean"), part.repair.mean
            yield (*place, "repair", "sd"), part.repair.sd
        if part.replacement:
            yield (*place, "replacement", "time"), part.replacement.time
    for name, scenario in model.what_if.items():
        yield from _scenario_spans(scenario, ("what_if", name))
    if "horizon" in model.forecast.model_fields_set:
        yield ("forecast", "horizon"), model.forecast.horizon


def _scenario_spans(scenario: Scenario, place: Place) -> Iterator[tuple[Place, float | str | None]]:
    for name, change in scenario.repairs.items():
        yield (*place, "repairs", name, "mean"), change.mean
        yield (*place, "repairs", name, "sd"), change.sd
    for name, interval in scenario.test_intervals.items():
        yield (*place, "test_intervals", name), interval


def _settings_of_the_clock(model: Model) -> Iterator[Place]:
    for table in ("operations", "lifetimes", "events"):
        if getattr(model.sources, table).observed != Window():
            yield ("sources", table, "observed")
    if model.sources.operations.max_gap:
        yield ("sources", "operations", "max_gap")
    if model.alerts.outages_above:
        yield ("alerts", "outages_above")
