"""The JSON Schema of system.yaml, for editors. It is made from the model's classes, so a new key shows by itself.

It is as lenient as `load_model` about forms: a number may be quoted, a name may look like a number, a key may have no
value, and a list of one may be written bare. What depends on other keys, such as a known name, is left to `load_model`.
"""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from sojourn import limits
from sojourn.errors import UserError
from sojourn.model.schema import Model
from sojourn.model.structure import KINDS

_SCALAR = ["string", "number", "boolean"]
_NUMBER = r"^\s*[-+]?(\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?\s*$"
_FLAG_WORDS = ["true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "1", "0"]
_NULL = {"type": "null"}
_ITEM, _BLOCK = {"$ref": "#/$defs/Item"}, {"$ref": "#/$defs/Block"}
_STRUCTURE_KEYS = {
    "structure": {"anyOf": [_ITEM, _NULL]},
    "structures": {"type": ["object", "null"], "additionalProperties": {"anyOf": [_ITEM, _NULL]}},
    "blocks": {"type": ["object", "null"], "additionalProperties": _BLOCK},
}
"""The keys whose values pydantic passes on unread, to `sojourn.model.structure`."""
_BARE_WORD = "Probe"


def system_schema() -> JsonSchemaValue:
    schema = Model.model_json_schema(schema_generator=_AsWritten)
    for section in (schema, *schema["$defs"].values()):
        for key in section.get("properties", {}).keys() & _STRUCTURE_KEYS.keys():
            section["properties"][key] = _STRUCTURE_KEYS[key]
    schema["$defs"] |= _structure_definitions()
    about = {"title": "sojourn's system.yaml", "description": "docs/system-yaml.md describes each key."}
    return {"$schema": _AsWritten.schema_dialect, **schema, **about}


class _AsWritten(GenerateJsonSchema):
    """Describes what users may write, where pydantic would describe what it becomes."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": _SCALAR}

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": _NUMBER}

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": _NUMBER}

    def bool_schema(self, schema: core_schema.BoolSchema) -> JsonSchemaValue:
        return _flag()

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A key with no value counts as absent."""
        found, default = self.generate_inner(schema["schema"]), schema.get("default")
        if _NULL not in found.get("anyOf", ()):
            found = {"anyOf": [found, _NULL]}
        return {**found, "default": default} if isinstance(default, str | int | float) else found

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        section: type[BaseModel] = schema["cls"]
        for name, field in section.model_fields.items():
            if field.alias:
                found["properties"][name] = found["properties"][field.alias]
        return found | {"type": "object" if "required" in found else ["object", "null"], "additionalProperties": False}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        """Adds a validator's short form, which is found by showing it a bare word.

        A validator that does something else should state its `json_schema_input_type`. Until then, any value passes.
        """
        full = super().function_before_schema(schema)
        if "json_schema_input_schema" in schema or schema["schema"]["type"] in ("model", "model-fields"):
            return full
        try:
            result = schema["function"]["function"](_BARE_WORD)  # type: ignore[call-arg]
        except (UserError, ValueError, TypeError):
            return {}
        match result:
            case str() if result != _BARE_WORD and "enum" in full:
                return {"anyOf": [full, _in_any_case(full["enum"])]}
            case str() if full.get("type") == _SCALAR:
                return full
            case [str()]:  # One item stands for a list.
                return {"anyOf": [full, full["items"]]}
            case [dict()]:  # So it does here, and a bare value stands for an item.
                item = {"anyOf": [full["items"], {"type": _SCALAR}]}
                return {"anyOf": [full | {"items": item}, item]}
            case dict() if "additionalProperties" in full:  # One value stands for every key.
                return {"anyOf": [full, full["additionalProperties"]]}
        return {}


def _in_any_case(words: list[str]) -> JsonSchemaValue:
    """The patterns of JSON Schema have no flags."""
    spelt = (
        "".join(f"[{letter.upper()}{letter}]" if letter.isalpha() else letter for letter in word) for word in words
    )
    return {"type": "string", "pattern": rf"^\s*({'|'.join(spelt)})\s*$"}


def _flag() -> JsonSchemaValue:
    return {"anyOf": [{"type": "boolean"}, {"enum": [0, 1]}, _in_any_case(_FLAG_WORDS)]}


def _structure_definitions() -> dict[str, JsonSchemaValue]:
    count = {"type": ["integer", "string"], "pattern": _NUMBER, "minimum": 1, "maximum": limits.COPIES}
    items = {"type": "array", "minItems": 1, "items": _ITEM}
    counted = ("at_least", "consecutive_failures")
    rules: JsonSchemaValue = {kind: count if kind in counted else items for kind in KINDS}
    standby = {"needed": count, "start_failure": {"type": ["number", "string"], "minimum": 0, "exclusiveMaximum": 1}}
    block = {
        "description": "Items, and the rule that joins them.",
        "type": "object",
        "properties": {**rules, **standby, "of": items, "shared": {"anyOf": [_flag(), _NULL]}},
        "additionalProperties": False,
        "oneOf": [{"required": [kind]} for kind in KINDS],
        "dependentRequired": {kind: ["of"] for kind in counted},
    }
    copies = {
        "type": "object",
        "minProperties": 1,
        "propertyNames": {"not": {"enum": list(counted)}},
        "additionalProperties": count,
    }
    item = {"description": "A name, {name: count} or a block.", "anyOf": [{"type": _SCALAR}, copies, _BLOCK]}
    return {"Block": block, "Item": item}
