"""Products with the path matrix F of a look, block by block, so that F is never written out.

Block s of F has the column a_r,i ⊗ a_t,j for each path (i, j). The shapes are:

    responses  (K, blocks, channels)                        a row for each target
    values     (blocks, frames, receivers, transmitters)
    paths      (P, 2)                                       the target i that each returns from, and j that it leaves to
    starts     (stops + 1,)                                 the block at which each stop begins
"""

import numpy as np
from numpy.typing import NDArray

from masense.aliases import Complexes, Integers
from masense.numerics.algebra import gram_of, whitened, whitener
from masense.numerics.compiled import interpreted_as, kernel

Paths = NDArray[np.uint32]  # unsigned, which spares compiled code its checks for negative indices
End = np.intp  # a column of `paths`. For a plain integer, Numba would compile a kernel once for each value
ARRIVAL, DEPARTURE = End(0), End(1)
_RIDGE = 1e-10  # one turn of all stops is also a turn of the gains


@kernel
def path_ends(targets: int, ghosts: bool) -> Paths:
    """All K² paths, with (i, j) in row iK + j, or only the K direct ones."""
    paths = np.empty((targets * targets if ghosts else targets, 2), np.uint32)
    for path in range(len(paths)):
        paths[path, ARRIVAL] = path // targets if ghosts else path
        paths[path, DEPARTURE] = path % targets
    return paths


@interpreted_as(lambda left, right: left.conj().transpose(1, 0, 2) @ right.transpose(1, 2, 0))
@kernel
def block_inner(left: Complexes, right: Complexes) -> Complexes:
    """The inner products of responses within each block: result[s, i, j] = left[i, s]ᴴ right[j, s]."""
    products = np.empty((left.shape[1], len(left), len(right)), np.complex128)
    for s in range(left.shape[1]):
        for i in range(len(left)):
            for j in range(len(right)):
                total = 0j
                for m in range(left.shape[2]):
                    total += left[i, s, m].conjugate() * right[j, s, m]
                products[s, i, j] = total
    return products


@interpreted_as(lambda responses: block_inner(responses, responses))
@kernel
def block_gram(responses: Complexes) -> Complexes:
    """`block_inner(responses, responses)`, for half the work."""
    targets, blocks, channels = responses.shape
    products = np.empty((blocks, targets, targets), np.complex128)
    for s in range(blocks):
        for i in range(targets):
            for j in range(i + 1):
                total = 0j
                for m in range(channels):
                    total += responses[i, s, m].conjugate() * responses[j, s, m]
                products[s, j, i] = total.conjugate()
                products[s, i, j] = total
    return products


def _path_gram(rx_gram: Complexes, tx_gram: Complexes, paths: Paths) -> Complexes:
    i, j = paths.T
    return np.asarray(np.tensordot(rx_gram, tx_gram, (0, 0))[i[:, None], i, j[:, None], j])


@interpreted_as(_path_gram)
@kernel
def path_gram(rx_gram: Complexes, tx_gram: Complexes, paths: Paths) -> Complexes:
    """The lower triangle of FᴴF = Σ_s G_r,s ⊗ G_t,s, from each side's `block_gram`."""
    gram = np.zeros((len(paths), len(paths)), np.complex128)
    for s in range(len(rx_gram)):
        for p in range(len(paths)):
            i, j = paths[p, ARRIVAL], paths[p, DEPARTURE]
            for q in range(p + 1):
                gram[p, q] += rx_gram[s, i, paths[q, ARRIVAL]] * tx_gram[s, j, paths[q, DEPARTURE]]
    return gram


@interpreted_as(lambda values, departing: np.einsum("sfnm,ksm->kfsn", values, departing.conj(), order="C"))
@kernel
def receiver_snapshots(values: Complexes, departing: Complexes) -> Complexes:
    """(K, frames, blocks, receivers) Y a_t*: what the receivers have of all that leaves to each target."""
    blocks, frames, receivers, transmitters = values.shape
    snapshots = np.empty((len(departing), frames, blocks, receivers), np.complex128)
    for k in range(len(departing)):
        for f in range(frames):
            for s in range(blocks):
                for n in range(receivers):
                    total = 0j
                    for m in range(transmitters):
                        total += departing[k, s, m].conjugate() * values[s, f, n, m]
                    snapshots[k, f, s, n] = total
    return snapshots


def _matched(snapshots: Complexes, arriving: Complexes, paths: Paths, starts: Integers) -> Complexes:
    by_block = np.einsum("isn,jfsn->sfij", arriving.conj(), snapshots)[..., paths[:, ARRIVAL], paths[:, DEPARTURE]]
    return np.ascontiguousarray(np.add.reduceat(by_block, starts[:-1]).reshape(len(starts) - 1, -1))


