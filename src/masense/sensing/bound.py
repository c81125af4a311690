"""`bound`: the Cramér-Rao bound of the textbook scene, for callers."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Reals
from masense.checks import check_breadth, checked_arrays, checked_numbers
from masense.model.arrays import MAX_TARGETS
from masense.model.blocks import Blocks, distinct
from masense.model.bounds import bound_deg, fisher_information, span_of
from masense.model.places import Places
from masense.model.scenes import power_shares
from masense.options.checking import checked
from masense.options.declaring import Key, option_from
from masense.result import Look

_SNR = option_from(Annotated[float, Key("of all sources together", -200, 200)])
_FRAMES = option_from(Annotated[int, Key("the snapshots", 1, 10**12)])


def _checked_directions(angles_deg: ArrayLike, planar: bool) -> Reals:
    """(K, axes)."""
    given = np.atleast_1d(checked_numbers("angles_deg", angles_deg, "iuf", np.float64))
    if given.shape[1:] != (2,) * planar or not 0 < len(given) <= MAX_TARGETS:
        kind = "rows of (azimuth, elevation), as the antennas are on a plane" if planar else "angles"
        raise ValueError(f"angles_deg must list from 1 to {MAX_TARGETS} {kind}, but has shape {given.shape}")
    if np.abs(given).max() > 90:
        raise ValueError(f"angles_deg must be from -90 to 90, not {given.tolist()}")
    return given.reshape(len(given), -1)


def bound(
    tx: ArrayLike,
    rx: ArrayLike,
    angles_deg: ArrayLike,
    snr_db: float = 10,
    frames: int = 1,
    *,
    powers_db: ArrayLike | None = None,
) -> Reals:
    """The least standard deviation, in degrees, that an unbiased estimate of each angle can have.

    This is the deterministic Cramér-Rao bound for uncorrelated sources with no indirect paths. Nothing in it is random.

    Args:
        tx: transmit positions in wavelengths, as in `estimate`. `[0]` makes it a receive-only array.
        rx: receive positions, likewise.
        angles_deg: the sources' angles from broadside. For planar arrays, rows of (azimuth, elevation).
        snr_db: the power of all sources together in one element of y, over the noise variance.
        frames: the number of snapshots.
        powers_db: the sources' relative powers, if they are not equal.

    Returns:
        An array with the shape and the order of `angles_deg`. At ±90° the bound is infinite.
    """
    tx, rx = checked_arrays(tx, rx)
    directions_deg, blocks = _checked_directions(angles_deg, tx.ndim > 1), Blocks.of_arrays(tx, rx)
    check_breadth([Look(np.empty(0, np.complex128), tx, rx)])
    places, count = Places.at(*directions_deg.T), len(directions_deg)
    if count >= (sums := len(distinct(np.add(*blocks.pairs)))):
        raise ValueError(f"these arrays give {sums} different values, so the bound needs fewer than {sums} sources")
    if not span_of(np.multiply(*blocks.steering(places)))[:, -1].any():
        raise ValueError("these arrays cannot tell the sources apart: an angle is repeated, or is on a grating lobe")

    levels_db = None if powers_db is None else checked_numbers("powers_db", powers_db, "iuf", np.float64)
    energy = checked("frames", frames, _FRAMES) * 10 ** (checked("snr_db", snr_db, _SNR) / 10)
    # Uncorrelated sources hold as much information as if each sent all its energy in a frame of its own.
    gains = np.array([np.diag(row) for row in np.diag(np.sqrt(energy * power_shares(levels_db, count)))], np.complex128)
    bounds = bound_deg(places, fisher_information(places, gains, blocks))
    bounds[np.abs(directions_deg) == 90] = np.inf
    return bounds if tx.ndim > 1 else bounds[:, 0]
