"""HDF5 files: plain ones, and MATLAB's -v7.3."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from masense.captures.hdf5_chunks import read_chunks
from masense.captures.matlab_files import not_numeric
from masense.captures.variables import (
    MAX_NESTING,
    MAX_VARIABLES,
    Contents,
    Loader,
    RefusalError,
    check_bytes,
    check_shape,
    check_variables,
    damage_reported,
    refusing,
)

_NUMERIC_CLASSES = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def _attribute(item: Any, *names: str) -> str:
    """A long list is left unread, as each of its entries could stand for one and the same huge text."""
    short = (name for name in names if name in item.attrs and math.prod(item.attrs.get_id(name).shape or ()) <= 3)
    value = next((np.ravel(item.attrs[name]).tolist() for name in short), None) or [""]
    return (value[0].decode(errors="replace") if isinstance(value[0], bytes) else str(value[0]))[:80]


def _is_by_octave(item: Any) -> bool:
    return "OCTAVE_NEW_FORMAT" in item.parent.attrs


def _unpacked_bytes(dataset: Any) -> int:
    """A chunk is inflated whole, even one that is larger than its dataset."""
    return int(max(dataset.size or 0, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize)


def _members(group: Any, prefix: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """All but the plain groups and structs, which are entered. None stands for what could lead to another file."""
    seen.add(group.id)
    for name in group:
        if name.startswith("#"):  # MATLAB's own records
            continue
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Group) and _attribute(item, "MATLAB_class") in ("", "struct"):
            if item.id not in seen and prefix.count("/") < MAX_NESTING:
                yield from _members(item, f"{prefix}{name}/", seen)
        elif not isinstance(item, h5py.Datatype):
            is_foreign = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
            yield prefix + name, None if is_foreign else item


def _read(path: Path, name: str, column_major: bool) -> NDArray[Any]:
    with damage_reported("HDF5"), h5py.File(path, "r", locking=False) as file:
        dataset = file[name]
        # An empty matrix of MATLAB's holds its dimensions, and no values.
        if dataset.shape is None or _attribute(dataset, "MATLAB_empty") not in ("", "0"):
            return np.empty(0)
        if dataset.dtype.hasobject:
            raise RefusalError(f"{name} holds text or references, as an array of structs does: save a numeric matrix")
        check_shape(name, dataset.shape)
        check_bytes(_unpacked_bytes(dataset))
        values = read_chunks(name, dataset) if dataset.chunks else np.asarray(dataset[()])
        return values.T if column_major else values  # column-major arrays are stored with their axes reversed


def _loader(path: Path, name: str, item: Any, column_major: bool) -> Loader:
    if item is None:
        return refusing(f"{name} is a link or is stored outside this file, which is never followed: save its values")
    matlab_class = _attribute(item, "MATLAB_class")
    if isinstance(item, h5py.Group) or matlab_class not in {"", *_NUMERIC_CLASSES}:
        return not_numeric(name, "sparse matrix" if matlab_class in _NUMERIC_CLASSES else matlab_class)
    return partial(_read, path, name, column_major or _is_by_octave(item) or bool(matlab_class))


def hdf5_contents(path: Path, from_matlab: bool) -> Contents:
    variables, units = {}, {}
    with damage_reported(".mat" if from_matlab else "HDF5"), h5py.File(path, "r", locking=False) as file:
        members = dict(itertools.islice(_members(file, "", set()), MAX_VARIABLES + 1))
        check_variables(len(members))
        datasets = {name: item for name, item in members.items() if isinstance(item, h5py.Dataset)}
        check_bytes(sum(_unpacked_bytes(dataset) for name, dataset in datasets.items() if "/" not in name))
        for stored, item in members.items():
            name = stored.replace("/", ".") if from_matlab else stored
            if item is not None and _is_by_octave(item):  # which stores a variable as a group of type and value
                name = name.removesuffix("/value")
            variables[name] = _loader(path, stored, item, from_matlab)
            units[name] = _attribute(item, "units", "unit", "Units", "Unit") if stored in datasets else ""
    return Contents(variables, units, from_matlab=from_matlab)
