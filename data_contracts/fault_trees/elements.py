"""Reads XML into elements that know their lines. It expands no entity, and opens nothing but the file itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from sojourn import limits
from sojourn.errors import UserError
from sojourn.model.yaml_file import decode

_REMARKS = ("label", "attributes")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)
    text: str = ""

    @property
    def name(self) -> str:
        return self.attributes.get("name", "").strip()

    @property
    def contents(self) -> list[Element]:
        """The children that are no remarks."""
        return [child for child in self.children if child.tag not in _REMARKS]

    @property
    def label(self) -> str:
        return " ".join(word for child in self.children if child.tag == "label" for word in child.text.split())

    def error(self, cause: str) -> UserError:
        return UserError(f"{self.file}, line {self.line}: {cause}")


def read_xml(path: Path) -> Element:
    if path.stat().st_size > limits.MODEL_BYTES:
        raise UserError(f"{path} is over {limits.MODEL_BYTES // limits.MB} MB. Export one fault tree at a time.")
    content = path.read_bytes()
    try:
        return _Reader(str(path)).read(content)
    except UserError as error:
        fault = error
    try:  # Its encoding may not be the one that it states.
        return _Reader(str(path)).read(decode(content).lstrip("\ufeff \t\n"))
    except UserError:
        raise fault from None


class _Reader:
    def __init__(self, file: str) -> None:
        self._file, self._elements = file, 0
        self._open = [Element("", {}, file, 1)]
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.StartDoctypeDeclHandler = self._check_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, lambda _: self._open.pop()
        parser.CharacterDataHandler = self._add_text

    def read(self, content: bytes | str) -> Element:
        try:
            self._parser.Parse(content, True)
        except UserError:
            raise
        except expat.ExpatError as error:
            raise self._error(f"this is not valid XML: {expat.ErrorString(error.code)}. Export it again.") from None
        except (ValueError, LookupError):
            raise self._error("its encoding can't be read. Save it as UTF-8.") from None
        return self._open[0].children[0]

    def _error(self, cause: str) -> UserError:
        return UserError(f"{self._file}, line {self._parser.CurrentLineNumber}: {cause}")

    def _check_doctype(self, _: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        """With neither an outside DTD nor declarations, no entity can be defined."""
        if system or public or has_declarations:
            raise self._error("its DOCTYPE may define entities, which are never read. Write them out, and remove it.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        if len(self._open) > limits.YAML_DEPTH:
            raise self._error(
                f"elements nest more than {limits.YAML_DEPTH} deep. Give inner formulas gates of their own."
            )
        if self._elements > limits.YAML_VALUES:
            raise self._error(f"it has over {limits.YAML_VALUES:,} elements. Export one fault tree at a time.")
        element = Element(tag.rpartition(":")[2], attributes, self._file, self._parser.CurrentLineNumber)
        self._open[-1].children.append(element)
        self._open.append(element)

    def _add_text(self, text: str) -> None:
        if self._open[-1].tag == "label":
            self._open[-1].text += text
