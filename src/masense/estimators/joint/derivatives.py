"""The derivatives of one look's cost (`likelihood.posterior`) in the targets' coordinates.

Moving a target changes its response at each array, and the two effects add. A dot marks a derivative, and coordinate d
of target k has the index kD + d.
"""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.likelihood import Posterior
from masense.estimators.views import View
from masense.model.response import channel_slopes
from masense.numerics.algebra import energy, gram_of, inner, whitened
from masense.numerics.compiled import interpreted_as, kernel
from masense.numerics.kronecker import (
    ARRIVAL,
    DEPARTURE,
    End,
    Paths,
    block_inner,
    combined,
    information_lost,
    matched_paths,
    receiver_snapshots,
)


def _slopes_at_once(rx_slopes: Complexes, sent: Complexes, received: Complexes, tx_slopes: Complexes) -> Complexes:
    moved = np.arange(len(rx_slopes)) * len(sent) // max(len(rx_slopes), 1)
    at_rx = np.einsum("asn,afsm->asfnm", rx_slopes, sent[moved], order="C")
    return np.asarray(at_rx + np.einsum("afsn,asm->asfnm", received[moved], tx_slopes, order="C"))


@interpreted_as(_slopes_at_once)
@kernel
def _echo_slopes(rx_slopes: Complexes, sent: Complexes, received: Complexes, tx_slopes: Complexes) -> Complexes:
    """(KD, ...) how the values change while the gains are held: Ẏ = ȧ_r (B A_tᵀ)_k + (A_r B)_k ȧ_tᵀ."""
    targets, frames, blocks, transmitters = sent.shape
    receivers = rx_slopes.shape[2]
    slopes = np.empty((len(rx_slopes), blocks, frames, receivers, transmitters), np.complex128)
    for a in range(len(slopes)):
        k = a * targets // len(slopes)
        for s in range(blocks):
            for f in range(frames):
                for n in range(receivers):
                    for m in range(transmitters):
                        at_rx = rx_slopes[a, s, n] * sent[k, f, s, m]
                        slopes[a, s, f, n, m] = at_rx + received[k, f, s, n] * tx_slopes[a, s, m]
    return slopes


def _moved_paths_at_once(slopes: Complexes, gram: Complexes, paths: Paths, end: End) -> Complexes:
    own, other = paths[:, end], paths[:, 1 - end]
    every = np.tensordot(slopes.reshape(len(gram), gram.shape[1], -1, gram.shape[1]), gram, (0, 0))
    return np.asarray(every[own[:, None], :, own, other[:, None], other].transpose(2, 0, 1))


@interpreted_as(_moved_paths_at_once)
@kernel
def _moved_paths(slopes: Complexes, gram: Complexes, paths: Paths, end: End) -> Complexes:
    """(D, P, P) Ḟᴴ F, where each path of Ḟ has only its response at this `end` differentiated.

    `slopes` is the `block_inner` of that array's derivatives with its responses, and `gram` is the other array's.
    """
    coordinates = slopes.shape[1] // slopes.shape[2]
    products = np.zeros((coordinates, len(paths), len(paths)), np.complex128)
    for s in range(len(gram)):
        for d in range(coordinates):
            for p in range(len(paths)):
                moved = paths[p, end] * coordinates + d
                other = paths[p, 1 - end]
                for q in range(len(paths)):
                    products[d, p, q] += slopes[s, moved, paths[q, end]] * gram[s, other, paths[q, 1 - end]]
    return products


@kernel
def _add_one_end(
    products: Complexes, ends: Paths, gains: Complexes, covariance: Complexes, matched: Complexes, traces: Reals
) -> None:
    """Add one array's part of the (KD, frames, P) Fᴴ Ẏ, and of the (KD,) Re tr(Ḟᴴ F Σ).

    `products` are its `_moved_paths`, and `ends` says which target each path has at that array.
    """
    coordinates, paths, _ = products.shape
    for d in range(coordinates):
        for p in range(paths):
            moved = ends[p] * coordinates + d
            trace = 0.0
            for q in range(paths):
                trace += (products[d, p, q] * covariance[p, q].conjugate()).real
            traces[moved] += trace
            for f in range(len(gains)):
                gain = gains[f, p]
                for q in range(paths):
                    matched[moved, f, q] += products[d, p, q].conjugate() * gain


