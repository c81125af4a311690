"""Simulated captures, to try the commands without hardware."""

import zlib

import numpy as np

from masense.aliases import Reals
from masense.model.arrays import MAX_TARGETS
from masense.model.channel import channel
from masense.model.places import Places
from masense.model.scenes import complex_normal
from masense.options.checking import checked
from masense.result import Look
from masense.sensing.checks import checked_arrays, checked_look
from masense.trials.keys import TRIAL

INDIRECT_DB = -12.0


def example_look(angles_deg: Reals, tx: Reals, rx: Reals, snr_db: float, seed: int) -> Look:
    """A look at targets of unit gain, with an indirect path each way between every two.

    The angles alone fix the scene. The phases and the noise follow from the seed and the positions, so they are
    new after a move, as in `sense`.
    """
    if len(angles_deg) > MAX_TARGETS or not (np.abs(angles_deg) <= 90).all():
        raise ValueError(f"--angles must list at most {MAX_TARGETS} angles, from -90 to 90 degrees")
    if len(np.unique(angles_deg)) < len(angles_deg):
        raise ValueError("--angles lists an angle twice: each target needs its own")
    checked("--snr-db", snr_db, TRIAL["snr_db"])
    tx, rx = checked_arrays(tx, rx, owner="--")
    rng = np.random.default_rng([seed, *(zlib.crc32(positions.astype("<f8").tobytes()) for positions in (tx, rx))])

    magnitudes = np.where(np.eye(len(angles_deg), dtype=bool), 1.0, 10 ** (INDIRECT_DB / 20))
    gains = magnitudes * np.exp(2j * np.pi * rng.random(magnitudes.shape))
    noise_power = np.sum(magnitudes**2) / 10 ** (snr_db / 10)
    noise = np.sqrt(noise_power) * complex_normal(rng, len(rx), len(tx))
    return checked_look(channel(Places.at(np.sort(angles_deg)), gains, tx, rx) + noise, tx, rx)
