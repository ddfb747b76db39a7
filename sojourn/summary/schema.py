"""The JSON Schema of the summary, made from its types. It allows further keys, as later releases may add them."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import TypedDictSchema
from typing_extensions import is_typeddict

from sojourn.summary import Summary


def summary_schema() -> JsonSchemaValue:
    schema = TypeAdapter(Summary).json_schema(schema_generator=_Described)
    return {"$schema": _Described.schema_dialect, **schema, "title": "sojourn's summary.json"}


class _Described(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def typed_dict_schema(self, schema: TypedDictSchema) -> JsonSchemaValue:
        found = super().typed_dict_schema(schema)
        for key, text in _key_docstrings(schema["cls"]).items():
            found["properties"][key]["description"] = text
        return found


def _key_docstrings(section: type) -> dict[str, str]:
    """With those of inherited keys, which pydantic doesn't read."""
    texts: dict[str, str] = {}
    for base in filter(is_typeddict, getattr(section, "__orig_bases__", ())):
        texts |= _key_docstrings(base)
    module = ast.parse(inspect.getsource(inspect.getmodule(section) or section))
    for node in module.body:
        if isinstance(node, ast.ClassDef) and node.name == section.__name__:
            for statements in pairwise(node.body):
                match statements:
                    case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                        texts[key] = inspect.cleandoc(text)
    return texts
