"""Checks across the sections of a model, which the schema alone can't make."""

from collections.abc import Collection, Iterable, Iterator

from sojourn.errors import ModelError, Place, quoted, suggest
from sojourn.model.scenario import Scenario
from sojourn.model.schema import DEFAULT, Model
from sojourn.model.sources import COLUMNS, EVENTS, ONLY_IN, TABLES, Reading
from sojourn.model.unit_checks import unit_faults
from sojourn.model.upkeep_checks import upkeep_faults
from sojourn.model.window import stated_window

ROW_SUM_ERROR = 0.02  # From a sum of 1. Four values given to two decimals can be so far off by rounding.
ROW_SUM_WARNING = 0.005  # Less is the rounding of one such value, and is rescaled without a notice.
_ROUNDING = 1e-9  # Of a sum of bounds. The linear programmes have the same tolerance.


def faults(model: Model) -> Iterator[ModelError]:
    for setting, question in model.choose.items():
        remedy = "Check that setting, correct it if need be, and delete this line."
        yield ModelError(("choose", setting), f"this choice is not settled. {question} {remedy}")
    if model.critical_state > model.reliability_states:
        yield ModelError(
            ("critical_state",),
            f"it is above reliability_states ({model.reliability_states}). Lower it, or raise that.",
        )
    yield from _components(model)
    try:
        _ = model.named_blocks, model.structures
    except ModelError as error:
        yield error
        return
    if clashes := list(unit_faults(model)):
        yield from clashes
        return
    yield from upkeep_faults(model)
    yield from _states(model)
    yield from _operation(model)
    yield from _constraints(model)
    yield from _sources(model)
    for name, scenario in model.what_if.items():
        yield from scenario_faults(model, scenario, ("what_if", name))


def scenario_faults(model: Model, scenario: Scenario, place: Place) -> Iterator[ModelError]:
    yield from _known(scenario.rates, model.components, "component", (*place, "rates"))
    yield from _known(scenario.factors, model.components, "component", (*place, "factors"))
    yield from _known(scenario.structures, model.states, "state", (*place, "structures"))
    yield from _known(scenario.repairs, model.components, "component", (*place, "repairs"))
    yield from _known(scenario.test_intervals, model.components, "component", (*place, "test_intervals"))
    parts = [*model.components, *model.blocks, *scenario.blocks]
    yield from _known(scenario.spares, parts, "component or block", (*place, "spares"))
    for name, values in scenario.rates.items():
        yield from _by_state(model, values, (*place, "rates", name))
    yield from _shares(model, scenario.shares, (*place, "shares"))


def _known(names: Iterable[str], known: Collection[str], kind: str, place: Place) -> Iterator[ModelError]:
    for name in names:
        if name not in known:
            yield ModelError((*place, name), f"{quoted(name)} is not a known {kind}. {suggest(name, known)}")


def _length(model: Model, values: list[float], place: Place, single: bool) -> Iterator[ModelError]:
    if len(values) != model.reliability_states and not (single and len(values) == 1):
        yield ModelError(
            place,
            f"the list has {len(values)} value(s), but reliability_states is {model.reliability_states}. "
            f"Give one for each level u = 1..{model.reliability_states}.",
        )


def _by_state(model: Model, values: dict[str, list[float]], place: Place, single: bool = False) -> Iterator[ModelError]:
    yield from _known(values, [*model.states, DEFAULT], "state", place)
    for state, levels in values.items():
        yield from _length(model, levels, place if list(values) == [DEFAULT] else (*place, state), single)


def _components(model: Model) -> Iterator[ModelError]:
    for name, part in model.components.items():
        place = ("components", name)
        given = [key for key in ("rate", "mean_life", "weibull", "lognormal", "gamma") if getattr(part, key)]
        if len(given) > 1:
            yield ModelError(place, f"it has both {' and '.join(given)}. Keep one.")
        for key in ("probability" if part.probability else "rate", "mean_life"):
            if getattr(part, key):
                yield from _by_state(model, getattr(part, key), (*place, key))
        if family := part.stated_family:
            for key, values in getattr(part, family):
                yield from _by_state(model, values or {}, (*place, family, key), single=key in ("shape", "sigma"))
            if part.family != family:
                yield ModelError((*place, "distribution"), f"it contradicts `{family}`. Remove one of the two.")
        yield from _known(part.fails_on, model.states, "state", (*place, "fails_on"))


def _states(model: Model) -> Iterator[ModelError]:
    for name, state in model.states.items():
        place = ("states", name)
        if name in ("", DEFAULT):
            yield ModelError(place, f"a state needs a name, and `{DEFAULT}` is taken. Rename it.")
        yield from _known(state.impact, model.components, "component", (*place, "impact"))
        for component, factors in state.impact.items():
            yield from _length(model, factors, (*place, "impact", component), single=True)
        if state.bounds and state.bounds[0] > state.bounds[1]:
            yield ModelError((*place, "bounds"), "the lower bound is above the upper. Write [low, high].")
    bounds = {name: model.states[name].bounds or (0.0, 1.0) for name in model.structures}
    lows = {name: low for name, (low, _) in bounds.items()}
    highs = {name: high for name, (_, high) in bounds.items()}
    if sum(lows.values()) - 1 > _ROUNDING:
        yield _no_shares_fit(lows, "lower", "Lower some.")
    if highs and 1 - sum(highs.values()) > _ROUNDING:
        yield _no_shares_fit(highs, "upper", "Raise some.")


