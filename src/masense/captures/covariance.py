"""A receive-only array's covariance matrix, as snapshots that have it."""

import numpy as np

from masense.aliases import Complexes
from masense.captures.source import Source
from masense.checks import FILE_ROUNDING, MAX_VALUES, is_hermitian

MAX_SNAPSHOTS = 100_000


def covariance_frames(values: Complexes, antennas: int, snapshots: int, source: Source) -> Complexes:
    """(snapshots, antennas, 1) frames x whose mean of x xᴴ is the matrix.

    That mean and the count are all that the likelihood knows of snapshots. Each eigenvector gets a tone of its own,
    since tones are orthogonal and give every frame the same power.
    """
    matrix = values.squeeze().T if source.reading.transpose else values.squeeze()
    if matrix.shape != (antennas, antennas):
        fix = "for snapshots, give --snapshots instead" if matrix.ndim < 3 else "average a stack of them into one"
        raise ValueError(
            f"y has shape {values.shape}, but the covariance of {antennas} receivers is {antennas} by {antennas}: {fix}"
        )
    if not is_hermitian(matrix):
        raise ValueError(
            "y is not Hermitian, so it is no covariance matrix: form it with the conjugate transpose, "
            "as x @ x.conj().T / N, or give the snapshots with --snapshots"
        )
    powers, vectors = np.linalg.eigh(matrix / 2 + matrix.conj().T / 2)
    powers, vectors, rounding = powers[::-1], vectors[:, ::-1], FILE_ROUNDING * np.abs(powers).max()
    if powers[-1] < -rounding:
        raise ValueError(
            f"y has the negative eigenvalue {powers[-1]:.3g}, so it is no covariance matrix: "
            "save it with all its digits, and with no noise or background subtracted"
        )
    if (rank := np.count_nonzero(powers > rounding)) > snapshots:
        raise ValueError(
            f"y has a rank of at least {rank}, so it cannot come from {snapshots} snapshots: "
            "give --covariance the number that were averaged"
        )
    if snapshots > (most := min(MAX_SNAPSHOTS, MAX_VALUES // antennas)):
        source.warnings.append(
            f"the covariance counts as {most:,} snapshots, which is the limit, so the std may be too large"
        )
        snapshots = most
    tones = (vectors * np.sqrt(np.maximum(powers, 0))).T[:snapshots]
    return np.fft.fft(tones, snapshots, axis=0)[:, :, None]
