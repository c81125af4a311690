"""The sample covariance R = Σ x xᴴ / N of an array's N snapshots x, and the two ways of averaging it further.

Y = A_r B A_tᵀ whatever the indirect paths. So in every frame the columns of Y are snapshots of the receivers, and its
rows are snapshots of the transmitters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.scaling import root_mean_square
from masense.result import Look

SAME_PLACE = 1e-9  # wavelengths


class Covariance(NamedTuple):
    positions: Reals  # ascending from zero
    matrix: Complexes
    snapshots: int  # with those that the averaging adds
    is_forward_backward: bool = False
    subarrays: int = 1

    @property
    def antennas(self) -> int:
        return len(self.positions)

    @property
    def is_symmetric(self) -> bool:
        return bool(np.abs(self.positions + self.positions[::-1] - self.positions[-1]).max() < SAME_PLACE)

    @property
    def is_uniform(self) -> bool:
        return common_spacing([self]) is not None


def common_spacing(covariances: Sequence[Covariance]) -> float | None:
    """None unless all their arrays are uniform, with one spacing."""
    gaps = np.concatenate([each.positions[1:] - each.positions[:-1] for each in covariances])
    return float(gaps[0]) if gaps.max() - gaps.min() < SAME_PLACE else None


def sample_covariances(looks: Sequence[Look]) -> list[Covariance]:
    """One for each distinct array of several antennas. Arrays that differ only by a shift pool their snapshots.

    All looks are divided by one number, so that no scale of y overflows.
    """
    amplitude = max(root_mean_square(look.y) for look in looks)
    pooled: dict[bytes, tuple[Reals, list[Complexes]]] = {}
    for look in looks:
        y = (look.y.view(np.float64) / amplitude).view(np.complex128).reshape(-1, len(look.rx), len(look.tx))
        for positions, axes in ((look.rx, (1, 0, 2)), (look.tx, (2, 0, 1))):
            if len(positions) > 1:
                order = positions.argsort()
                offsets = positions[order] - positions[order[0]]
                _, parts = pooled.setdefault(offsets.round(9).tobytes(), (offsets, []))
                parts.append(y.transpose(axes).reshape(len(positions), -1)[order])
    return [_of_snapshots(offsets, np.hstack(parts)) for offsets, parts in pooled.values()]


def _of_snapshots(positions: Reals, snapshots: Complexes) -> Covariance:
    count = snapshots.shape[1]
    return Covariance(positions, snapshots @ snapshots.conj().T / count, count)


def forward_and_backward(covariance: Covariance) -> Covariance:
    """(R + J R* J) / 2, where J reverses the antennas of a symmetric array (Pillai and Kwon, 1989)."""
    matrix = (covariance.matrix + covariance.matrix[::-1, ::-1].conj()) / 2
    return covariance._replace(matrix=matrix, snapshots=2 * covariance.snapshots, is_forward_backward=True)


def smoothed(covariance: Covariance, subarrays: int) -> Covariance:
    """The mean over a uniform array's overlapping subarrays (Shan, Wax and Kailath, 1985)."""
    length = covariance.antennas + 1 - subarrays
    blocks = [covariance.matrix[first : first + length, first : first + length] for first in range(subarrays)]
    return covariance._replace(
        positions=covariance.positions[:length],
        matrix=np.mean(blocks, axis=0),
        snapshots=subarrays * covariance.snapshots,
        subarrays=subarrays,
    )
