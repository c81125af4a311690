"""MATLAB's .mat files: the classic format (up to -v7), and -v7.3, which is HDF5."""

import math
import os
import struct
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from masense.captures.variables import RefusalError, Variables, check_bytes, check_shape, damage_reported

_NUMERIC_CLASSES = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_HEADER_BYTES = 128
_COMPRESSED_ELEMENT = 15
_NUMERIC_CLASS_CODES = range(6, 16)
_DATA_TYPE_CODES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_COMPLEX_FLAG = 0x800
_BLOCK_BYTES = 16_384  # inflates to 17 MB at most


def _check_class(name: str, matlab_class: str) -> None:
    if matlab_class not in _NUMERIC_CLASSES:
        raise RefusalError(f"{name} is a MATLAB {matlab_class}: save it as a plain numeric matrix")


def _check_matrix_tags(stream: IO[bytes], byte_order: str, size: int) -> None:
    """SciPy crashes on a numeric matrix whose parts are mislabelled, and only compressed ones have a checksum."""
    start = stream.tell()
    (flags,) = struct.unpack(f"{byte_order}8xI4x", stream.read(16))
    if flags & 0xFF in _NUMERIC_CLASS_CODES:
        for _ in range(4 if flags & _COMPLEX_FLAG else 3):  # dimensions, name, real part, imaginary part
            tag, length = struct.unpack(f"{byte_order}II", stream.read(8))
            is_short = tag >> 16  # up to four bytes are packed into the tag itself
            end = stream.seek(0 if is_short else length + -length % 8, os.SEEK_CUR)
            if tag & 0xFFFF not in _DATA_TYPE_CODES or end > start + size + 7:
                raise ValueError("a matrix is malformed")
    stream.seek(start)


def _check_elements(stream: IO[bytes]) -> None:
    """The format does not record what its elements inflate to, so they are inflated, counted and thrown away."""
    byte_order = {b"IM": "<", b"MI": ">"}[stream.read(_HEADER_BYTES)[-2:]]
    unpacked = 0
    while tag := stream.read(8):
        kind, remaining = struct.unpack(f"{byte_order}II", tag)
        if kind != _COMPRESSED_ELEMENT:
            _check_matrix_tags(stream, byte_order, remaining)
        inflater = zlib.decompressobj()
        while remaining:
            if not (block := stream.read(min(remaining, _BLOCK_BYTES))):
                raise EOFError("it ends inside a variable")
            remaining -= len(block)
            unpacked += len(inflater.decompress(block) if kind == _COMPRESSED_ELEMENT else block)
            check_bytes(unpacked)


def _read_classic(path: Path, name: str, shape: tuple[int, ...], matlab_class: str) -> NDArray[Any]:
    _check_class(name, matlab_class)
    check_shape(name, shape)
    with path.open("rb") as stream, damage_reported(".mat"):
        return np.asarray(loadmat(stream, variable_names=[name])[name])


def classic_variables(path: Path) -> Variables:
    with path.open("rb") as stream, damage_reported(".mat"):
        if 0 not in stream.read(4):  # version 4 starts with a zero byte, and has neither header nor compression
            stream.seek(0)
            _check_elements(stream)
        stream.seek(0)
        return {name: partial(_read_classic, path, name, shape, kind) for name, shape, kind in whosmat(stream)}


def _own_item(file: Any, name: str) -> Any:
    """An HDF5 item, unless it could draw its values from some other file."""
    if isinstance(file.get(name, getlink=True), h5py.HardLink):
        item = file[name]
        if not (isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)):
            return item
    raise RefusalError(f"{name} is a link or is stored outside this file, which is never followed: save its values")


def _read_hdf5(path: Path, name: str) -> NDArray[Any]:
    with damage_reported(".mat"), h5py.File(path, "r", locking=False) as file:
        item = _own_item(file, name)
        is_dataset = isinstance(item, h5py.Dataset)
        matlab_class = item.attrs.get("MATLAB_class", "double") if is_dataset else "struct or sparse matrix"
        _check_class(name, matlab_class.decode() if isinstance(matlab_class, bytes) else matlab_class)
        if item.attrs.get("MATLAB_empty"):  # the dataset then holds the dimensions, not values
            return np.empty(0)
        check_shape(name, item.shape)
        return np.asarray(item[()]).T  # MATLAB's column-major arrays are stored with their axes reversed


def hdf5_variables(path: Path) -> Variables:
    with damage_reported(".mat"), h5py.File(path, "r", locking=False) as file:
        items = {name: _own_item(file, name) for name in file if not name.startswith("#")}
        datasets = [item for item in items.values() if isinstance(item, h5py.Dataset)]
        # A chunk is inflated whole, even one that is larger than its dataset.
        check_bytes(sum(max(item.size or 0, math.prod(item.chunks or ())) * item.dtype.itemsize for item in datasets))
    return {name: partial(_read_hdf5, path, name) for name in items}
