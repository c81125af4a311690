"""Checks on what callers pass in. Each failure is a ValueError that names the cause."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Reals
from masense.parameters import MAX_ANTENNAS, MAX_APERTURE, TRIAL, checked
from masense.result import Look
from masense.sensing.registry import COUNTING_METHODS


def _numbers(name: str, values: ArrayLike, kinds: str, dtype: type) -> Any:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {'complex' if 'c' in kinds else 'real'} numbers, not {array.dtype}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds non-finite values (NaN or infinity)")
    return np.array(array, dtype, order="C")


def checked_positions(name: str, values: ArrayLike) -> Reals:
    positions: Reals = _numbers(name, values, "iuf", np.float64)
    if positions.ndim != 1 or not 1 <= len(positions) <= MAX_ANTENNAS:
        raise ValueError(f"{name} must list 1 to {MAX_ANTENNAS} positions, but has shape {positions.shape}")
    listed = positions.tolist()
    if len(set(listed)) < len(listed):
        raise ValueError(f"{name} has repeated positions: each antenna needs its own")
    if max(listed) - min(listed) > MAX_APERTURE:
        raise ValueError(f"{name} spans over {MAX_APERTURE:g} wavelengths: are the positions in wavelengths?")
    return positions


def checked_look(y: ArrayLike, tx: ArrayLike, rx: ArrayLike) -> Look:
    """A look that owns contiguous copies of its arrays."""
    look = Look(_numbers("y", y, "iufc", np.complex128), checked_positions("tx", tx), checked_positions("rx", rx))
    expected = (len(look.rx), len(look.tx))
    if look.y.shape != expected:
        hint = ": it looks transposed" if look.y.shape == expected[::-1] else ""
        raise ValueError(f"y has shape {look.y.shape}, but (receivers, transmitters) is {expected}{hint}")
    if look.y.size == 1:
        raise ValueError("one transmitter and one receiver cannot measure an angle")
    if not look.y.any():
        raise ValueError("y is all zeros")
    return look


def most_targets(tx_antennas: int, rx_antennas: int) -> int:
    """The largest K that leaves a spare dimension on the larger array, and fewer unknowns than measurements."""
    count = max(tx_antennas, rx_antennas) - 1
    while count and count + 2 * min(count, tx_antennas) * min(count, rx_antennas) >= 2 * tx_antennas * rx_antennas:
        count -= 1
    return min(count, int(TRIAL["targets"].high))


def checked_targets(targets: Any, method: str, tx_antennas: int, rx_antennas: int) -> int | None:
    if targets is None:
        if method not in COUNTING_METHODS and "." not in method:
            raise ValueError(f"{method} needs the number of targets; only {', '.join(COUNTING_METHODS)} can find it")
        return None
    count: int = checked("targets", targets, TRIAL["targets"]._replace(low=1))
    if count > (most := most_targets(tx_antennas, rx_antennas)):
        raise ValueError(
            f"{count} targets are more than {tx_antennas} transmitters and {rx_antennas} receivers "
            f"can resolve under multipath (at most {most})"
        )
    return count


def subspace_error(targets: int) -> ValueError:
    return ValueError(f"music cannot separate {targets} targets with these arrays: use joint")


def check_subspace(targets: int, tx: Reals, rx: Reals) -> None:
    """MUSIC needs a spare antenna and K snapshots. Symmetry doubles them, and a uniform array's subarrays add more."""
    for own, snapshots in ((tx, len(rx)), (rx, len(tx))):
        gaps, spare = np.diff(np.sort(own)), len(own) - targets
        if (
            spare > 0
            and snapshots * (1 + np.allclose(gaps, gaps[::-1])) * (spare if np.ptp(gaps) < 1e-9 else 1) >= targets
        ):
            return
    raise subspace_error(targets)