@kernel
def _lost_with_phases(look: View, state: Posterior, slopes: Complexes, overlaps: Complexes) -> Complexes:
    echo = state.echo
    parts = matched_paths(receiver_snapshots(echo, state.departing), state.arriving, state.paths, look.starts)
    with_paths = whitened(state.white, parts.reshape(-1, len(state.paths))).reshape(parts.shape)
    blocks, size = len(echo), echo.size // len(echo)
    products = block_inner(slopes.reshape(len(slopes), blocks, size), echo.reshape(1, blocks, size))
    with_slopes = np.zeros((len(with_paths), len(slopes)), np.complex128)
    for stop in range(len(with_paths)):
        begin, end = look.starts[stop], look.starts[stop + 1]
        turn = 1j / np.sqrt(energy(echo.reshape(blocks, size)[begin:end]) + 1e-300)
        for p in range(state.gains.size):
            with_paths[stop, p] *= turn
        for s in range(begin, end):
            for a in range(len(slopes)):
                with_slopes[stop, a] += turn * products[s, a, 0]
    return information_lost(overlaps, with_slopes, with_paths)


@kernel
def add_derivatives(
    look: View, coordinates: Reals, state: Posterior, covariance: Complexes, gradient: Reals, hessian: Reals
) -> Complexes:
    """Add the exact gradient and the Gauss-Newton Hessian, and return the (KD, values) slopes Ẏ.

    With the residual r and the noise power σ², the gradient is 2 Re(tr(Ḟᴴ F Σ) − Ẏᴴ r / σ²), where Σ is the gains'
    covariance. The trace is the log-determinant's, which weak components lack. The Hessian is the Fisher information
    2 Re(Ẏᴴ Ẏ − Ẏᴴ F Σ Fᴴ Ẏ) / σ²: what the gains can follow says nothing of the place.
    """
    arriving = state.arriving
    departing = state.departing
    paths = state.paths
    count = len(gradient)
    if not count:
        return np.empty((0, look.y.size), np.complex128)
    rx_slopes = channel_slopes(look.rx, coordinates, arriving)
    tx_slopes = channel_slopes(look.tx, coordinates, departing)
    frames = len(state.gains)
    matched = np.zeros((count, frames, len(paths)), np.complex128)
    traces = np.zeros(count)
    at_rx = _moved_paths(block_inner(rx_slopes, arriving), state.tx_gram, paths, ARRIVAL)
    _add_one_end(at_rx, paths[:, ARRIVAL], state.gains, covariance, matched, traces)
    at_tx = _moved_paths(block_inner(tx_slopes, departing), state.rx_gram, paths, DEPARTURE)
    _add_one_end(at_tx, paths[:, DEPARTURE], state.gains, covariance, matched, traces)
    overlaps = whitened(state.white, matched.reshape(count * frames, len(paths))).reshape(count, state.gains.size)

    sent, received = combined(state.gains, departing, paths, ARRIVAL), combined(state.gains, arriving, paths, DEPARTURE)
    rows = _echo_slopes(rx_slopes, sent, received, tx_slopes).reshape(count, look.y.size)
    total = gram_of(rows)
    with_residual = inner(rows, state.residual.reshape(1, look.y.size))
    is_phased = len(look.starts) > 2
    lost = _lost_with_phases(look, state, rows, overlaps) if is_phased else gram_of(overlaps)
    scale = 2 * look.weight / state.noise
    for a in range(count):
        gradient[a] -= scale * with_residual[a, 0].real
        if not look.is_weak:
            gradient[a] += 2 * look.weight * frames * traces[a]
        for b in range(count):
            hessian[a, b] += scale * (total[a, b] - lost[a, b]).real
    return rows
