"""`bound`: the Cramér-Rao bound of the textbook scene, for callers."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from masense.aliases import Reals
from masense.checks import check_breadth, checked_arrays, checked_numbers
from masense.model.arrays import MAX_TARGETS
from masense.model.blocks import Blocks, distinct
from masense.model.bounds import bound_deg, span_of
from masense.model.gaussian_bounds import INFORMATION, BoundKind
from masense.model.places import Places
from masense.model.source_powers import correlation_matrix, mixing_for, source_powers
from masense.options.checking import checked
from masense.options.declaring import Key, option_from
from masense.result import Look

_SNR = option_from(Annotated[float, Key("of all sources together", -200, 200)])
_PER_SOURCE = option_from(Annotated[bool, Key("whether the SNR is that of each source")])
_KIND = option_from(Annotated[BoundKind, Key("of the bound")])
_FRAMES = option_from(Annotated[int, Key("the snapshots", 1, 10**12)])
_SINGULAR = 1e-13  # of the largest eigenvalue
_ALIKE = "these arrays cannot tell the sources apart: an angle is repeated, or is on a grating lobe"


def _checked_directions(angles_deg: ArrayLike, planar: bool) -> Reals:
    """(K, axes)."""
    given = np.atleast_1d(checked_numbers("angles_deg", angles_deg, "iuf", np.float64))
    if given.shape[1:] != (2,) * planar or not 0 < len(given) <= MAX_TARGETS:
        kind = "rows of (azimuth, elevation), as the antennas are on a plane" if planar else "angles"
        raise ValueError(f"angles_deg must list from 1 to {MAX_TARGETS} {kind}, but has shape {given.shape}")
    if np.abs(given).max() > 90:
        raise ValueError(f"angles_deg must be from -90 to 90, not {given.tolist()}")
    return given.reshape(len(given), -1)


def _check_told_apart(places: Places, blocks: Blocks, kind: BoundKind) -> None:
    """By these arrays, whatever the sources' powers."""
    count = len(places)
    if kind == "uncorrelated":
        strengths = np.linalg.eigvalsh(INFORMATION[kind](places, np.eye(count, dtype=np.complex128), 1, blocks))
        if strengths[0] < _SINGULAR * max(strengths[-1], 1):
            raise ValueError(f"{_ALIKE}, or the antennas have too few different distances for {count} sources")
    elif count >= (sums := len(distinct(np.add(*blocks.pairs)))):
        raise ValueError(
            f"these arrays give {sums} different values, so the bound needs fewer than {sums} sources. "
            "Only the uncorrelated kind may have more"
        )
    elif not span_of(np.multiply(*blocks.steering(places)))[:, -1].any():
        raise ValueError(_ALIKE)


def bound(
    tx: ArrayLike,
    rx: ArrayLike,
    angles_deg: ArrayLike,
    snr_db: float = 10,
    frames: int = 1,
    *,
    powers_db: ArrayLike | None = None,
    snr_per_source: bool = False,
    correlation: ArrayLike = 0,
    kind: BoundKind = "deterministic",
) -> Reals:
    """The least standard deviation, in degrees, that an unbiased estimate of each angle can have.

    This is a Cramér-Rao bound for sources with no indirect paths. Nothing in it is random.

    Args:
        tx: transmit positions in wavelengths, as in `estimate`. `[0]` makes it a receive-only array.
        rx: receive positions, likewise.
        angles_deg: the sources' angles from broadside. For planar arrays, rows of (azimuth, elevation).
        snr_db: the power of all sources together in one element of y, over the noise variance.
        frames: the number of snapshots.
        powers_db: the sources' relative powers, if they are not equal.
        snr_per_source: whether `snr_db` is that of each source instead, plus its `powers_db`.
        correlation: of the sources' symbols at position 0: one number for every pair, or a K × K matrix.
        kind: "deterministic" for unknown symbols, "stochastic" for Gaussian ones of unknown covariance, or
            "uncorrelated" for Gaussian ones that are known to be uncorrelated.

    Returns:
        An array with the shape and the order of `angles_deg`. At ±90° the bound is infinite.
    """
    tx, rx = checked_arrays(tx, rx)
    directions_deg, blocks = _checked_directions(angles_deg, tx.ndim > 1), Blocks.of_arrays(tx, rx)
    check_breadth([Look(np.empty(0, np.complex128), tx, rx)])
    places, count = Places.at(*directions_deg.T), len(directions_deg)
    _check_told_apart(places, blocks, checked("kind", kind, _KIND))

    levels_db = None if powers_db is None else checked_numbers("powers_db", powers_db, "iuf", np.float64)
    powers = source_powers(levels_db, count, checked("snr_per_source", snr_per_source, _PER_SOURCE))
    powers = powers * 10 ** (checked("snr_db", snr_db, _SNR) / 10)
    matrix = correlation_matrix(correlation, count)
    if kind == "uncorrelated" and np.triu(matrix, 1).any():
        raise ValueError("the uncorrelated bound does not hold for sources with a correlation: use the stochastic one")
    factor = np.sqrt(powers)[:, None] * mixing_for(matrix)
    bounds = bound_deg(places, INFORMATION[kind](places, factor, checked("frames", frames, _FRAMES), blocks))
    bounds[np.abs(directions_deg) == 90] = np.inf
    return bounds if tx.ndim > 1 else bounds[:, 0]
