"""Turns fitted objects into JSON and named arrays, and back. Nothing is ever pickled.

Tags and field names are the stored format: a new field needs a default, and a field that gets
another name is listed in `renamed`.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from algorithms.base.arrays import Array

Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, type] = {}
_TAGS: dict[type, str] = {}
_RENAMED: dict[type, dict[str, str]] = {}


def stored(tag: str) -> Callable[[Class], Class]:
    """Let a dataclass be stored under `tag`. Only such classes are ever rebuilt."""

    def register(cls: Class) -> Class:
        if tag in _CLASSES:
            raise TypeError(f"the tag {tag!r} is taken")
        _CLASSES[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def tag_of(thing: object) -> str:
    return _TAGS[type(thing)]


def renamed(**fields: str) -> Callable[[Class], Class]:
    """Keep a dataclass's former field names working, each given as `old="new"`.

    Stored objects and pickles that have the old name open, and it can be read as an attribute.
    """

    def keep(cls: Class) -> Class:
        _RENAMED[cls] = fields
        for old, new in fields.items():
            setattr(cls, old, property(attrgetter(new)))
        setattr(cls, "__setstate__", _set_state)  # noqa: B010
        return cls

    return keep


def _current_names(cls: type, fields: dict[str, Any]) -> dict[str, Any]:
    names = {old: new for base in cls.__mro__ for old, new in _RENAMED.get(base, {}).items()}
    return {names.get(name, name): value for name, value in fields.items()}


def _set_state(self: object, state: dict[str, Any]) -> None:
    vars(self).update(_current_names(type(self), state))


def _are_names(items: Sequence[Any]) -> bool:
    return set(map(type, items)) == {str}


def pack(thing: object) -> tuple[Any, dict[str, Array]]:
    """A JSON document, and the arrays that it refers to by name."""
    arrays: dict[str, Array] = {}
    return _encode(thing, arrays), arrays


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    # As a closure that calls itself, this would keep the arrays until the garbage collector ran.
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = np.asarray(value, dtype=float)
        return {"array": name}
    if type(value) in _TAGS:
        kept = (f.name for f in dataclasses.fields(value) if f.metadata.get("stored", True))
        fields = {name: getattr(value, name) for name in kept}
        return {"type": _TAGS[type(value)], "fields": _encode(fields, arrays)["map"]}
    if isinstance(value, Mapping):
        return {"map": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return list(value) if _are_names(value) else [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def unpack(document: Any, arrays: Mapping[str, Array]) -> Any:
    """The inverse of `pack`. Sequences come back as tuples."""
    if isinstance(document, list):
        return tuple(document if _are_names(document) else (unpack(x, arrays) for x in document))
    if not isinstance(document, dict):
        return document
    if "array" in document:
        return arrays[document["array"]]
    if "map" in document:
        return {key: unpack(item, arrays) for key, item in document["map"].items()}
    fields = {name: unpack(item, arrays) for name, item in document["fields"].items()}
    cls = _CLASSES[document["type"]]
    return cls(**_current_names(cls, fields))
