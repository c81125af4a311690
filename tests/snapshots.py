"""Many frames of sources that do not fade, with noise of unit power."""

import warnings

import numpy as np
from scenery import ULA, noise

import masense

LONE = np.zeros(1)


def steering(positions, angles_deg):
    return np.exp(2j * np.pi * np.outer(positions, np.sin(np.radians(angles_deg))))


def apart(rng, count, gap=0.35, widest_deg=55):
    while True:
        angles_deg = np.sort(rng.uniform(-widest_deg, widest_deg, count))
        if np.diff(np.sin(np.radians(angles_deg))).min(initial=2) > gap:
            return angles_deg


def sources(rng, angles_deg, powers_db, frames, tx=LONE, rx=ULA):
    """(frames, receivers, transmitters) without noise."""
    signals = noise(rng, frames, len(angles_deg)) * 10 ** (np.asarray(powers_db) / 20)
    return np.einsum("fk,nk,mk->fnm", signals, steering(rx, angles_deg), steering(tx, angles_deg))


def noisy(rng, y):
    return y + noise(rng, *y.shape)


def estimate(y, targets=None, method="joint", tx=LONE, rx=ULA, **options):
    with warnings.catch_warnings(action="ignore"):
        return masense.estimate(y, tx, rx, targets, method, **options)


def share_that_say(words, results):
    return np.mean([any(words in warning for warning in result.warnings) for result in results])
