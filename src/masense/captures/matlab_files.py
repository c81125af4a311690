"""MATLAB's .mat files up to -v7.

SciPy reads version 4. Later ones are taken apart here, because SciPy cannot list a workspace that holds objects,
crashes on a mislabelled matrix, and loads a struct only whole, at whatever size its fields declare.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masense.captures.variables import (
    MAX_BYTES,
    MAX_NESTING,
    Contents,
    Loader,
    check_bytes,
    check_shape,
    check_variables,
    damage_reported,
    refusing,
)

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCT, _OPAQUE, _NUMERIC_CLASSES = 2, 17, range(6, 16)
_OTHER_CLASSES = {1: "cell", 2: "struct", 3: "object", 4: "char", 5: "sparse", 16: "function"}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_MOST_FIELDS = 10_000  # in one variable
_MOST_AXES = 64  # as in NumPy
_LONGEST_NAME = 128  # since each field repeats its struct's name

Element = tuple[int, memoryview]  # its type and its bytes


def not_numeric(name: str, matlab_class: str) -> Loader:
    return refusing(f"{name} is a MATLAB {matlab_class}: save it as a plain numeric matrix")


def _elements(content: memoryview, order: str) -> Iterator[Element]:
    start = 0
    while start < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        if kind >> 16:  # up to four bytes are packed into the tag itself
            yield kind & 0xFFFF, content[start + 4 : start + 8][: kind >> 16]
            size = 0
        elif start + 8 + size > len(content):
            raise ValueError("it ends inside a variable")
        else:
            yield kind, content[start + 8 : start + 8 + size]
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _numbers(element: Element, order: str) -> NDArray[Any]:
    if element[0] not in _NUMBER_TYPES:
        raise ValueError("a matrix is malformed")
    return np.frombuffer(element[1], order + _NUMBER_TYPES[element[0]])


def _text(content: memoryview) -> str:
    return bytes(content[:_LONGEST_NAME]).partition(b"\0")[0].decode("latin1")


def _read_matrix(name: str, matrix: memoryview, order: str, shape: list[int], is_complex: bool) -> NDArray[Any]:
    check_shape(name, shape)
    with damage_reported(".mat"):
        parts = itertools.islice(_elements(matrix, order), 3, None)  # after the flags, the shape and the name
        values = _numbers(next(parts), order).reshape(shape, order="F")
        if is_complex:
            values = values.astype(np.complex128)
            values.imag = _numbers(next(parts), order).reshape(shape, order="F")
        return values


def _variables(matrix: memoryview, order: str, field: str = "") -> Iterator[tuple[str, Loader]]:
    """A variable, or the fields of a struct. Those have no names of their own, so `field` gives it."""
    if not matrix:
        yield field, partial(np.empty, 0)
        return
    parts = _elements(matrix, order)
    flags = int(_numbers(next(parts), order)[0])
    kind = flags & 0xFF
    shape = [] if kind == _OPAQUE else _numbers(next(parts), order)[:_MOST_AXES].tolist()
    own_name = _text(next(parts)[1])
    name = field or own_name
    if kind == _OPAQUE:  # a string, a datetime, a table
        _, (_, matlab_class) = itertools.islice(parts, 2)
        yield name, not_numeric(name, _text(matlab_class))
    elif flags & _LOGICAL_FLAG:
        yield name, not_numeric(name, "logical")
    elif kind in _NUMERIC_CLASSES:
        yield name, partial(_read_matrix, name, matrix, order, shape, bool(flags & _COMPLEX_FLAG))
    elif kind == _STRUCT and name.count(".") < MAX_NESTING:
        length, packed = int(_numbers(next(parts), order)[0]), next(parts)[1]
        for index, (_, member) in enumerate(parts):
            item, place = divmod(index * length, max(len(packed), 1))
            subscript = f"({item + 1})" if math.prod(shape) > 1 else ""
            yield from _variables(member, order, f"{name}{subscript}.{_text(packed[place : place + length])}")
    else:
        yield name, not_numeric(name, _OTHER_CLASSES.get(kind, "object"))


def _version_5(content: memoryview) -> dict[str, Loader]:
    order = {b"IM": "<", b"MI": ">"}.get(bytes(content[_HEADER_BYTES - 2 : _HEADER_BYTES]))
    if order is None:
        raise ValueError("it has no header")
    variables, unpacked, listed = dict[str, Loader](), 0, 0
    for kind, matrix in _elements(content[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:  # the format does not record what this inflates to
            inflated = zlib.decompressobj().decompress(matrix, MAX_BYTES - unpacked + 1)
            check_bytes(unpacked := unpacked + len(inflated))
            ((kind, matrix),) = _elements(memoryview(inflated), order)
        else:
            check_bytes(unpacked := unpacked + len(matrix))
        if kind != _MATRIX:
            raise ValueError("a variable is malformed")
        found = list(itertools.islice(_variables(matrix, order), _MOST_FIELDS + 1))
        check_variables(listed := listed + len(found))
        if len(found) > _MOST_FIELDS:
            name = found[0][0].partition(".")[0].partition("(")[0]
            found = [(name, not_numeric(name, f"struct with over {_MOST_FIELDS:,} fields"))]
        variables.update(found)
    variables.pop("", None)  # where MATLAB keeps its objects' data
    return variables


def _read_version_4(path: Path, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    from scipy.io import loadmat

    check_shape(name, shape)
    with path.open("rb") as stream, damage_reported(".mat"):
        return np.asarray(loadmat(stream, variable_names=[name])[name])


def _version_4(path: Path) -> dict[str, Loader]:
    from scipy.io import whosmat  # slow to import

    with path.open("rb") as stream:
        return {
            name: partial(_read_version_4, path, name, shape) if kind == "double" else not_numeric(name, kind)
            for name, shape, kind in whosmat(stream)
        }


def matlab_contents(path: Path) -> Contents:
    content = path.read_bytes()
    with damage_reported(".mat"):
        is_version_4 = 0 in content[:4]  # which has no header of text
        return Contents(_version_4(path) if is_version_4 else _version_5(memoryview(content)), from_matlab=True)
