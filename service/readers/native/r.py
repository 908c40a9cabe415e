"""A data frame, matrix or vector of an R file, as a table.

rdata only parses the file into a tree. Nothing in it is evaluated, and functions are passed over.
"""

import datetime
import io
import math
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from rdata.parser import RObject, parse_data
from rdata.parser import RObjectType as Type

from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.compression import opener
from service.readers.naming import choose_array
from service.readers.native.table import Column, Table, write_table

_VECTORS = (Type.LGL, Type.INT, Type.REAL, Type.STR)
_EPOCH = datetime.datetime(1970, 1, 1)


def convert(content: bytes, output: IO[bytes], budget: Budget, array: str | None) -> dict[str, Any]:
    warnings.simplefilter("ignore")  # rdata guesses the kind of file from a name that it lacks
    root = _resolved(parse_data(_unpacked(content, budget)).object)
    objects = _pairs(root) if root.info.type == Type.LIST else {"": root}
    found = dict(entry for name, own in objects.items() for entry in _entries(name, own))
    chosen = _choose(found, array)
    table = _table(chosen.rpartition(".")[2], found[chosen], budget)
    if table.ids is None and chosen.rpartition(".")[0] in found:
        table.ids = _row_names(found[chosen.rpartition(".")[0]])
    return write_table(table, output, budget) | {"array": chosen or None}


def _unpacked(content: bytes, budget: Budget) -> bytes:
    if (unpack := opener(content)) is None:
        return content
    parts = []
    with unpack(io.BytesIO(content)) as file:
        while part := file.read(2**20):
            budget.unpack(len(part))
            parts.append(part)
    return b"".join(parts)


def _resolved(node: RObject) -> RObject:
    return node.referenced_object or node


def _pairs(node: RObject | None) -> dict[str, RObject]:
    """A pair list: the objects of a workspace, or an object's attributes."""
    pairs = {}
    while node is not None and node.info.type == Type.LIST:
        if node.tag is not None:
            pairs[_string(_resolved(node.tag).value) or ""] = _resolved(node.value[0])
        node = node.value[1]
    return pairs


def _string(node: RObject) -> str | None:
    if node.value is None:
        return None
    try:
        return str(node.value.decode())
    except UnicodeDecodeError:
        return str(node.value.decode("cp1252", "replace"))


def _attribute(node: RObject, name: str) -> list[Any]:
    found = _pairs(node.attributes).get(name)
    if found is None or found.info.type not in (*_VECTORS, Type.VEC):
        return []
    return [*map(_string, found.value)] if found.info.type == Type.STR else list(found.value)


def _members(node: RObject) -> dict[str, RObject]:
    """The columns of a data frame, or the parts of a list."""
    names = _attribute(node, "names") or [""] * len(node.value)
    members: dict[str, RObject] = {}
    for k, (name, member) in enumerate(zip(names, node.value, strict=True), start=1):
        members[name if name and name not in members else f"{name or ''}{k}"] = _resolved(member)
    return members


def _is_data_frame(node: RObject) -> bool:
    return node.info.type == Type.VEC and "data.frame" in _attribute(node, "class")


def _is_wide(node: RObject) -> bool:
    return _is_data_frame(node) or math.prod(_attribute(node, "dim")[1:]) > 1


def _entries(name: str, node: RObject) -> Iterator[tuple[str, RObject]]:
    """All that `array` can name. What R calls x$y is "x.y"."""
    if node.info.type in _VECTORS or _is_data_frame(node):
        yield name, node
    if node.info.type == Type.VEC:
        for part, member in _members(node).items():
            yield from _entries(f"{name}.{part}" if name else part, member)
    elif node.info.type == Type.S4:  # such as hyperSpec, whose slots are attributes
        for part, member in _pairs(node.attributes).items():
            if _is_wide(member):
                yield from _entries(f"{name}.{part}" if name else part, member)


