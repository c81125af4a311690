"""Simulated captures, to try the commands without hardware."""

import zlib

import numpy as np

from masense.aliases import Arrays, Reals
from masense.captures.coordinates import alike
from masense.checks import checked_arrays, checked_look
from masense.model.arrays import MAX_TARGETS
from masense.model.channel import channel
from masense.model.places import midpoint, places_of
from masense.model.scenes import complex_normal
from masense.options.checking import checked
from masense.result import Estimate, Look
from masense.trials.keys import TRIAL

INDIRECT_DB = -12.0
_NEAREST = 1.0  # wavelengths


def example_arrays(tx: Reals, rx: Reals) -> Arrays:
    tx, rx = alike(tx, rx)
    return checked_arrays(tx, rx, planar=tx.ndim > 1, owner="--")


def example_truth(
    arrays: Arrays, angles_deg: Reals, elevations_deg: Reals | None, ranges: Reals | None, origin: Reals | None
) -> Estimate:
    """The targets by ascending angle. On a plane they are level, and ranges are from the middle, unless given."""
    count, planar = len(angles_deg), arrays[0].ndim > 1
    if count > MAX_TARGETS or not (np.abs(angles_deg) <= 90).all():
        raise ValueError(f"--angles must list at most {MAX_TARGETS} angles, from -90 to 90 degrees")
    if elevations_deg is None:
        elevations_deg = np.zeros(count) if planar else None
    elif not planar:
        raise ValueError("--elevations needs antennas on a plane, as in --tx 0:0,1:0.5,2:0")
    elif len(elevations_deg) != count or not (np.abs(elevations_deg) <= 90).all():
        raise ValueError(f"--elevations must list one angle from -90 to 90 degrees for each of the {count} targets")
    if ranges is not None and (len(ranges) != count or not (ranges >= _NEAREST).all()):
        raise ValueError(
            f"--ranges must list a range of {_NEAREST:g} wavelength or more for each of the {count} targets"
        )
    if len(np.unique([each for each in (angles_deg, elevations_deg, ranges) if each is not None], axis=1).T) < count:
        raise ValueError("--angles lists an angle twice: each target needs its own")
    order = angles_deg.argsort(kind="stable")
    return Estimate(
        angles_deg=angles_deg[order],
        elevations_deg=None if elevations_deg is None else elevations_deg[order],
        curvatures=None if ranges is None else 1 / ranges[order],
        origin=None if ranges is None else midpoint(arrays) if origin is None else origin,
    )


def example_look(truth: Estimate, tx: Reals, rx: Reals, snr_db: float, seed: int) -> Look:
    """A look at targets of unit gain, with an indirect path each way between every two.

    Their places alone fix the scene. The phases and the noise follow from the seed and the positions, so they are
    new after a move, as in `sense`.
    """
    checked("--snr-db", snr_db, TRIAL["snr_db"])
    rng = np.random.default_rng([seed, *(zlib.crc32(positions.astype("<f8").tobytes()) for positions in (tx, rx))])

    magnitudes = np.where(np.eye(len(truth.angles_deg), dtype=bool), 1.0, 10 ** (INDIRECT_DB / 20))
    gains = magnitudes * np.exp(2j * np.pi * rng.random(magnitudes.shape))
    noise_power = np.sum(magnitudes**2) / 10 ** (snr_db / 10)
    noise = np.sqrt(noise_power) * complex_normal(rng, len(rx), len(tx))
    return checked_look(channel(places_of(truth), gains, tx, rx) + noise, tx, rx)
