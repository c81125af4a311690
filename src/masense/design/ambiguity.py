"""The ambiguity function's sidelobes, weighted by the posterior: the paper's objective (sections IV-B and V-A).

Two-dimensional arrays are indexed [receive offset, transmit offset], like the grid.
"""

import numpy as np

from masense.aliases import Reals
from masense.model.response import grid_columns, line
from masense.numerics.algebra import power
from masense.numerics.compiled import kernel


@kernel
def offset_weights(support: Reals) -> Reals:
    """p(P_kf = 1): the chance that some pair of paths is separated by an offset in each of the Q×Q bins.

    The paper's product is taken once for each circular lag. A lag stands for offsets within a cell of it, so on each
    axis it feeds the two bins that meet there or, if Q is odd, the bin that it is in and both neighbours.
    """
    cells = len(support)
    doubled, empty = np.empty((2 * cells, 2 * cells)), np.ones((cells, cells))
    for i in range(2 * cells):
        for j in range(2 * cells):
            doubled[i, j] = support[i % cells, j % cells]
    for i in range(cells):
        for j in range(cells):
            chance = support[i, j]
            for down in range(cells if chance > 1e-17 else 0):
                shifted, row = doubled[i + down, j:], empty[down]
                for across in range(cells):
                    row[across] *= 1 - chance * shifted[across]
    weights, centre, reach = np.empty((cells, cells)), (cells + 1) // 2, 2 + cells % 2
    for k in range(cells):
        for f in range(cells):
            vacant = 1.0
            for down in range(k - centre, k - centre + reach):
                for across in range(f - centre, f - centre + reach):
                    vacant *= empty[down % cells, across % cells]
            weights[k, f] = 1 - vacant
    return weights


@kernel
def _binned_pattern(positions: Reals, cells: int, points: int) -> tuple[Reals, Reals]:
    """|S/M|² integrated over each offset bin by the midpoint rule, and its (Q, M) derivatives in the positions."""
    count, step, half = len(positions), 2 / (cells * points), (cells + 1) // 2  # the pattern is even
    columns = grid_columns(line(positions), np.full(1, step / 2 - 1), step, half * points)
    sums, energy, slopes = np.zeros(half * points, np.complex128), np.zeros(cells), np.zeros((cells, count))
    for m in range(count):
        for index in range(len(sums)):
            sums[index] += columns[m, index]
    scale = step / count**2
    for cell in range(half):
        for index in range(cell * points, (cell + 1) * points):
            total, lever = sums[index], 4 * np.pi * scale * ((index + 0.5) * step - 1)
            energy[cell] += scale * power(total)
            for m in range(count):
                slopes[cell, m] += lever * (total.imag * columns[m, index].real - total.real * columns[m, index].imag)
        energy[cells - 1 - cell] = energy[cell]
        for m in range(count):
            slopes[cells - 1 - cell, m] = slopes[cell, m]
    return energy, slopes


@kernel
def objective(positions: Reals, transmitters: int, weights: Reals, points: int) -> tuple[float, Reals]:
    """J̄ and its gradient, for the transmit positions followed by the receive ones.

    J̄ = bᵀ W a, with a and b each array's pattern summed per bin, so the cost is O(MQN + Q²) and not O(MQ²N²).
    """
    cells = len(weights)
    energy_t, slopes_t = _binned_pattern(positions[:transmitters], cells, points)
    energy_r, slopes_r = _binned_pattern(positions[transmitters:], cells, points)
    value, gradient = 0.0, np.zeros(len(positions))
    for cell in range(cells):
        pull_t, pull_r = 0.0, 0.0
        for other in range(cells):
            pull_t += weights[other, cell] * energy_r[other]
            pull_r += weights[cell, other] * energy_t[other]
        value += pull_t * energy_t[cell]
        for m in range(transmitters):
            gradient[m] += pull_t * slopes_t[cell, m]
        for n in range(len(positions) - transmitters):
            gradient[transmitters + n] += pull_r * slopes_r[cell, n]
    return value, gradient
