"""The covariance of the textbook's sources: their powers, and how they are correlated."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from masense.aliases import Complexes, Reals

_WIDEST_POWERS_DB = 200
_ROUNDING = 1e-9


def source_powers(powers_db: Sequence[float] | Reals | None, targets: int, snr_per_source: bool) -> Reals:
    """In units of the SNR, which is that of a source at 0 dB or else that of all together."""
    levels_db = np.zeros(targets) if powers_db is None else np.array(powers_db, np.float64)
    if levels_db.shape != (targets,):
        raise ValueError(f"powers_db lists {levels_db.size} powers, but there are {targets} targets")
    if not (np.abs(levels_db) <= _WIDEST_POWERS_DB).all():
        raise ValueError(f"powers_db must list numbers within ±{_WIDEST_POWERS_DB}, not {levels_db.tolist()}")
    powers: Reals = 10 ** (levels_db / 10)
    return powers if snr_per_source else powers / powers.sum()


def correlation_matrix(correlation: Any, targets: int) -> Complexes:
    """(K, K) from one coefficient for every pair, or from all the rows."""
    try:
        matrix = np.array(correlation, np.complex128)
    except (TypeError, ValueError):
        matrix = np.empty(0, np.complex128)
    if matrix.ndim == 0:
        above = np.triu(np.full((targets, targets), matrix), 1)
        if not abs(matrix) <= 1 + _ROUNDING:
            raise ValueError(f"correlation must be from -1 to 1, not {correlation}")
        matrix = np.eye(targets, dtype=np.complex128) + above + above.conj().T
    if matrix.shape != (targets, targets):
        raise ValueError(f"correlation must be a number or a matrix of {targets} by {targets}, not {correlation!r:.80}")
    mirrored = matrix.conj().T.copy()
    np.fill_diagonal(mirrored, 1)
    if not (np.abs(matrix - mirrored) <= _ROUNDING).all():
        raise ValueError("correlation must have ones on its diagonal, and equal its conjugate transpose")
    if (np.linalg.eigvalsh(matrix) < -_ROUNDING).any():
        raise ValueError(f"no {targets} sources can have this correlation: its matrix has a negative eigenvalue")
    return matrix


def mixing_for(correlation: Complexes) -> Complexes:
    """The matrix that gives this correlation to independent symbols: its Cholesky factor, which may be singular.

    So the first source keeps its own symbols, and fully coherent ones all send those.
    """
    left, mixing = correlation.copy(), np.zeros_like(correlation)
    for source in range(len(left)):
        if (own_share := left[source, source].real) > _ROUNDING:
            mixing[:, source] = left[:, source] / np.sqrt(own_share)
            left -= np.outer(mixing[:, source], mixing[:, source].conj())
    return mixing
