"""Converts plain data to a Struct, with errors that explain what would have been right."""

import json
from collections.abc import Container
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct, inspect

S = TypeVar("S", bound=Struct)
Path = tuple[str | int, ...]


class SchemaError(ValueError):
    """Some data does not fit its Struct.

    `path` leads to the value at fault. `cause` is the rest of a sentence that starts with that
    value's name, such as "must be a whole number".
    """

    def __init__(self, path: Path, cause: str) -> None:
        place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        super().__init__(f"{place.removeprefix('.')} {cause}".strip())
        self.path = path
        self.cause = cause

    def is_about(self, fields: Container[object]) -> bool:
        """Return whether the value at fault has one of these field names."""
        return bool(self.path) and self.path[-1] in fields


def convert(data: object, kind: type[S]) -> S:
    """Build a `kind` from plain data. Raises SchemaError."""
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        _diagnose(data, kind, ())
        raise SchemaError((), str(error)) from None


def quoted(value: object) -> str:
    """Return a user's value in a form that is short and safe to print in an error."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value) if value is None or isinstance(value, str | bool) else str(value)
    return text if len(text) <= 42 else f"{text[:40]}..."


class _Field(NamedTuple):
    """What `_diagnose` needs to know about one field of a Struct."""

    annotation: Any
    info: inspect.Type
    required: bool


@cache
def _fields(kind: type[Struct]) -> dict[str, _Field]:
    return {
        field.encode_name: _Field(field.type, inspect.type_info(field.type), field.required)
        for field in msgspec.structs.fields(kind)
    }


def _diagnose(data: object, kind: type[Struct], path: Path) -> None:
    """Raise SchemaError for the first fault in `data`. Return normally if none is found."""
    if not isinstance(data, dict):
        raise SchemaError(path, f"must be a set of named fields, not {quoted(data)}")
    fields = _fields(kind)
    for name in data:
        if name not in fields and name != kind.__struct_config__.tag_field:
            close = get_close_matches(name[:40].lower(), fields, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise SchemaError(
                (*path, quoted(name)), f"is not a field{hint}: the fields are {', '.join(fields)}"
            )
    for name, field in fields.items():
        if name in data:
            _diagnose_value(data[name], field, (*path, name))
        elif field.required:
            raise SchemaError((*path, name), f"is missing: it must be {_describe(field.info)}")


def _diagnose_value(value: object, field: _Field, path: Path) -> None:
    match field.info:
        case inspect.StructType(cls=kind):
            _diagnose(value, kind, path)
        case inspect.UnionType(types=(inspect.StructType(cls=kind), inspect.NoneType())):
            _diagnose(value, kind, path)
        case inspect.ListType(item_type=inspect.StructType(cls=kind)) if isinstance(value, list):
            for index, item in enumerate(value):
                _diagnose(item, kind, (*path, index))
        case inspect.ListType(item_type=inspect.StrType()) if isinstance(value, list):
            for index, item in enumerate(value):
                if not isinstance(item, str):
                    raise SchemaError((*path, index), f"must be text in quotes, not {quoted(item)}")
        case _:
            try:
                msgspec.convert(value, field.annotation)
            except msgspec.ValidationError:
                expected = _describe(field.info)
                raise SchemaError(path, f"must be {expected}, not {quoted(value)}") from None


def _describe(info: inspect.Type) -> str:
    match info:
        case inspect.UnionType(types=types):
            return " or ".join(_describe(t) for t in types if not isinstance(t, inspect.NoneType))
        case inspect.LiteralType(values=values):
            return "one of " + ", ".join(map(quoted, values))
        case inspect.IntType(ge=int(least), le=int(most)):
            return f"a whole number from {least} to {most}"
        case inspect.IntType():
            return "a whole number"
        case inspect.BoolType():
            return "true or false"
        case inspect.ListType(item_type=inspect.StrType()):
            return "a list of texts in quotes"
        case inspect.VarTupleType(item_type=inspect.LiteralType(values=values)):
            return "a list of any of " + ", ".join(map(quoted, values))
        case inspect.StructType(fields=fields):
            return "a section that may hold " + ", ".join(field.name for field in fields)
        case inspect.ListType():
            return "a list"
        case _:
            return "text in quotes"
