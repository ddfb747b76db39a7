"""The drafts of all groups as one system.yaml."""

import glob
import math
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

import yaml

from sojourn.data_contracts.drafts.choices import Choices
from sojourn.data_contracts.drafts.draft import Draft
from sojourn.errors import listed
from sojourn.model.sources import COLUMNS, TABLES, Reading

_SERVICE = "service"
_NESTED = ("choose", "components", "states", "sources", "files")
"""Keys whose entries get a line each."""
_CHOOSE = "The run stops until these are settled. Check each setting, correct it if need be, and delete its line here"
_REPAIR = "The events tell when parts were back. For outages and availability, write each as NAME: {repair: {}}"


class Document:
    def __init__(self, name: str, drafts: Sequence[Draft], choices: Choices) -> None:
        self.drafts, self.choices = drafts, choices
        self.remarks: dict[str, str] = {}
        """By dotted key."""
        model = self._model()
        sources = {table: self._source(table) for table in TABLES if self._of(table)}
        self.values: dict[str, object] = {"name": name, **model, "sources": sources}

    def text(self, *, with_choices: bool = True) -> str:
        values, remarks = self.values, dict(self.remarks)
        if with_choices and self.choices.open:
            values = {"choose": self.choices.open, **values}
            remarks["choose"] = _CHOOSE
            for setting in self.choices.open:
                remarks[_line_of(setting)] = "CHOOSE"
        head = f"# Drafted from {_plain(listed(draft.group.title for draft in self.drafts))}."
        return "\n".join([head, *_lines(values, (), remarks), ""])

    def _of(self, table: str) -> list[Draft]:
        return [draft for draft in self.drafts if draft.table == table]

    def _model(self) -> dict[str, object]:
        components = list(dict.fromkeys(name for draft in self.drafts for name in draft.components))
        states = list(dict.fromkeys(name for draft in self.drafts for name in draft.states)) or [_SERVICE]
        units = [draft.settings["time_unit"] for draft in self._of("lifetimes") if "time_unit" in draft.settings]
        usual_unit = "days" if components else "hours"
        model: dict[str, object] = {"time_unit": units[0] if units else usual_unit}
        if (levels := max(draft.levels for draft in self.drafts)) > 1:
            model["reliability_states"] = levels
        if components:
            model["components"] = {name: {} for name in components}
            if any("restored" in draft.columns for draft in self.drafts):
                self.remarks["components"] = _REPAIR
        structure = {"structure": {"series": components}} if components else {}
        serving = self._serving(states) if components else []
        model["states"] = {state: structure if state in serving else {} for state in states}
        if components:
            self.remarks["states"] = "One part of each kind, all needed. A state with no structure is out of service"
        else:
            self.remarks["states"] = "For reliability, add components, and give each state in service a structure"
        if self._of("operations"):
            model["operation"] = {"time_unit": "hours"}
        return model

    def _serving(self, states: list[str]) -> list[str]:
        """The states in which the parts are at work."""
        logs = self._of("operations")
        if running := [str(draft.settings["between_rows"]) for draft in logs if "between_rows" in draft.settings]:
            return running
        if logs and len(states) > 1:
            text = f"Are the parts at work in all of {listed(states)}? Take the structure from those out of service."
            self.choices.confirm("states", text)
        return states

    def _source(self, table: str) -> dict[str, object]:
        drafts = self._of(table)
        if len(drafts) == 1:
            self.remarks |= {drafts[0].key(key): remark for key, remark in drafts[0].remarks.items()}
            return _settings(drafts[0])
        source: dict[str, object] = {}
        files: dict[str, object] = {}
        for draft in drafts:
            settings = _settings(draft)
            per_file = {key: settings.pop(key) for key in list(settings) if key in Reading.model_fields}
            files |= dict.fromkeys(self._patterns(draft), per_file)
            for key, value in settings.items():
                source[key] = self._shared(draft, key, source.get(key, value), value)
        return {**source, "files": files}

    def _shared(self, draft: Draft, key: str, earlier: object, value: object) -> object:
        """A setting that holds for all files of a table."""
        if earlier != value:
            text = f"The files of {draft.table} call for different settings of `{key}`, and one holds for all."
            self.choices.confirm(draft.key(key), f"{text} Is {_flow(earlier)} right for {draft.group.title} too?")
        return earlier

    def _patterns(self, draft: Draft) -> list[str]:
        """One pattern for the group's names where it takes in no other group's, and else each name."""
        others = [file.name for other in self._of(draft.table) if other is not draft for file in other.group.files]
        pattern = glob.escape(draft.group.pattern("\0")).replace("\0", "*")
        if len(draft.group.files) > 1 and not any(fnmatchcase(name.lower(), pattern.lower()) for name in others):
            return [pattern]
        return [glob.escape(file.name) for file in draft.group.files]


def _settings(draft: Draft) -> dict[str, object]:
    mapped = {ours: draft.columns[ours].parts for ours in COLUMNS[draft.table] if ours in draft.columns}
    sample = draft.group.samples[0]
    settings: dict[str, object] = {
        "sheet": glob.escape(sample.sheet) if sample.sheet and len(sample.sheets) > 1 else None,
        "header": None if sample.has_header else False,
        "columns": {ours: parts[0] if len(parts) == 1 else list(parts) for ours, parts in mapped.items()},
        "constants": draft.constants,
        **draft.settings,
    }
    return {key: value for key, value in settings.items() if value is not None and value != {}}


def _lines(values: Mapping[str, object], place: tuple[str, ...], remarks: Mapping[str, str]) -> Iterator[str]:
    for key, value in values.items():
        here = (*place, key)
        remark = f"   # {_plain(text)}" if (text := remarks.get(".".join(here))) else ""
        start = f"{'  ' * len(place)}{_flow(key)}:"
        if _has_a_line_for_each_entry(place, key) and isinstance(value, Mapping) and value:
            if not place:
                yield ""
            yield start + remark
            yield from _lines(value, here, remarks)
            if here == ("choose",):
                yield ""
        else:
            yield f"{start} {_flow(value)}{remark}"


def _has_a_line_for_each_entry(place: tuple[str, ...], key: str) -> bool:
    is_at_top_or_in_a_source = len(place) in (0, 2)
    is_a_source_or_a_file = place[-1:] in (("sources",), ("files",))
    return (key in _NESTED and is_at_top_or_in_a_source) or is_a_source_or_a_file


def _line_of(setting: str) -> str:
    """The key of the line on which a setting stands. A table's columns share one."""
    source, is_a_column, _ = setting.partition(".columns.")
    return f"{source}.columns" if is_a_column else setting


def _flow(value: object) -> str:
    """On one line, with quotes wherever YAML needs them."""
    listing = yaml.dump(
        [value], Dumper=_OneLine, default_flow_style=True, allow_unicode=True, sort_keys=False, width=math.inf
    )
    return listing.strip()[1:-1]


class _OneLine(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def choose_scalar_style(self) -> str:
        style = super().choose_scalar_style()
        return '"' if self.analysis and self.analysis.multiline else style


def _plain(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
