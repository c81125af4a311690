"""The linear module: the Gaussian posterior of the active paths' gains, and from it every cell's cavity."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.model.response import steering_rows
from masense.numerics.algebra import energy, inner, power, solve_from, whitener
from masense.numerics.compiled import kernel
from masense.numerics.split import add_row, entry, put, subtract_powers, whitened_rows
from masense.result import Look

ARRIVAL, DEPARTURE = 0, 1


class Paths(NamedTuple):
    """The active set. The first axis of `cells` and `sines` is ARRIVAL, DEPARTURE."""

    cells: Integers  # (2, A)
    sines: Reals  # (2, A) the cells' centres plus their offsets
    variances: Reals  # (A,) 1/ρ


class Atoms(NamedTuple):
    """All of the active paths that depends on their sines alone."""

    arriving: Complexes  # (A, receivers) steering vectors
    departing: Complexes  # (A, transmitters)
    gram: Complexes  # (A, A) its lower triangle
    matched: Complexes  # (A,) Fᴴ y


class Gains(NamedTuple):
    mean: Complexes  # (A,)
    white: Complexes  # (A, A) W: the covariance is Wᴴ W times the noise power
    residual: Complexes  # (receivers, transmitters)
    atoms: Atoms
    misfit: float  # the residual's energy
    cost: float  # that, plus the prior's penalty on the mean: what the offsets minimise


class Cavities(NamedTuple):
    """For each cell's atom f, with C the covariance of y over the noise power. Flat [arrival, departure] order.

    A path added there would be seen as `matched / free`, with the variance `noise / free`.
    """

    matched: Complexes  # fᴴ C⁻¹ y
    free: Reals  # fᴴ C⁻¹ f
    whitened: Reals  # (2, room, Q²) split rows V with Fᴴ C⁻¹ F = Fᴴ F − Vᴴ V; the first A are filled
    arriving: Complexes  # (Q, receivers) steering vectors
    departing: Complexes  # (Q, transmitters)


@kernel
def solve_gains(look: Look, atoms: Atoms, variances: Reals, noise: float) -> Gains:
    arriving, departing, gram, matched = atoms
    precision = gram.copy()
    for a in range(len(variances)):
        precision[a, a] += noise / variances[a]
    white = whitener(precision)
    mean = solve_from(white, matched)
    residual = look.y.copy()
    penalty = 0.0
    for a in range(len(variances)):
        penalty += power(mean[a]) * noise / variances[a]
        for n in range(len(look.rx)):
            weight = mean[a] * arriving[a, n]
            for m in range(len(look.tx)):
                residual[n, m] -= weight * departing[a, m]
    misfit = energy(residual)
    return Gains(mean, white, residual, atoms, misfit, misfit + penalty)


@kernel
def infer_gains(look: Look, paths: Paths, noise: float) -> Gains:
    """The Gram matrix is the elementwise product of a receive and a transmit one, so no atom is ever formed."""
    count = len(paths.variances)
    arriving, departing = steering_rows(look.rx, paths.sines[ARRIVAL]), steering_rows(look.tx, paths.sines[DEPARTURE])
    gram = np.empty((count, count), np.complex128)
    matched = np.zeros(count, np.complex128)
    beams = inner(departing, look.y)
    for a in range(count):
        for b in range(a + 1):
            from_rx, from_tx = 0j, 0j
            for n in range(len(look.rx)):
                from_rx += arriving[a, n].conjugate() * arriving[b, n]
            for m in range(len(look.tx)):
                from_tx += departing[a, m].conjugate() * departing[b, m]
            gram[a, b] = from_rx * from_tx
        for n in range(len(look.rx)):
            matched[a] += arriving[a, n].conjugate() * beams[a, n]
    return solve_gains(look, Atoms(arriving, departing, gram, matched), paths.variances, noise)


@kernel
def posterior_variance(gains: Gains, path: int) -> float:
    """Over the noise power."""
    total = 0.0
    for row in range(path, len(gains.mean)):
        total += power(gains.white[row, path])
    return total


@kernel
def _fill_overlaps(overlaps: Reals, row: int, from_rx: Complexes, from_tx: Complexes) -> None:
    """One atom's overlap with every cell's."""
    for i in range(len(from_rx)):
        for j in range(len(from_tx)):
            put(overlaps, row, i * len(from_tx) + j, from_rx[i] * from_tx[j])


@kernel
def find_cavities(look: Look, gains: Gains, anchors: Reals, room: int) -> Cavities:
    """The cavities of inactive cells, with cell (i, j) tried at the sines (anchors[i], anchors[j])."""
    count, cells = len(gains.mean), len(anchors)
    arriving, departing = steering_rows(look.rx, anchors), steering_rows(look.tx, anchors)
    from_rx, from_tx = inner(gains.atoms.arriving, arriving), inner(gains.atoms.departing, departing)
    matched = inner(arriving, inner(departing, gains.residual)).reshape(cells * cells)
    overlaps = np.empty((2, count, cells * cells))
    free = np.full(cells * cells, float(look.y.size))
    for a in range(count):
        _fill_overlaps(overlaps, a, from_rx[a], from_tx[a])
    whitened = whitened_rows(gains.white, overlaps, count + room)
    for a in range(count):
        subtract_powers(whitened, a, free)
    return Cavities(matched, free, whitened, arriving, departing)


@kernel
def admit(cavities: Cavities, row: int, cell: int, noise_over_variance: float) -> None:
    """Update all cavities for one more active cell, which fills `row`: a rank-one change of C."""
    matched, free, whitened, arriving, departing = cavities
    i, j = cell // len(arriving), cell % len(arriving)
    from_rx, from_tx = inner(arriving[i : i + 1], arriving), inner(departing[j : j + 1], departing)
    update = np.empty((2, 1, len(free)))
    scale = 1 / np.sqrt(max(free[cell], 0.0) + noise_over_variance)
    _fill_overlaps(update, 0, from_rx[0], from_tx[0])
    for a in range(row):
        add_row(update, 0, -entry(whitened, a, cell).conjugate(), whitened, a)
    add_row(whitened, row, complex(scale), update, 0)
    subtract_powers(whitened, row, free)
    explained = matched[cell] * scale
    for other in range(len(matched)):
        matched[other] -= entry(whitened, row, other).conjugate() * explained
