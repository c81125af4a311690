"""Which axis of an array is which. The numbers of positions decide."""

from collections.abc import Callable

import numpy as np

from masense.aliases import Complexes
from masense.captures.source import Source
from masense.checks import is_hermitian, missing_part

COVARIANCE_FIX = "add --covariance SNAPSHOTS, with the number of snapshots that were averaged, and give no --tx"
_CUBE_FIX = "If it is a raw ADC cube, reduce it to one range-Doppler cell: docs/files.md has the recipe"


def with_phases(name: str, values: Complexes, arrange: Callable[[Complexes], Complexes], source: Source) -> Complexes:
    """What `arrange` makes of the values, which may be real with an axis of 2 for the real and imaginary parts."""
    if not values.any():
        raise ValueError(f"{name} is all zeros: check that the right range-Doppler cell or S-parameter was taken")
    if not (fault := missing_part(name, values)):
        return arrange(values)
    ends = {"last": -1, "first": 0} if values.ndim > 1 and values.real.any() and not source.contents.lines else {}
    ends = {end: axis for end, axis in ends.items() if values.shape[axis] == 2}
    misfit = ""
    for end, axis in ends.items():
        real, imaginary = np.moveaxis(values.real, axis, 0)
        if not (real.any() and imaginary.any()):
            continue
        try:
            arranged = arrange(real + 1j * imaginary)
        except ValueError as error:
            misfit = misfit or f". With its {end} axis as the real and imaginary parts, {error}"
            continue
        if len(ends) > 1 or real.min() >= 0:  # which magnitudes would be too
            source.warnings.append(
                f"{name} is real, and its {end} axis is read as the real and imaginary parts: "
                "if it is anything else, save complex values"
            )
        return arranged
    raise ValueError(fault + (misfit or f". {_CUBE_FIX}" * (values.ndim > 2)))


def _flat_advice(y: Complexes, receivers: int, transmitters: int) -> str:
    """For a virtual array, or frames of one along either axis."""
    by_receiver, by_transmitter = f"{receivers}, {transmitters}", f"{transmitters}, {receivers}"
    numpy, matlab, back, rest = "y.reshape(", "reshape(y, ", ".T", ""
    if y.ndim > 1:
        back, rest = ".swapaxes(1, 2)", ", []"
        in_rows = y.shape[1] == receivers * transmitters
        numpy, matlab = ("y.reshape(-1, ", "reshape(y.', ") if in_rows else ("y.T.reshape(-1, ", matlab)
    return (
        f"y lists the {receivers * transmitters} pairs of antennas along one axis, in an order that cannot be known. "
        f"If all receivers of one transmitter come first, save {numpy}{by_transmitter}){back} "
        f"(MATLAB: {matlab}{by_receiver}{rest})). "
        f"If all transmitters of one receiver come first, save {numpy}{by_receiver}) "
        f"(MATLAB: permute({matlab}{by_transmitter}{rest}), [2 1 3]))"
    )


def _misfit(y: Complexes, receivers: int, transmitters: int, transpose: bool) -> str:
    expected = (receivers, transmitters)
    shape = y.shape[::-1] if transpose and y.ndim == 2 else y.shape
    found = f"y has shape {shape}, but {receivers} rx and {transmitters} tx positions call for {expected}"
    if (expected if transpose else expected[::-1]) in (y.shape[:2], y.shape[-2:]) and y.ndim <= 3:
        fix = "drop" if transpose else "add"
        return f"{found}: it looks transposed, so {fix} --transpose, unless tx and rx are swapped"
    if y.ndim > 2:
        return f"{found}, with any frames along a first or last axis. {_CUBE_FIX}"
    if is_hermitian(y):
        return f"{found}. It is Hermitian, as a covariance matrix is: {COVARIANCE_FIX}"
    if 1 not in expected and receivers * transmitters in y.shape:
        return _flat_advice(y.squeeze(), receivers, transmitters)
    if y.ndim == 2 and receivers in y.shape and 1 not in y.shape:
        return f"{found}: correct the positions or, if these are a receive-only array's snapshots, add --snapshots"
    return f"{found}: y needs a row for each receiver and a column for each transmitter"


def channel_frames(values: Complexes, receivers: int, transmitters: int, source: Source) -> Complexes:
    """(receivers, transmitters), or frames of that."""
    transpose, expected = source.reading.transpose, (receivers, transmitters)
    stored = expected[::-1] if transpose else expected
    if 1 in expected and values.size == max(values.shape, default=1) == receivers * transmitters:
        return values.reshape(expected)
    for y in (values, values.squeeze()):
        first, last = y.shape[-2:] == stored, y.shape[:2] == stored
        if y.ndim > 3 or not (first or last):
            continue
        if y.ndim == 3 and first and last:
            first = not source.contents.from_matlab
            source.warnings.append(
                f"y has as many frames as antennas, and its {'first' if first else 'last'} axis is read as the frames: "
                "if they are along the other, leave one frame out, so that the shape tells"
            )
        y = y if first else np.moveaxis(y, -1, 0)
        return y.swapaxes(-1, -2) if transpose else y
    raise ValueError(_misfit(values if values.ndim == 2 else values.squeeze(), receivers, transmitters, transpose))


def snapshot_frames(values: Complexes, antennas: int, source: Source) -> Complexes:
    """(snapshots, antennas, 1). One axis is the antennas', and all others count snapshots."""
    y, transpose = np.atleast_2d(values.squeeze()), source.reading.transpose
    if antennas not in y.shape:
        raise ValueError(
            f"y has shape {values.shape}, but needs a row or a column for each of the {antennas} positions"
        )
    if y.ndim > 2:
        if y.shape.count(antennas) > 1:
            raise ValueError(
                f"y has shape {values.shape}, so several axes could be that of the {antennas} antennas: "
                f"save numpy.moveaxis(y, AXIS, 0).reshape({antennas}, -1), with their axis as AXIS"
            )
        return np.moveaxis(y, y.shape.index(antennas), -1).reshape(-1, antennas, 1)
    if is_hermitian(y):
        raise ValueError(
            f"y is Hermitian, so it is a covariance matrix and no snapshots: drop --snapshots, {COVARIANCE_FIX}"
        )
    if y.shape[0] != y.shape[1]:
        transpose = len(y) != antennas
    elif not transpose:
        source.warnings.append(
            "y has as many snapshots as antennas, and each row is read as an antenna: "
            "if it is a snapshot, add --transpose"
        )
    return (y if transpose else y.T)[:, :, None]
