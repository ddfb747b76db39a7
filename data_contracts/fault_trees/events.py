"""The law of a basic event, from its expression."""

import math
import operator
from dataclasses import dataclass
from functools import reduce

from sojourn import limits
from sojourn.data_contracts.fault_trees.definitions import Definition, Definitions
from sojourn.data_contracts.fault_trees.elements import Element
from sojourn.errors import quoted

_OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv, "pow": math.pow}
_MISSION = ("system-mission-time", "mission-time")
_TIME_UNITS = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years"}
_LARGEST = 1e100
"""As in system.yaml. Within it, scaling a law to the mission time can't overflow."""
_TAKEN = "Give a constant, an exponential or a Weibull probability."


@dataclass(frozen=True)
class Constant:
    probability: float


@dataclass(frozen=True)
class Timed:
    """The probability is 1 − exp(−(rate × time)^shape)."""

    rate: float
    shape: float | None
    """None for an exponential law."""
    time: float | None
    """None for the system's mission time."""


class Expressions:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._values: dict[Element, float] = {}
        self.time_unit: str | None = None
        """That which the parameters state."""

    def law(self, event: Definition) -> Constant | Timed:
        element, scope = self._followed(event.only_content("probability"), event.scope, 0)
        if element.tag == "exponential":
            rate, time = _arguments(element, 2)
            return self._timed(element, self._number(rate, scope), None, self._time(time, scope))
        if element.tag == "Weibull":
            *numbers, time = _arguments(element, 4)
            scale, shape, shift = (self._number(argument, scope) for argument in numbers)
            if shift:
                raise element.error(
                    f"the Weibull law of {quoted(event.name)} is shifted in time. Only a shift of 0 is taken."
                )
            if not (scale > 0 and 0.1 <= shape <= 100):
                raise element.error(
                    f"the Weibull law of {quoted(event.name)} needs a scale above 0, and a shape of 0.1 to 100."
                )
            return self._timed(element, 1 / scale, shape, self._time(time, scope))
        probability = self._number(element, scope)
        if not 0 <= probability <= 1:
            raise element.error(f"the probability of {quoted(event.name)} is {probability:g}. Give one from 0 to 1.")
        return Constant(probability)

    def _timed(self, element: Element, rate: float, shape: float | None, time: float | None) -> Constant | Timed:
        if rate < 0 or (time or 0) < 0:
            raise element.error(f"<{element.tag}> has a negative rate or time. Correct it.")
        if rate == 0 or time == 0:
            return Constant(0.0)
        if not all(1 / _LARGEST <= value <= _LARGEST for value in (rate, time or 1)):
            raise element.error(f"<{element.tag}> has a rate or time outside 1e-100 to 1e100. Check its unit.")
        return Timed(rate, shape, time)

    def _time(self, element: Element, scope: str) -> float | None:
        return None if self._followed(element, scope, 0)[0].tag in _MISSION else self._number(element, scope)

    def _followed(self, element: Element, scope: str, depth: int) -> tuple[Element, str]:
        """The expression behind a parameter, with its own scope."""
        if depth > limits.YAML_DEPTH:
            raise element.error(f"parameters form a cycle, or nest over {limits.YAML_DEPTH} deep. Give the value.")
        self._note_unit(element)
        if element.tag != "parameter":
            return element, scope
        parameter = self._definitions.find(element, scope)
        self._note_unit(parameter.element)
        return self._followed(parameter.only_content("value"), parameter.scope, depth + 1)

    def _note_unit(self, element: Element) -> None:
        """The format converts no units, so a mix of them would give wrong probabilities."""
        stated = element.attributes.get("unit", "")
        unit = _TIME_UNITS.get(stated)
        if stated == "fit" or (unit and self.time_unit not in (None, unit)):
            raise element.error(f"the unit {quoted(stated)} is not converted. State every rate and time in hours.")
        self.time_unit = unit or self.time_unit

    def _number(self, element: Element, scope: str, depth: int = 0) -> float:
        element, scope = self._followed(element, scope, depth)
        if element not in self._values:
            self._values[element] = self._worked_out(element, scope, depth)
        return self._values[element]

    def _worked_out(self, element: Element, scope: str, depth: int) -> float:
        if element.tag not in ("float", "int", *_OPERATIONS):
            remedy = "Give its mean as a <float>." if element.tag.endswith(("deviate", "histogram")) else _TAKEN
            raise element.error(f"<{element.tag}> can't be taken here. {remedy}")
        arguments = [self._number(child, scope, depth + 1) for child in element.contents]
        try:
            if element.tag in _OPERATIONS:
                value = reduce(_OPERATIONS[element.tag], arguments)
            else:
                value = float(element.attributes.get("value", ""))
        except (ValueError, TypeError, ArithmeticError):
            value = math.nan
        if not math.isfinite(value):
            raise element.error(f'<{element.tag}> gives no number. Write one as in <float value="1.5e-4"/>.')
        return value


def _arguments(element: Element, count: int) -> list[Element]:
    if len(element.contents) != count:
        raise element.error(f"<{element.tag}> needs {count} arguments, and has {len(element.contents)}. Correct it.")
    return element.contents
