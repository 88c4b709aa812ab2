"""The one validator of JSON from outside: a tab's memory, its events and a saved manifest."""

import json
import sys
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from nph2ph_core.declaration import Declared
from nph2ph_core.errors import Nph2phError

T = TypeVar("T")
D = TypeVar("D", bound=Declared)
Value = str | bool | float | list[str] | list[float] | None  # of a declared option


class ShapeError(Nph2phError):
    """It names the place that is wrong, and never the value there."""


class UnknownNameError(ShapeError):
    """A later release may know it."""


def parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise ShapeError("it is not JSON") from None


def checked(value: object, shape: type[T], place: str = "it") -> T:
    _check(value, shape, place)
    return cast(T, value)


def values_of(options: Declared) -> dict[str, Value]:
    """Defaults too, since a later release may have others."""
    values = {name: getattr(options, name) for name in options.options()}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value not in (None, ())
    }


def declared(kind: type[D], values: Mapping[str, object]) -> D:
    """The inverse of `values_of`."""
    options: dict[str, Any] = kind.options()
    for name, value in values.items():
        if name not in options:
            raise UnknownNameError(f"“{name[:40]}” is no known choice")
        item = options[name].kind
        _check(value, list[item] if options[name].several else item, f"“{name}”")  # type: ignore[valid-type]
    return kind.among(values)


def _check(value: Any, shape: Any, place: str) -> None:
    origin, parts = get_origin(shape), get_args(shape)
    if is_typeddict(shape) and isinstance(value, dict):
        _check_fields(value, shape, place)
    elif origin in (Union, UnionType):
        _check_any(value, parts, place)
    elif origin is dict and isinstance(value, dict):
        for key, item in value.items():
            _check(key, parts[0], place)
            _check(item, parts[1], place)
    elif origin is list and isinstance(value, list | tuple):  # Shiny hands lists on as tuples
        for item in value:
            _check(item, parts[0], place)
    elif origin is tuple and isinstance(value, list | tuple) and len(value) == len(parts):
        for item, part in zip(value, parts, strict=True):
            _check(item, part, place)
    elif not (value in parts if origin is Literal else _is_plain(value, shape)):
        raise ShapeError(f"{place} has the wrong form")


def _check_fields(value: dict[str, Any], shape: Any, place: str) -> None:
    fields = get_type_hints(shape)
    if unknown := value.keys() - fields.keys():
        raise UnknownNameError(f"{place} has an unknown part, {min(unknown)[:40]!a}")
    if missing := shape.__required_keys__ - value.keys():
        raise ShapeError(f"{place} lacks “{min(missing)}”")
    for name, item in value.items():
        _check(item, fields[name], f"“{name}”")


def _check_any(value: object, shapes: tuple[Any, ...], place: str) -> None:
    errors = []
    for shape in shapes:
        try:
            return _check(value, shape, place)
        except ShapeError as error:
            errors.append(error)
    raise errors[0]


def _is_plain(value: Any, shape: object) -> bool:
    if shape is float:
        return type(value) in (int, float) and abs(value) <= sys.float_info.max
    if shape is int:
        return type(value) is int and abs(value) <= sys.float_info.max
    if shape is str:  # half a surrogate pair can't be written out again
        return isinstance(value, str) and value.encode(errors="replace").decode() == value
    return shape in (bool, NoneType) and type(value) is shape
