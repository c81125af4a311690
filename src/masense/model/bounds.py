"""The deterministic Cramér-Rao bound on the angles, with all K² gains unknown in every look.

Every function also takes stacks of scenes, in leading dimensions.
"""

import numpy as np

from masense.aliases import Complexes, Reals


def _vectors(positions: Reals, sines: Reals) -> Complexes:
    return np.exp(2j * np.pi * positions[..., :, None] * sines[..., None, :])


def _side_information(positions: Reals, vectors: Complexes, snapshots: Complexes) -> Reals:
    """One array's part, 2 Re[(Dᴴ P⊥ D) ⊙ (S Sᴴ)ᵀ]: the other array's outputs S act as its snapshots."""
    complement = np.linalg.qr(vectors, mode="complete")[0][..., vectors.shape[-1] :]
    slopes = complement.conj().mT @ (2 * np.pi * positions[..., :, None] * vectors)
    return 2 * ((slopes.conj().mT @ slopes) * (snapshots.conj() @ snapshots.mT)).real


def fisher_information(sines: Reals, gains: Complexes, tx: Reals, rx: Reals) -> Reals:
    """(K, K) information on the sines in one look with noise of unit variance. That of several looks adds up."""
    departing, arriving = _vectors(tx, sines), _vectors(rx, sines)
    from_rx = _side_information(rx, arriving, gains @ departing.mT)
    return from_rx + _side_information(tx, departing, gains.mT @ arriving.mT)


def bound_deg(sines: Reals, information: Reals) -> Reals:
    """(K,) the least standard deviation of an unbiased estimate of each angle; huge where it cannot be told."""
    strengths, directions = np.linalg.eigh(information)
    floor = 1e-16 * np.abs(strengths).max(axis=-1, keepdims=True, initial=1e-100)
    variances = (directions**2 / np.maximum(strengths, floor)[..., None, :]).sum(axis=-1)
    return np.degrees(np.sqrt(variances / np.maximum(1 - sines**2, 1e-30)))
