"""From Open-PSA files to the keys of a system.yaml. An OR of failures is a series of parts, and an AND is parallel."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sojourn.data_contracts.fault_trees.definitions import Definitions, Faults
from sojourn.data_contracts.fault_trees.elements import read_xml
from sojourn.data_contracts.fault_trees.events import Constant, Timed
from sojourn.data_contracts.fault_trees.logic import Gate, Logic
from sojourn.errors import UserError, listed, quoted
from sojourn.model.fields import RawMap

STATE = "in service"
_YEAR = {"hours": 8760.0, "years": 1.0}


@dataclass(frozen=True)
class ImportedTree:
    keys: RawMap
    labels: dict[str, str]
    """Of components and blocks."""
    remarks: list[str]
    """What was assumed, or left out."""


def import_trees(paths: Sequence[Path]) -> ImportedTree:
    """The files together are one model. Raises UserError with all that can't be taken."""
    faults = Faults()
    definitions = Definitions([read_xml(path) for path in paths], faults)
    logic = Logic(definitions, faults)
    faults.raise_any()
    tops = _tops(logic, paths)
    mentioned = _mentioned_under(list(tops.values()), logic)
    events = {name: law for name, law in logic.events.items() if name in mentioned}
    mission = _Mission.of(list(events.values()), logic.expressions.time_unit)
    keys: RawMap = {
        "name": next(filter(None, definitions.tree_names), paths[0].stem.encode(errors="replace").decode()),
        "time_unit": mission.unit,
        "mission_time": mission.time,
        "states": {STATE: {"structure": next(iter(tops.values()))}},
        "components": {name: _component(law, mission.time) for name, law in events.items()},
        "blocks": _blocks(logic, mentioned),
    }
    if len(tops) > 1:
        question = f"The top events are {listed(tops.values(), 20)}. Is the first the system's failure?"
        keys = {"choose": {f"states.{STATE}.structure": question}, **keys}
    labelled = (item for item in definitions.all if item.kind != "parameter" and item.element.label)
    labels = {item.name: item.element.label for item in labelled}
    return ImportedTree(keys, labels, [*mission.remarks(events), *_left_out(definitions, logic, mentioned)])


def _tops(logic: Logic, paths: Sequence[Path]) -> dict[str, str]:
    if not logic.tops:
        raise UserError(f"{listed(paths)} defines no gate. Give the file with the fault tree too.")
    tops = {gate.name: outcome for gate, outcome in logic.tops.items() if isinstance(outcome, str)}
    if not tops:
        gate, occurs = next(iter(logic.tops.items()))
        cause = f"{quoted(gate.name)} {'always' if occurs else 'never'} occurs, given {listed(logic.fixed)}."
        raise gate.element.error(f"{cause} Check its house events, and its probabilities of 0 and 1.")
    return tops


def _mentioned_under(tops: list[str], logic: Logic) -> Counter[str]:
    mentions, waiting = Counter(tops), list(dict.fromkeys(tops))
    for name in waiting:
        for item in logic.gates[name].inputs if name in logic.gates else ():
            if item not in mentions:
                waiting.append(item)
            mentions[item] += 1
    return mentions


def _blocks(logic: Logic, mentions: Counter[str]) -> RawMap:
    """What is mentioned twice is one physical thing, so it is a shared block."""
    repeated = [name for name in logic.events if mentions[name] > 1]
    wrappers = {name: logic.unused_name(f"{name} (shared)") for name in repeated}
    blocks = {name: _block(logic.gates[name], wrappers) for name in mentions if name in logic.gates}
    for name, block in blocks.items():
        if mentions[name] > 1:
            block["shared"] = True
    return blocks | {wrapper: {"series": [name], "shared": True} for name, wrapper in wrappers.items()}


def _block(gate: Gate, wrappers: dict[str, str]) -> RawMap:
    items = [wrappers.get(name, name) for name in gate.inputs]
    if gate.least == 1:
        return {"series": items}
    return {"parallel": items} if gate.least == len(items) else {"at_least": len(items) - gate.least + 1, "of": items}


def _component(law: Constant | Timed, mission: float) -> RawMap:
    """A law with a time of its own is exposed for that share of the mission."""
    if isinstance(law, Constant):
        return {"probability": law.probability}
    rate = law.rate if law.time in (None, mission) else law.rate * (law.time or mission) / mission
    if law.shape is None:
        return {"rate": rate}
    return {"weibull": {"shape": law.shape, "scale": float(f"{1 / rate:.15g}")}}


@dataclass(frozen=True)
class _Mission:
    time: float
    unit: str
    is_stated: bool

    @classmethod
    def of(cls, laws: list[Constant | Timed], unit: str | None) -> "_Mission":
        """The time that most laws state. Where any takes the system's, which no file holds, or none has one, a year."""
        times = Counter(law.time for law in laws if isinstance(law, Timed))
        unit = unit or ("hours" if times else "years")
        if not times or None in times:
            return cls(_YEAR[unit], unit, is_stated=False)
        return cls(times.most_common(1)[0][0] or 0.0, unit, is_stated=True)

    def remarks(self, events: dict[str, Constant | Timed]) -> Iterator[str]:
        if not self.is_stated:
            yield "The files state no mission time for the system, so it is taken as a year. Set mission_time to yours."
        if constants := sum(isinstance(law, Constant) for law in events.values()):
            yield (
                f"Constant probabilities, of {constants:,} events, hold at the mission time. For any other time, and "
                "so for the mean life, each is taken as a constant rate. That is not true of a failure on demand."
            )
        odd = [name for name, law in events.items() if isinstance(law, Timed) and law.time not in (None, self.time)]
        if odd:
            yield f"Laws with a time of their own are scaled, to give their probability in one mission: {listed(odd)}."


def _left_out(definitions: Definitions, logic: Logic, mentioned: Counter[str]) -> Iterator[str]:
    if logic.fixed:
        values = (f"{name} {'occurs' if occurs else 'never occurs'}" for name, occurs in logic.fixed.items())
        yield f"Worked into the gates: {listed(values)}."
    events = (item.name for item in definitions.all if item.kind == "basic-event" and item.name not in logic.fixed)
    if unused := [name for name in events if name not in mentioned]:
        yield f"Left out, as no top event depends on them: {listed(unused)}."
    if definitions.left_out:
        others = (f"<{element.tag}> {element.name}" for element in definitions.left_out)
        yield f"Left out, as they are no fault trees: {listed(others)}."