@interpreted_as(_matched)
@kernel
def matched_paths(snapshots: Complexes, arriving: Complexes, paths: Paths, starts: Integers) -> Complexes:
    """(stops, frames × P) each stop's part of Fᴴy, from the values' `receiver_snapshots`."""
    frames = snapshots.shape[1]
    matched = np.empty((len(starts) - 1, frames * len(paths)), np.complex128)
    for stop in range(len(matched)):
        for f in range(frames):
            for p in range(len(paths)):
                i, j = paths[p, ARRIVAL], paths[p, DEPARTURE]
                total = 0j
                for s in range(starts[stop], starts[stop + 1]):
                    for n in range(arriving.shape[2]):
                        total += arriving[i, s, n].conjugate() * snapshots[j, f, s, n]
                matched[stop, f * len(paths) + p] = total
    return matched


def _combined(gains: Complexes, responses: Complexes, paths: Paths, end: End) -> Complexes:
    matrix = np.zeros((len(responses), len(gains), len(responses)), np.complex128)
    matrix[paths[:, end], :, paths[:, 1 - end]] = gains.T
    return np.asarray(np.tensordot(matrix, responses, 1), np.complex128)


@interpreted_as(_combined)
@kernel
def combined(gains: Complexes, responses: Complexes, paths: Paths, end: End) -> Complexes:
    """(K, frames, blocks, channels) the sum of each target's paths, as the array at their other end sees them.

    `gains` are (frames, P). For the `end` ARRIVAL and the transmitters' responses, this is B A_tᵀ.
    """
    targets, blocks, channels = responses.shape
    sums = np.zeros((targets, len(gains), blocks, channels), np.complex128)
    for f in range(len(gains)):
        for p in range(len(paths)):
            own = paths[p, end]
            other = paths[p, 1 - end]
            gain = gains[f, p]
            for s in range(blocks):
                for m in range(channels):
                    sums[own, f, s, m] += gain * responses[other, s, m]
    return sums


@interpreted_as(lambda arriving, sent: np.einsum("ksn,kfsm->sfnm", arriving, sent, order="C"))
@kernel
def echo_of(arriving: Complexes, sent: Complexes) -> Complexes:
    """The values A_r S, where S = B A_tᵀ is `combined`."""
    targets, frames, blocks, transmitters = sent.shape
    echo = np.zeros((blocks, frames, arriving.shape[2], transmitters), np.complex128)
    for s in range(blocks):
        for f in range(frames):
            for n in range(arriving.shape[2]):
                for m in range(transmitters):
                    total = 0j
                    for k in range(targets):
                        total += arriving[k, s, n] * sent[k, f, s, m]
                    echo[s, f, n, m] = total
    return echo


@kernel
def information_lost(overlaps: Complexes, with_slopes: Complexes, with_paths: Complexes) -> Complexes:
    """What the gains and the stops' unknown phases together can follow of Re(SᴴS), for the echo's slopes S.

    Let U be an orthonormal basis of the paths, or F Wᴴ if the gains have the covariance Wᴴ W. Let z be the echo's slope
    in one stop's phase, scaled to unit length. Row a of `overlaps` is Uᴴ s_a. Each stop has a row Re(Sᴴz) in
    `with_slopes`, and a row Uᴴz in `with_paths`. The phases are removed first, and then what is left of the paths.
    """
    slopes, paths = overlaps.shape
    rows = np.empty((2 * paths + slopes, len(with_paths)), np.complex128)  # the gains' real and imaginary parts
    for stop in range(len(with_paths)):
        for p in range(paths):
            rows[p, stop], rows[paths + p, stop] = with_paths[stop, p].real, with_paths[stop, p].imag
        for a in range(slopes):
            rows[2 * paths + a, stop] = with_slopes[stop, a].real
    by_phases = gram_of(rows)

    free = np.empty((2 * paths, 2 * paths), np.complex128)
    shared = np.empty((slopes, 2 * paths), np.complex128)
    for p in range(2 * paths):
        for q in range(2 * paths):
            free[p, q] = -by_phases[p, q]
        free[p, p] += 1 + _RIDGE
        for a in range(slopes):
            overlap = overlaps[a, p].real if p < paths else overlaps[a, p - paths].imag
            shared[a, p] = overlap - by_phases[2 * paths + a, p]
    lost = gram_of(whitened(whitener(free), shared))

    for a in range(slopes):
        for b in range(slopes):
            lost[a, b] += by_phases[2 * paths + a, 2 * paths + b]
    return lost
