"""From a file's variables to a checked look."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Reals
from masense.captures.files import open_variables
from masense.captures.units import UNIT_FIX
from masense.captures.variables import Variables, check_version, find_name, listing
from masense.model.arrays import MAX_ANTENNAS, MAX_APERTURE
from masense.result import Look
from masense.sensing.checks import checked_look

ROLES = ("y", "tx", "rx", "r", "u")
_PART_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"))
_ANTENNAS = {"tx": "transmitter", "rx": "receiver"}
# Ratios of the waveform's largest singular value to its smallest.
_COLOURED_NOISE = 1.5
_RANK_DEFICIENT = 1e3  # not higher, because rounding in the file hides an exact dependence


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a file.

    Attributes:
        names: the variable for each of `ROLES` that is not stored under its own name.
        positions: `tx` or `rx` in the file's unit, where the user supplies them.
        wavelength: one wavelength in the file's unit.
        frequency_hz: the carrier, if the user states it.
        snapshots: whether the file holds the snapshots of a receive-only array.
        covariance: if the file holds such an array's covariance matrix, from how many snapshots it was taken.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    positions: Mapping[str, Sequence[float]] = field(default_factory=dict)
    wavelength: float = 1.0
    frequency_hz: float | None = None
    snapshots: bool = False
    covariance: int | None = None
    transpose: bool = False
    conjugate: bool = False


@dataclass(frozen=True, eq=False)
class Capture:
    """A file's look, in wavelengths and in the file's order of antennas, with the doubts that reading it raised.

    A `monostatic` capture is of one antenna that sends and receives as it moves. Its echo travels each step twice, so
    its look has one transmitter at 0, and receivers at twice the antenna's positions.
    """

    name: str
    look: Look
    warnings: tuple[str, ...] = ()
    monostatic: bool = False


def ascending(look: Look) -> Look:
    """The same look with its antennas in order of position, so that no result depends on a file's order."""
    tx_order, rx_order = np.argsort(look.tx), np.argsort(look.rx)
    return Look(np.ascontiguousarray(look.y[..., rx_order[:, None], tx_order]), look.tx[tx_order], look.rx[rx_order])


def read_capture(path: Path, reading: Reading) -> Capture:
    """Raises a ValueError that names the file, the cause and the fix."""
    warnings: list[str] = []
    try:
        look = _look(open_variables(path, reading.names), reading, warnings)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    return Capture(str(path), look, tuple(f"{path}: {warning}" for warning in warnings))


def _look(variables: Variables, reading: Reading, warnings: list[str]) -> Look:
    if version := find_name("format_version", {}, variables):
        check_version(variables[version]())
    is_raw = "r" in reading.names or "u" in reading.names
    if not is_raw and "y" not in reading.names and not find_name("y", {}, variables):
        is_raw = bool(find_name("r", {}, variables))
    signal = _numbers("r" if is_raw else "y", variables, reading)
    _check_phases("r" if is_raw else "y", signal)
    tx, rx = (_positions(side, variables, reading, warnings) for side in ("tx", "rx"))
    if is_raw:
        received = _per_antenna("r", signal, "rx", len(rx), reading.transpose)
        waveform = _per_antenna("u", _numbers("u", variables, reading), "tx", len(tx), reading.transpose)
        y = _least_squares_filter(received, waveform, warnings)
    else:
        y = _channel_matrix(signal, len(rx), len(tx), reading.transpose)
    look = checked_look(y.conj() if reading.conjugate else y, tx, rx)
    for side, silent in (("tx", ~look.y.any(axis=0)), ("rx", ~look.y.any(axis=1))):
        if silent.any():
            raise ValueError(
                f"{_ANTENNAS[side]} {silent.argmax() + 1} of {silent.size} gave only zeros, which would bias "
                f"the angles: leave it out of the data and of {side}"
            )
    return look


def _numbers(role: str, variables: Variables, reading: Reading) -> NDArray[Any]:
    if (name := find_name(role, reading.names, variables)) is None:
        other_fix = {
            "y": ", or store raw snapshots r with their waveform u",
            "u": "; the raw snapshots r need the waveform that was sent",
        }.get(role, f", or give the positions, as in --{role} 0,0.5,1" if role in _ANTENNAS else "")
        raise ValueError(
            f"it has no variable {reading.names.get(role, role)} (it holds {listing(variables)}): "
            f"name one with --var {role}=NAME{other_fix}"
        )
    values = variables[name]()
    if values.dtype.names in _PART_FIELDS and all(values.dtype[part].kind in "iuf" for part in (0, 1)):
        real, imaginary = (values[part] for part in values.dtype.names)
        values = real.astype(np.complex128)
        values.imag = imaginary
    if values.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not values of type {values.dtype}")
    if values.size == 0:
        raise ValueError(f"{name} is empty")
    if faulty := np.count_nonzero(~np.isfinite(values)):
        raise ValueError(
            f"{name} holds NaN or infinity in {faulty} of its {values.size} values: "
            "measure again, or leave out the antennas concerned"
        )
    return values.astype(np.complex128)


