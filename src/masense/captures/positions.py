"""The antennas' positions, from a file or from the user."""

from collections.abc import Collection

import numpy as np

from masense.aliases import Reals
from masense.captures.names import find_name, second_coordinate
from masense.captures.source import Source
from masense.captures.units import UNIT_FIX, check_stated_unit
from masense.model.arrays import MAX_ANTENNAS, MAX_APERTURE

ANTENNAS = {"tx": "transmitter", "rx": "receiver"}
_ON_A_LINE = "positions with two or three coordinates (a planar array) are not supported"


def _side_names(source: Source, signal: Collection[str]) -> dict[str, str]:
    reading, found = source.reading, {}
    for side in ANTENNAS:
        if side in reading.positions and not source.contents.lines:  # a table still needs them, to place its rows
            if any(name.casefold() == side for name in source.names):
                source.warnings.append(f"--{side} replaces the positions in the file")
        elif name := find_name(side, reading.names, source.names, next(iter(signal))):
            found[side] = name
        elif side in reading.names:
            raise source.missing(side)
    return found


def _single_name(source: Source, signal: Collection[str]) -> dict[str, str]:
    """One list of positions is a moved antenna's, unless the user has placed one side: then it is the other's."""
    reading = source.reading
    unplaced = [
        side for side in ANTENNAS if side not in reading.positions and (side, reading.receive_only) != ("tx", True)
    ]
    if not (unplaced or source.contents.lines or "position" in reading.names):
        return {}
    name = find_name("position", reading.names, source.names, next(iter(signal)))
    if name is None and "position" in reading.names:
        raise source.missing("position")
    return {} if name is None or name in signal else {unplaced[0] if len(unplaced) == 1 else "position": name}


def position_names(source: Source, signal: Collection[str]) -> dict[str, str]:
    """The variables for `tx` and `rx`, or for the `position` of one antenna that is both."""
    chosen = source.reading.names
    found = ("position" not in chosen and _side_names(source, signal)) or _single_name(source, signal)
    for role, name in found.items():
        other = second_coordinate(name, [other for other in source.names if other not in signal])
        if other and name not in chosen.values():
            raise ValueError(
                f"it holds {name} and {other}, but {_ON_A_LINE}: "
                f"if the antennas lie along {name}, add --var {role}={name}"
            )
    return found


def stored_positions(source: Source, name: str) -> Reals:
    stored = source.reals(name, "positions")
    if stored.size != max(stored.shape, default=1):
        cause = f", and {_ON_A_LINE}" if stored.ndim == 2 and min(stored.shape) <= 3 else ""
        raise ValueError(
            f"{name} has shape {stored.shape}{cause}: it must be a vector, with each antenna's position along one line"
        )
    check_stated_unit(name, source.unit(name), source.reading.unit)
    return stored.ravel()


def supplied_positions(source: Source) -> dict[str, Reals]:
    supplied = {side: np.array(listed, np.float64) for side, listed in source.reading.positions.items()}
    for side, positions in supplied.items():
        if not np.isfinite(positions).all():
            raise ValueError(f"--{side} must list finite positions")
    return supplied


def in_wavelengths(name: str, positions: Reals, wavelength: float, longest: float = MAX_APERTURE) -> Reals:
    if len(positions) > MAX_ANTENNAS:
        raise ValueError(f"{name} lists {len(positions)} positions, and the limit is {MAX_ANTENNAS}")
    distinct, counts = np.unique(positions, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"{name} has repeated positions ({distinct[counts.argmax()]:g}): each antenna needs its own, "
            "so correct the list, or store repeated measurements as frames"
        )
    if (length := np.ptp(positions) / wavelength) > longest:
        raise ValueError(
            f"{name} spans {length:.4g} wavelengths, and the limit is {longest:g}: "
            f"if the positions are lengths, {UNIT_FIX}"
        )
    return positions / wavelength
