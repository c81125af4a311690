"""The deterministic Cramér-Rao bound on the targets' coordinates, with all K² gains unknown.

All but `paired_information` also take stacks of scenes, in leading dimensions.
Coordinate d of target k has the index kD + d.
"""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.pairs import Pairs, echo_slopes, path_columns, span_of
from masense.model.places import Places


def _side_information(derivatives: Complexes, vectors: Complexes, snapshots: Complexes) -> Reals:
    """One array's part, 2 Re[(Dᴴ P⊥ D) ⊙ (S Sᴴ)ᵀ]: the other array's outputs S act as its snapshots."""
    complement = np.linalg.qr(vectors, mode="complete")[0][..., vectors.shape[-1] :]
    slopes = complement.conj().mT @ derivatives.reshape(*vectors.shape[:-1], -1)
    snapshots = snapshots.repeat(derivatives.shape[-1], axis=-2)
    return 2 * ((slopes.conj().mT @ slopes) * (snapshots.conj() @ snapshots.mT)).real


def fisher_information(places: Places, gains: Complexes, tx: Reals, rx: Reals) -> Reals:
    """(KD, KD) in one look with noise of unit variance. That of several looks adds up."""
    departing, arriving = places.steering(tx), places.steering(rx)
    from_rx = _side_information(places.derivatives(rx), arriving, gains @ departing.mT)
    return from_rx + _side_information(places.derivatives(tx), departing, gains.mT @ arriving.mT)


def paired_information(places: Places, gains: Complexes, pairs: Pairs) -> Reals:
    """(KD, KD) in values that share these gains, with noise of unit variance."""
    sides = pairs.steering(places)
    paths, slopes = path_columns(*sides), echo_slopes(gains, *sides, *pairs.derivatives(places))
    basis = span_of(paths)
    return 2 * pairs.information(slopes - basis @ (basis.conj().T @ slopes), basis, paths @ gains.ravel())


def own_covariances(factor: Reals, targets: int) -> Reals:
    """(K, D, D) each target's block of a covariance F Fᵀ."""
    rows = factor.reshape(*factor.shape[:-2], targets, -1, factor.shape[-1])
    return rows @ rows.mT


def least_covariances(places: Places, information: Reals) -> Reals:
    """(K, D, D) of an unbiased estimate of each target's coordinates; huge where they cannot be told."""
    strengths, directions = np.linalg.eigh(information)
    floor = 1e-16 * np.abs(strengths).max(axis=-1, keepdims=True, initial=1e-100)
    return own_covariances(directions / np.sqrt(np.maximum(strengths, floor))[..., None, :], len(places))


def angle_covariances(places: Places, covariances: Reals) -> Reals:
    """(K, axes, axes) of the azimuth and the elevation in square degrees, from those of the coordinates."""
    stretch = np.degrees(1 / np.sqrt(np.maximum(1 - places.sines**2, 1e-30)))
    return places.sine_covariances(covariances) * stretch[..., :, None] * stretch[..., None, :]


def bound_deg(places: Places, information: Reals) -> Reals:
    """(K, axes) the least standard deviation of each azimuth, and of each elevation."""
    covariances = angle_covariances(places, least_covariances(places, information))
    return np.sqrt(covariances.diagonal(axis1=-2, axis2=-1))
