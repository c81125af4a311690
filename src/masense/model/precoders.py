"""Precoders. P is (transmitters, streams), and a look with it is the echo times P, plus noise."""

import numpy as np

from masense.aliases import Complexes


def side_by_side(precoder: Complexes) -> Complexes:
    """That of the whole look. Slots that take turns are orthogonal, as streams are."""
    return precoder if precoder.ndim == 2 else np.hstack(list(precoder))


def fewest_streams(precoder: Complexes) -> tuple[Complexes, Complexes]:
    """P Q with no more streams than transmitters, and the orthonormal Q. The other streams hold only noise."""
    basis, triangle = np.linalg.qr(precoder.conj().T)
    return np.ascontiguousarray(triangle.conj().T), np.asarray(basis, np.complex128)


def precoded(mixing: Complexes | None, precoder: Complexes | None) -> Complexes | None:
    """From the transmitters' ideal responses to those of the streams. `mixing` leads to their real responses."""
    if precoder is None:
        return mixing
    return precoder.T if mixing is None else precoder.T @ mixing
