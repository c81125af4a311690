"""The antennas' positions, from a file or from the user."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import numpy as np

from masense.aliases import Reals
from masense.captures.coordinates import PAIR, Coordinates, Plane, by_antenna, flattened, is_vector
from masense.captures.labels import label
from masense.captures.names import find_name, named_pair, other_coordinates
from masense.captures.source import Source
from masense.captures.units import UNIT_FIX, check_stated_unit
from masense.captures.variables import listing
from masense.checks import check_positions, check_span

ANTENNAS = {"tx": "transmitter", "rx": "receiver"}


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


def _coordinate_names(source: Source, role: str, name: str, signal: Collection[str]) -> dict[str, str]:
    """By axis. Only a name with an x that the user did not choose brings its y and z along."""
    chosen, names = source.reading.names, [other for other in source.names if other not in signal]
    if pair := named_pair(role, chosen, names):
        if not (vertical := find_name(role, {role: pair[1]}, names)):
            raise ValueError(f"it has no {pair[1]} for --var {role}={chosen[role]} (it holds {listing(source.names)})")
        return dict(zip(PAIR, (name, vertical), strict=True))
    others = other_coordinates(name, names)
    if role not in chosen and "x" in label(name).words and others:
        return {"x": name, **others}
    for other in others.values():
        with suppress(ValueError):  # what is not read need not be numbers
            if np.ptp(source.reals(other, "positions")) > 0:
                source.warnings.append(
                    f"{other} is not read, though it varies: if the antennas lie on a plane, "
                    f"give --var {role}={name}:{other}"
                )
    return {PAIR[0]: name}


def position_names(source: Source, signal: Collection[str]) -> dict[str, dict[str, str]]:
    """The variables for each axis of `tx` and `rx`, or of the `position` of one antenna that is both."""
    chosen = source.reading.names
    found = ("position" not in chosen and _side_names(source, signal)) or _single_name(source, signal)
    renamed = "position" in chosen  # which may have become one side's
    return {
        role: _coordinate_names(source, "position" if renamed else role, name, signal) for role, name in found.items()
    }


def _stored(source: Source, name: str) -> Reals:
    stored = source.reals(name, "positions")
    check_stated_unit(name, source.unit(name), source.reading.unit)
    return stored


def _stored_apart(source: Source, names: Mapping[str, str]) -> Coordinates:
    """A coordinate that is the same for all antennas may be one number."""
    stored = [_stored(source, name) for name in names.values()]
    if not all(map(is_vector, stored)) or len({each.size for each in stored} - {1}) > 1:
        shapes = " and ".join(
            f"{name} has shape {each.shape}" for name, each in zip(names.values(), stored, strict=True)
        )
        raise ValueError(f"{shapes}: each must be a vector, with a value for every antenna")
    return dict(zip(names, np.broadcast_arrays(*(each.ravel() for each in stored)), strict=True))


def stored_positions(
    source: Source, names: Mapping[str, Mapping[str, str]], data_shape: Sequence[int]
) -> tuple[dict[str, Reals], Plane]:
    """(antennas,) or (antennas, 2) for each role, and which of the file's axes those two are."""
    arrays = {role: _stored_apart(source, axes) for role, axes in names.items() if len(axes) > 1}
    whole = {role: axes[PAIR[0]] for role, axes in names.items() if len(axes) == 1}
    settled = [np.column_stack(list(each.values())) for each in arrays.values()]
    settled += [each.reshape(len(each), -1) for side, each in supplied_positions(source).items() if side not in names]
    found = by_antenna({name: _stored(source, name) for name in whole.values()}, settled, data_shape, source.warnings)
    arrays |= {role: found[name] for role, name in whole.items()}
    return flattened(arrays, source.reading.wavelength, [] if source.reading.flat else source.warnings)


def supplied_positions(source: Source) -> dict[str, Reals]:
    supplied = {side: np.array(listed, np.float64) for side, listed in source.reading.positions.items()}
    for side, positions in supplied.items():
        if not np.isfinite(positions).all():
            raise ValueError(f"--{side} must list finite positions")
    return supplied


def in_wavelengths(name: str, positions: Reals, wavelength: float, are_stops: bool) -> Reals:
    (check_span if are_stops else check_positions)(name, positions, wavelength, UNIT_FIX)
    return positions / wavelength
