"""From a scene to the matched-filter output (section II)."""

from functools import lru_cache

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.places import Places


def channel(places: Places, gains: Complexes, tx: Reals, rx: Reals) -> Complexes:
    """(receivers, transmitters) H = A_r B A_tᵀ: the K direct and K(K−1) indirect paths of equation (1)."""
    return places.steering(rx) @ gains @ places.steering(tx).mT


def direct_paths(places: Places, tx: Reals, rx: Reals) -> Complexes:
    """(..., receivers × transmitters, K) the channel of each direct path alone, row after row."""
    pairs = places.steering(rx)[..., :, None, :] * places.steering(tx)[..., None, :, :]
    *scenes, receivers, transmitters, targets = pairs.shape
    return pairs.reshape(*scenes, receivers * transmitters, targets)


@lru_cache(maxsize=16)
def orthogonal_waveform(transmitters: int, snapshots: int) -> Complexes:
    """(transmitters, snapshots) U with U Uᴴ = I: rows of a DFT matrix."""
    if snapshots < transmitters:
        raise ValueError(f"{transmitters} orthogonal waveforms need at least as many snapshots, not {snapshots}")
    return np.exp(2j * np.pi * np.outer(np.arange(transmitters), np.arange(snapshots)) / snapshots) / np.sqrt(snapshots)


def matched_filter(received: Complexes, waveform: Complexes) -> Complexes:
    """Y = R Uᴴ. For an orthogonal waveform and R = H U + N this is H plus white noise of the variance of N."""
    return received @ waveform.conj().T