def _no_shares_fit(bounds: dict[str, float], side: str, remedy: str) -> ModelError:
    terms = ", ".join(f"{name} {bound:g}" for name, bound in bounds.items() if bound)
    return ModelError(
        ("states", max(bounds, key=lambda name: bounds[name]), "bounds"),
        f"the {side} bounds of the states in service sum to {sum(bounds.values()):.6g} ({terms}), "
        f"so no shares within them can sum to 1. {remedy}",
    )


def _sums_to_one(total: float, what: str, place: Place) -> Iterator[ModelError]:
    if abs(total - 1) > ROW_SUM_ERROR + 1e-12:
        yield ModelError(place, f"the {what} sum to {total:.6g}. Correct them so that they sum to 1.")


def _shares(model: Model, shares: dict[str, float], place: Place) -> Iterator[ModelError]:
    yield from _known(shares, model.states, "state", place)
    if shares:
        yield from _sums_to_one(sum(shares.values()), "shares", place)


def _operation(model: Model) -> Iterator[ModelError]:
    operation = model.operation
    if operation.shares and operation.transitions:
        yield ModelError(("operation", "shares"), "the shares follow from the transitions. Keep one of the two.")
    yield from _shares(model, operation.shares, ("operation", "shares"))
    yield from _known(operation.transitions, model.states, "state", ("operation", "transitions"))
    for origin, row in operation.transitions.items():
        place = ("operation", "transitions", origin)
        yield from _known(row, model.states, "state", place)
        if origin in row and (row[origin].probability or row[origin].count):
            yield ModelError((*place, origin), "a visit ends by going to another state. Remove this transition.")
        styles = {(step.probability is not None, step.count is not None) for step in row.values()}
        if styles == {(True, False)}:
            yield from _sums_to_one(sum(step.probability or 0 for step in row.values()), "probabilities", place)
        elif styles != {(False, True)}:
            yield ModelError(place, "give each transition of this row a probability, or else each a count.")


def _constraints(model: Model) -> Iterator[ModelError]:
    for position, constraint in enumerate(model.constraints):
        place = ("constraints", position)
        yield from _known(constraint.weights, model.structures, "state in service", (*place, "weights"))
        if constraint.at_least is None and constraint.at_most is None:
            yield ModelError(place, f"{quoted(constraint.name)} sets no limit. Add at_least or at_most.")
        if not any(constraint.weights.values()):
            yield ModelError((*place, "weights"), "give at least one state a weight other than 0.")


def _sources(model: Model) -> Iterator[ModelError]:
    for table in TABLES:
        source = getattr(model.sources, table)
        yield from _reading(model, table, source, ("sources", table))
        for pattern, reading in source.files.items():
            yield from _reading(model, table, reading, ("sources", table, "files", pattern))
    events = model.sources.events
    yield from _known(events.covers or (), model.components, "component", ("sources", "events", "covers"))
    log = model.sources.operations
    yield from _known(log.priority, model.states, "state", ("sources", "operations", "priority"))
    if log.between_rows is not None:
        yield from _known([log.between_rows], model.states, "state", ("sources", "operations", "between_rows"))
    elif log.paired:
        yield ModelError(("sources", "operations", "paired"), "name the state that ends a period under between_rows.")
    for table in ("operations", "lifetimes", "events"):
        yield from _observation_window(model, table)


def _observation_window(model: Model, table: str) -> Iterator[ModelError]:
    try:
        window = stated_window(model, table)
    except ModelError as error:
        yield error
        return
    if window.start is not None and window.end is not None and window.start >= window.end:
        yield ModelError(("sources", table, "observed"), "`from` must be before `to`.")


def _reading(model: Model, table: str, reading: Reading, place: Place) -> Iterator[ModelError]:
    yield from _known(reading.columns, COLUMNS[table], f"column of {table}", (*place, "columns"))
    yield from _known(reading.constants, COLUMNS[table], f"column of {table}", (*place, "constants"))
    for key, home_table in ONLY_IN.items():
        if getattr(reading, key) and table != home_table:
            yield ModelError((*place, key), f"this belongs under sources.{home_table}. Move or remove it.")
    has_modes = any(settings.modes for settings in (model.sources.lifetimes, *model.sources.lifetimes.files.values()))
    if "mode" in reading.columns and table == "lifetimes" and not has_modes:
        remedy = "Add `modes: {COMPONENT: [VALUES]}`, with a component for each failure mode."
        yield ModelError((*place, "columns", "mode"), f"nothing says what its values mean. {remedy}")
    parts = model.components
    kinds: dict[str, Collection[str]] = {"state": model.states, "component": parts, "mode": parts, "event": EVENTS}
    for kind, known in kinds.items():
        mapping = getattr(reading, f"{kind}s")
        if mapping and kind not in COLUMNS[table]:
            yield ModelError((*place, f"{kind}s"), f"{table} has no {kind} column. Remove this mapping.")
        yield from _known(mapping, known, "component" if kind == "mode" else kind, (*place, f"{kind}s"))
        taken: list[tuple[str, str | None, float, float]] = []
        for name, rules in mapping.items():
            for rule in rules:
                low = -float("inf") if rule.min is None else rule.min
                high = float("inf") if rule.max is None else rule.max
                if low > high or (rule.text is None) == (rule.min is None and rule.max is None):
                    yield ModelError(
                        (*place, f"{kind}s", name), "write a value, a pattern or {min, max} with min ≤ max."
                    )
                for other, text, start, end in taken:
                    if other != name and text == rule.text and (text or max(low, start) < min(high, end)):
                        yield ModelError((*place, f"{kind}s", name), f"its values overlap those of {other}. Part them.")
                taken.append((name, rule.text, low, high))
