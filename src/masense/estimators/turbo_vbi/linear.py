"""The linear module: the Gaussian posterior of the active paths' gains, and from it every cell's cavity."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.response import steering_rows
from masense.numerics.algebra import energy, inner, power, solve_from, whitener
from masense.numerics.compiled import kernel
from masense.result import Look

ARRIVAL, DEPARTURE = 0, 1


class Paths(NamedTuple):
    """The active set. The first axis of `cells` and `sines` is ARRIVAL, DEPARTURE."""

    cells: Integers  # (2, A)
    sines: Reals  # (2, A) the cells' centres plus their offsets
    variances: Reals  # (A,) 1/ρ


class Gains(NamedTuple):
    mean: Complexes  # (A,)
    white: Complexes  # (A, A) W: the covariance is Wᴴ W times the noise power
    residual: Complexes  # (receivers, transmitters)
    arriving: Complexes  # (A, receivers) steering vectors
    departing: Complexes  # (A, transmitters)
    misfit: float  # the residual's energy
    cost: float  # that, plus the prior's penalty on the mean: what the offsets minimise


class Cavities(NamedTuple):
    """For each cell's atom f, with C the covariance of y over the noise power. Flat [arrival, departure] order.

    A path added there would be seen as `matched / free`, with the variance `noise / free`.
    """

    matched: Complexes  # fᴴ C⁻¹ y
    free: Reals  # fᴴ C⁻¹ f
    whitened: Complexes  # (room, Q²) rows V with Fᴴ C⁻¹ F = Fᴴ F − Vᴴ V; the first A are filled
    arriving: Complexes  # (Q, receivers) steering vectors
    departing: Complexes  # (Q, transmitters)


@kernel
def infer_gains(look: Look, paths: Paths, noise: float) -> Gains:
    """The Gram matrix is the elementwise product of a receive and a transmit one, so no atom is ever formed."""
    count = len(paths.variances)
    arriving, departing = steering_rows(look.rx, paths.sines[ARRIVAL]), steering_rows(look.tx, paths.sines[DEPARTURE])
    precision, matched = np.empty((count, count), np.complex128), np.zeros(count, np.complex128)
    beams = inner(departing, look.y)
    for a in range(count):
        for b in range(a + 1):
            from_rx, from_tx = 0j, 0j
            for n in range(len(look.rx)):
                from_rx += arriving[a, n].conjugate() * arriving[b, n]
            for m in range(len(look.tx)):
                from_tx += departing[a, m].conjugate() * departing[b, m]
            precision[a, b] = from_rx * from_tx
        precision[a, a] += noise / paths.variances[a]
        for n in range(len(look.rx)):
            matched[a] += arriving[a, n].conjugate() * beams[a, n]
    white = whitener(precision)
    mean, residual, penalty = solve_from(white, matched), look.y.copy(), 0.0
    for a in range(count):
        penalty += power(mean[a]) * noise / paths.variances[a]
        for n in range(len(look.rx)):
            weight = mean[a] * arriving[a, n]
            for m in range(len(look.tx)):
                residual[n, m] -= weight * departing[a, m]
    misfit = energy(residual)
    return Gains(mean, white, residual, arriving, departing, misfit, misfit + penalty)


@kernel
def posterior_variance(gains: Gains, path: int) -> float:
    """Over the noise power."""
    total = 0.0
    for row in range(path, len(gains.mean)):
        total += power(gains.white[row, path])
    return total


@kernel
def find_cavities(look: Look, gains: Gains, anchors: Reals, room: int) -> Cavities:
    """The cavities of inactive cells, with cell (i, j) tried at the sines (anchors[i], anchors[j])."""
    count, cells = len(gains.mean), len(anchors)
    arriving, departing = steering_rows(look.rx, anchors), steering_rows(look.tx, anchors)
    from_rx, from_tx = inner(gains.arriving, arriving), inner(gains.departing, departing)
    matched = inner(arriving, inner(departing, gains.residual)).reshape(cells * cells)
    whitened, free = np.zeros((count + room, cells * cells), np.complex128), np.empty(cells * cells)
    overlaps = np.empty((count, cells * cells), np.complex128)
    for cell in range(cells * cells):
        free[cell] = look.y.size
    for a in range(count):
        for i in range(cells):
            for j in range(cells):
                overlaps[a, i * cells + j] = from_rx[a, i] * from_tx[a, j]
        for b in range(a + 1):
            weight = gains.white[a, b]
            for cell in range(cells * cells):
                whitened[a, cell] += weight * overlaps[b, cell]
        for cell in range(cells * cells):
            free[cell] -= power(whitened[a, cell])
    return Cavities(matched, free, whitened, arriving, departing)


@kernel
def admit(cavities: Cavities, row: int, cell: int, noise_over_variance: float) -> None:
    """Update all cavities for one more active cell, which fills `row`: a rank-one change of C."""
    cells = len(cavities.arriving)
    i, j = cell // cells, cell % cells
    from_rx = inner(cavities.arriving[i : i + 1], cavities.arriving)
    from_tx = inner(cavities.departing[j : j + 1], cavities.departing)
    update = cavities.whitened[row]
    for other in range(cells * cells):
        update[other] = from_rx[0, other // cells] * from_tx[0, other % cells]
    for a in range(row):
        weight = cavities.whitened[a, cell].conjugate()
        for other in range(cells * cells):
            update[other] -= weight * cavities.whitened[a, other]
    scale = 1 / np.sqrt(max(cavities.free[cell], 0.0) + noise_over_variance)
    explained = cavities.matched[cell] * scale
    for other in range(cells * cells):
        update[other] *= scale
        cavities.matched[other] -= update[other].conjugate() * explained
        cavities.free[other] -= power(update[other])
