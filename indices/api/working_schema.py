"""The OpenAPI schema of a value's working, made from the types that the indices declare."""

import inspect
from typing import Annotated, Any, get_args, get_origin, get_type_hints, is_typeddict

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from indices.methodology import INDICES
from indices.methodology.defined.definition import KINDS
from indices.methodology.workings import COMMON_TYPES

Schema = dict[str, Any]
_PLAIN = {str: "string", int: "integer", bool: "boolean"}


def schema_of(kind: Any) -> Schema:
    arguments = get_args(kind)
    if get_origin(kind) is Annotated:
        return schema_of(arguments[0]) | {"format": arguments[1]}
    if get_origin(kind) is list:
        return {"type": "array", "items": schema_of(arguments[0])}
    if type(None) in arguments:
        (other,) = set(arguments) - {type(None)}
        return {"anyOf": [schema_of(other), {"type": "null"}]}
    if is_typeddict(kind):
        keys = get_type_hints(kind, include_extras=True)
        return {
            "title": kind.__name__,
            "description": inspect.cleandoc(kind.__doc__ or ""),
            "type": "object",
            "properties": {key: schema_of(each) for key, each in keys.items()},
            "required": list(keys),
            "additionalProperties": False,
        }
    if kind not in _PLAIN:
        raise TypeError(f"A working cannot hold {kind}. Write figures and days as text.")
    return {"type": _PLAIN[kind]}


def any_working() -> Schema:
    declared = [working for index in INDICES.values() for working in index.working_types]
    declared += [working for kind in KINDS.values() for working in kind.working_types]
    choices = [schema_of(kind) for kind in dict.fromkeys([*declared, *COMMON_TYPES])]
    if not all(index.working_types for index in INDICES.values()):
        choices.append({"type": "object"})
    return {"description": "Sums, counts and means, by index and basis.", "anyOf": choices}


@extend_schema_field(any_working(), component_name="Working")
class WorkingField(serializers.DictField):
    pass