def _check_phases(role: str, signal: Complexes) -> None:
    if not signal.any():
        raise ValueError(f"{role} is all zeros: check that the right range-Doppler cell was saved")
    if not (signal.imag.any() and signal.real.any()):
        kind = "imaginary" if signal.imag.any() else "real"
        raise ValueError(
            f"{role} is purely {kind}, but angles are in the phases: "
            "save the complex (I + jQ) values, not their magnitudes or one part"
        )


def _positions(side: str, variables: Variables, reading: Reading, warnings: list[str]) -> Reals:
    if side in reading.positions:
        positions = np.array(reading.positions[side], np.float64)
        if not np.isfinite(positions).all():
            raise ValueError(f"--{side} must list finite positions")
        if any(name.casefold() == side for name in variables):
            warnings.append(f"--{side} replaces the positions in the file")
    else:
        stored = _numbers(side, variables, reading)
        if stored.size != max(stored.shape, default=1):
            raise ValueError(
                f"{side} has shape {stored.shape}: it must be a vector, with one position along the line "
                f"of the array for each {_ANTENNAS[side]}"
            )
        if stored.imag.any():
            raise ValueError(f"{side} is complex, so it cannot be positions: give those with --{side} or --var")
        positions = stored.real.ravel()
    if len(positions) > MAX_ANTENNAS:
        raise ValueError(f"{side} lists {len(positions)} positions, and the limit is {MAX_ANTENNAS}")
    distinct, counts = np.unique(positions, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"{side} has repeated positions ({distinct[counts.argmax()]:g}): each antenna needs its own, "
            "so correct the list, or average the repeated measurements"
        )
    if (length := np.ptp(positions) / reading.wavelength) > MAX_APERTURE:
        raise ValueError(
            f"{side} spans {length:.4g} wavelengths, and the limit is {MAX_APERTURE:g}: "
            f"if the positions are in millimetres or metres, {UNIT_FIX}"
        )
    return positions / reading.wavelength


def _without_spare_axes(role: str, values: Complexes, layout: str) -> Complexes:
    matrix = values if values.ndim == 2 else values.squeeze()
    if matrix.ndim > 2:
        raise ValueError(
            f"{role} has shape {values.shape}, but must be a matrix, {layout}: "
            "save one range-Doppler cell of one frame, and give further frames as further files"
        )
    return matrix


def _channel_matrix(values: Complexes, receivers: int, transmitters: int, transpose: bool) -> Complexes:
    y, expected = _without_spare_axes("y", values, "receivers by transmitters"), (receivers, transmitters)
    if y.size == max(y.shape, default=1) == receivers * transmitters:
        if 1 in expected:
            return y.reshape(expected)
        raise ValueError(
            f"y is a vector of {y.size} values, in an order that cannot be known: "
            f"reshape it to {receivers} receivers by {transmitters} transmitters"
        )
    oriented = y.T if transpose else y
    if oriented.shape == expected:
        return oriented
    found = f"y has shape {oriented.shape}, but {receivers} rx and {transmitters} tx positions call for {expected}"
    if oriented.shape == expected[::-1]:
        fix = "drop" if transpose else "add"
        raise ValueError(f"{found}: it looks transposed, so {fix} --transpose, unless tx and rx are swapped")
    raise ValueError(f"{found}: give one rx position for each row and one tx position for each column")


def _per_antenna(role: str, values: Complexes, side: str, antennas: int, transpose: bool) -> Complexes:
    """(antennas, snapshots). `transpose` spares a matrix that only fits as it is, since r and u may differ."""
    layout = f"{_ANTENNAS[side]}s by snapshots"
    matrix = np.atleast_2d(_without_spare_axes(role, values, layout))
    if transpose and matrix.shape[1] == antennas:
        return matrix.T
    if len(matrix) != antennas:
        fix = "it looks transposed, so add --transpose" if matrix.shape[1] == antennas else "give one for each row"
        raise ValueError(f"{role} ({layout}) has shape {matrix.shape}, but {side} has {antennas} positions: {fix}")
    return matrix


def _least_squares_filter(received: Complexes, waveform: Complexes, warnings: list[str]) -> Complexes:
    """Y = R Uᴴ (U Uᴴ)⁻¹: the matched filter, freed of the cross-talk between waveforms that are not orthogonal."""
    if received.shape[1] != waveform.shape[1]:
        raise ValueError(
            f"r has {received.shape[1]} snapshots and u has {waveform.shape[1]}: cut both to the same ones"
        )
    left, strengths, right = np.linalg.svd(waveform, full_matrices=False)
    if len(strengths) < len(waveform) or strengths[-1] * _RANK_DEFICIENT <= strengths[0]:
        raise ValueError(
            f"the waveform u is rank-deficient, so its {len(waveform)} transmitters cannot be told apart: "
            "send independent waveforms, with at least as many snapshots as transmitters"
        )
    if (condition := strengths[0] / strengths[-1]) > _COLOURED_NOISE:
        warnings.append(
            f"the waveform u is not orthogonal (condition number {condition:.3g}). Its cross-talk is removed, "
            "but that colours the noise, so the count and the uncertainties are less reliable"
        )
    return (received @ right.conj().T / strengths) @ left.conj().T
