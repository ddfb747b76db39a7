"""What the files of a model define, and what a name refers to."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sojourn.data_contracts.fault_trees.elements import Element
from sojourn.errors import UserError, quoted

EVENT_KINDS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_BESIDE_THE_TREES = ("define-event-tree", "define-initiating-event", "define-rule", "define-consequence")
_REMEDIES = {
    "define-CCF-group": "Remove it, and state the common cause with `common_cause` in system.yaml.",
    "include": "Remove it, and give both files after --from.",
}
_MOST_TOLD = 20


class Faults:
    """Gathers all that can't be taken, so that one try tells of it all."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self._messages[str(error)] = None

    def raise_any(self) -> None:
        if messages := list(self._messages):
            more = [f"… and {len(messages) - _MOST_TOLD:,} more."] if messages[_MOST_TOLD:] else []
            raise UserError("\n".join([*messages[:_MOST_TOLD], *more, "Nothing was written."]))


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    """A private one has its path before it."""
    scope: str
    """The path of its container, with a full stop after each name."""
    element: Element

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")

    def only_content(self, what: str) -> Element:
        if len(contents := self.element.contents) != 1:
            raise self.element.error(f"{quoted(self.name)} needs one {what}, and has {len(contents)}. Give it one.")
        return contents[0]


class Definitions:
    def __init__(self, roots: Sequence[Element], faults: Faults) -> None:
        self.all: list[Definition] = []
        self.tree_names: list[str] = []
        self.left_out: list[Element] = []
        self._faults = faults
        self._by_name: dict[tuple[bool, str], Definition] = {}
        for root in roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                raise root.error(f"<{root.tag}> does not begin an Open-PSA model. Export the tree in that format.")
            self._take(root, "", is_private=False)

    def find(self, reference: Element, scope: str) -> Definition:
        """Events share one set of names, and parameters have another."""
        is_parameter, name = reference.tag == "parameter", _normal(reference.name)
        found = self._by_name.get((is_parameter, scope + name)) or self._by_name.get((is_parameter, name))
        if found is None:
            remedy = "Define it, or give the file that does after --from too."
            raise reference.error(f"the {reference.tag.replace('-', ' ')} {quoted(name)} is not defined. {remedy}")
        return found

    def _take(self, container: Element, scope: str, is_private: bool) -> None:
        for element in container.contents:
            has_private_role = element.attributes.get("role", "private" if is_private else "public") == "private"
            with self._faults.gathered():
                if element.tag in _CONTAINERS:
                    if element.tag == "define-fault-tree":
                        self.tree_names.append(element.name)
                    self._take(element, f"{scope}{_normal(element.name)}." if element.name else scope, has_private_role)
                elif element.tag.removeprefix("define-") in (*EVENT_KINDS, "parameter"):
                    self._define(element, scope, has_private_role)
                elif element.tag.startswith(_BESIDE_THE_TREES):
                    self.left_out.append(element)
                else:
                    remedy = _REMEDIES.get(element.tag, "Remove it, if the top event's probability holds without it.")
                    raise element.error(f"<{element.tag}> {quoted(element.name)} can't be taken. {remedy}")

    def _define(self, element: Element, scope: str, is_private: bool) -> None:
        name = _normal(element.name)
        if not name or not name.isprintable():
            raise element.error(f"<{element.tag}> needs a name of printable characters. Give it one.")
        definition = Definition(scope + name if is_private else name, scope, element)
        for known_as in {definition.name, scope + name}:
            first = self._by_name.setdefault((definition.kind == "parameter", known_as), definition).element
            if first is not element:
                raise element.error(f"{quoted(name)} is defined already, in {first.file}, line {first.line}. Keep one.")
        self.all.append(definition)


def _normal(name: str) -> str:
    """The name in the form in which system.yaml will be read."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ")
