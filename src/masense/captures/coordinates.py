"""Positions with two or three coordinates: which axis lists the antennas, and in which plane they lie."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals

Coordinates = dict[str, Reals]  # (antennas,) for each axis that is given
Plane = tuple[str, str]  # the axes that are horizontal and vertical

PAIR: Plane = ("first", "second")  # the axes of two coordinates that have no names
_PLANES: dict[str, Plane] = {"y": ("x", "z"), "x": ("y", "z"), "z": ("x", "y")}  # by their normal, the likeliest first
_CONSTANT = 1e-3  # wavelengths


class _Layout(NamedTuple):
    antennas: Reals  # (antennas, coordinates)
    in_rows: bool | None  # whether a row is an antenna, if that is open at all


def is_vector(stored: Reals) -> bool:
    return stored.size == max(stored.shape, default=1)


def _layouts(name: str, stored: Reals, beside_plane: bool) -> list[_Layout]:
    """The ways to read a variable, the likeliest first. A vector is a line, or beside a plane perhaps one antenna."""
    if is_vector(stored):
        line = _Layout(stored.reshape(-1, 1), None)
        return [line, _Layout(stored.reshape(1, -1), None)] if beside_plane and stored.size in (2, 3) else [line]
    matrix = stored.squeeze()
    ways = [_Layout(matrix, True), _Layout(matrix.T, False)] if matrix.ndim == 2 else []
    if not (ways := [way for width in (2, 3) for way in ways if way.antennas.shape[1] == width]):
        raise ValueError(
            f"{name} has shape {stored.shape}: it must be a vector of positions along one line, "
            "or have a row (horizontal, vertical) for each antenna"
        )
    return ways


def by_antenna(
    stored: Mapping[str, Reals], settled: Sequence[Reals], data_shape: Sequence[int], warnings: list[str]
) -> dict[str, Coordinates]:
    """The coordinates in each named variable. `settled` are the (antennas, coordinates) positions from elsewhere.

    A shape such as (3, 2) reads either way. The data's shape decides, and after it that both arrays are stored alike.
    """
    beside_plane = not all(map(is_vector, stored.values())) or any(each.shape[1] > 1 for each in settled)

    def merit(layouts: Sequence[_Layout]) -> tuple[bool, ...]:
        arrays = [*(layout.antennas for layout in layouts), *settled]
        unmatched = Counter(map(len, arrays)) - Counter(data_shape)
        widths, orders = {each.shape[1] for each in arrays}, {layout.in_rows for layout in layouts} - {None}
        return not unmatched, unmatched.keys() <= {1}, len(widths) == 1, len(orders) <= 1

    readings = list(itertools.product(*(_layouts(name, each, beside_plane) for name, each in stored.items())))
    best, *rivals = (each for each in readings if merit(each) == max(map(merit, readings)))
    found = {}
    for index, (name, (antennas, in_rows)) in enumerate(zip(stored, best, strict=True)):
        if in_rows is not None and any(not np.array_equal(rival[index].antennas, antennas) for rival in rivals):
            warnings.append(
                f"{name} has shape {stored[name].shape}, and each {'row' if in_rows else 'column'} is read as an "
                "antenna: to leave no doubt, store the coordinates apart, as in tx_x and tx_z"
            )
        found[name] = dict(zip((PAIR[:1], PAIR, "xyz")[antennas.shape[1] - 1], antennas.T, strict=True))
    return found


def _plane(arrays: Sequence[Coordinates], wavelength: float, warnings: list[str]) -> Plane:
    given = {axis: [each[axis] for each in arrays if axis in each] for axis in "xyz"}
    if not (given["y"] or given["z"]):
        return PAIR
    if not (given["y"] and given["z"]):
        return "x", "y" if given["y"] else "z"
    for normal, (across, up) in _PLANES.items():
        if np.ptp(np.concatenate(given[normal])) <= _CONSTANT * wavelength:
            if normal != "y":
                warnings.append(
                    f"the antennas all have the same {normal}, so broadside is along it, and {across} is taken as "
                    f"horizontal and {up} as vertical: if the array lies flat, add --flat, "
                    "and if its axes are others, store only (horizontal, vertical)"
                )
            return across, up
    raise ValueError(
        "the antennas differ in x, y and z, and three-dimensional arrays are not supported: "
        "if they lie in one plane, give their two coordinates in it, horizontal and vertical"
    )


def flattened(
    arrays: Mapping[str, Coordinates], wavelength: float, warnings: list[str]
) -> tuple[dict[str, Reals], Plane]:
    """Each array as (antennas,) or (antennas, 2), and the axes that were kept."""
    across, up = _plane(list(arrays.values()), wavelength, warnings)

    def kept(coordinates: Coordinates) -> Reals:
        if len(coordinates) == 1:
            return next(iter(coordinates.values()))
        axes = PAIR if PAIR[0] in coordinates else (across, up)
        level = np.zeros_like(next(iter(coordinates.values())))
        return np.column_stack([coordinates.get(axis, level) for axis in axes])

    return {role: kept(coordinates) for role, coordinates in arrays.items()}, (across, up)


def alike(*arrays: Reals) -> list[Reals]:
    """All on a line, or all on a plane, where a line is level."""
    planar = any(each.ndim > 1 for each in arrays)
    return [np.column_stack([each, np.zeros(len(each))]) if planar and each.ndim == 1 else each for each in arrays]