def _choose(found: dict[str, RObject], given: str | None) -> str:
    if given is not None and given not in found:
        ending = "." + given.replace("$", ".")
        fitting = [name for name in found if ("." + name).endswith(ending)]
        given = fitting[0] if len(fitting) == 1 else given
    if given in found:
        return given
    # A data frame stands for its columns, unless several of them are blocks of their own.
    offered, within = [], set[int]()
    for name, node in found.items():
        members = list(_members(node).values()) if _is_data_frame(node) else []
        if id(node) not in within and sum(map(_is_wide, members)) < 2:
            offered.append(name)
        if id(node) in within or name in offered[-1:]:
            within.update(map(id, members))
    return choose_array(offered, given, {})


def _table(name: str, node: RObject, budget: Budget) -> Table:
    if not _is_data_frame(node):
        return _matrix(name, node, budget)
    members = _members(node)
    blocks = [part for part, member in members.items() if _is_wide(member)]
    names: list[str] = []
    table = Table(names, [], _row_names(node))
    for part, member in members.items():
        if member.info.type not in _VECTORS and not _is_data_frame(member):
            table.warnings.append(f"Its column {quote(part)} holds lists, and was left out.")
            continue
        own = _table(part, member, budget)
        inner = own.names or [str(k + 1) for k in range(len(own.columns))]
        if part not in blocks:
            names.append(part)
        else:
            names += inner if len(blocks) == 1 else [f"{part}.{each}" for each in inner]
            table.ids = table.ids or own.ids
        table.columns += own.columns
    if blocks and len(members) > 1:
        table.warnings.append(
            f"The matrix {quote_list(blocks)} was read together with the other columns. The option "
            f"`array`, as {quote(blocks[0])}, reads it alone."
        )
    return table


def _row_names(node: RObject) -> list[str] | None:
    """None for the 1, 2, 3, ... that R makes up, which it stores as NA and a count."""
    names = _attribute(node, "row.names")
    if not names or any(name is np.ma.masked or name is None for name in names):
        return None
    return [str(name) for name in names]


def _matrix(name: str, node: RObject, budget: Budget) -> Table:
    shape = [int(size) for size in _attribute(node, "dim")] or [len(node.value)]
    if len(shape) > 2:
        raise Unreadable(f"{quote(name)} has {len(shape)} dimensions, and a block has two.")
    rows, count = shape[0], math.prod(shape[1:])
    budget.check(rows, count)
    cells = _cells(node)
    if len(cells) != rows * count:
        raise ValueError("a matrix lacks its values")
    labels = [
        [_string(label) or "" for label in own.value] if own.info.type == Type.STR else None
        for own in map(_resolved, _attribute(node, "dimnames"))
    ] + [None, None]
    columns = [cells[j * rows : (j + 1) * rows] for j in range(count)]
    if len(shape) == 1:
        return Table([name or "1"], columns, labels[0] or _attribute(node, "names") or None)
    return Table(labels[1], columns, labels[0])


def _cells(node: RObject) -> Column:
    if node.info.type == Type.STR:
        return [_string(cell) for cell in node.value]
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        numbers = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    classes = _attribute(node, "class")
    if "integer64" in classes:
        whole = numbers.view(np.int64)
        return [None if x == -(2**63) else float(x) for x in whole.tolist()]
    if node.info.type == Type.LGL:
        return [None if x != x else str(bool(x)).upper() for x in numbers.tolist()]
    if "factor" in classes:
        levels = dict(enumerate(_attribute(node, "levels"), start=1))
        return [None if x != x else levels[int(x)] for x in numbers.tolist()]
    if unit := 86400 * ("Date" in classes) or "POSIXct" in classes:
        times = (_EPOCH + datetime.timedelta(seconds=unit * x) if x == x else None for x in numbers)
        return [time and str(time).removesuffix(" 00:00:00") for time in times]
    return np.asarray(numbers)
