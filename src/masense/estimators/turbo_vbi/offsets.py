"""The M step for the off-grid offsets: Gauss-Newton on the active paths, with their gains eliminated.

A direct path has one angle, so its two offsets are tied. A path stays in its cell unless it moves to a free one.
"""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.turbo_vbi.linear import ARRIVAL, DEPARTURE, Gains, Paths, infer_gains
from masense.numerics.algebra import solve_positive
from masense.numerics.compiled import kernel
from masense.numerics.split import put, whitened_rows
from masense.result import Look

_INSIDE = 1e-9  # keeps a path that rests on an edge within its own cell
_HALVINGS = 3


@kernel
def _moments(rows: Complexes, positions: Reals) -> Complexes:
    """(3, A, A) Σ (2πx)ᵖ a* b for p = 0, 1, 2. As a's slope is j2πx a, these are aᴴb, aᴴḃ / j and ȧᴴḃ."""
    moments = np.empty((3, len(rows), len(rows)), np.complex128)
    for a in range(len(rows)):
        for b in range(a + 1):
            plain = once = twice = 0j
            for m in range(len(positions)):
                term = rows[a, m].conjugate() * rows[b, m]
                rate = 2 * np.pi * positions[m]
                turned = complex(rate * term.real, rate * term.imag)
                plain = plain + term
                once = once + turned
                twice = twice + complex(rate * turned.real, rate * turned.imag)
            for order, moment in enumerate((plain, once, twice)):
                moments[order, b, a], moments[order, a, b] = moment.conjugate(), moment
    return moments


@kernel
def _slopes(look: Look, gains: Gains) -> Reals:
    count = len(gains.mean)
    slope = np.zeros(2 * count)
    for a in range(count):
        for n in range(len(look.rx)):
            beam = turned = 0j
            for m in range(len(look.tx)):
                term = gains.atoms.departing[a, m].conjugate() * gains.residual[n, m]
                beam = beam + term
                turned = turned + complex(look.tx[m] * term.real, look.tx[m] * term.imag)
            echo = (gains.mean[a] * gains.atoms.arriving[a, n]).conjugate()
            slope[a] += 2 * np.pi * look.rx[n] * (echo * beam).imag
            slope[count + a] += 2 * np.pi * (echo * turned).imag
    return slope


@kernel
def linearise(look: Look, gains: Gains) -> tuple[Reals, Reals]:
    """Half the cost's downhill slope and curvature in the 2A sines: arrivals, then departures."""
    count = len(gains.mean)
    rx = _moments(gains.atoms.arriving, look.rx)
    tx = _moments(gains.atoms.departing, look.tx)
    curvature = np.empty((2 * count, 2 * count))
    overlaps = np.empty((2, count, 2 * count))
    for a in range(count):
        for b in range(count):
            both = gains.mean[a].conjugate() * gains.mean[b]
            curvature[a, b] = (both * rx[2, a, b] * tx[0, a, b]).real
            curvature[count + a, count + b] = (both * rx[0, a, b] * tx[2, a, b]).real
            curvature[a, count + b] = curvature[count + b, a] = (both * rx[1, a, b] * tx[1, a, b]).real
            put(overlaps, a, b, gains.mean[b] * rx[1, a, b] * tx[0, a, b])
            put(overlaps, a, count + b, gains.mean[b] * rx[0, a, b] * tx[1, a, b])
    absorbed = whitened_rows(gains.white, overlaps, count)  # the gains can follow this much of each slope
    for a in range(count):
        for p in range(2 * count):
            real, imaginary = absorbed[0, a, p], absorbed[1, a, p]
            for q in range(2 * count):
                curvature[p, q] -= real * absorbed[0, a, q] + imaginary * absorbed[1, a, q]
    return _slopes(look, gains), curvature


@kernel
def _within(sine: float, cell: int, edges: Reals) -> float:
    return min(max(sine, edges[cell] + _INSIDE), edges[cell + 1] - _INSIDE)


@kernel
def width_of(cell: int, edges: Reals) -> float:
    return edges[cell + 1] - edges[cell]


@kernel
def _is_free(paths: Paths, arrival: int, departure: int, cells: int) -> bool:
    free = 0 <= arrival < cells and 0 <= departure < cells
    for a in range(len(paths.variances)):
        free = free and not (paths.cells[ARRIVAL, a] == arrival and paths.cells[DEPARTURE, a] == departure)
    return free


@kernel
def _tie_near_diagonal(paths: Paths, curvature: Reals, prior: Reals, noise: float, edges: Reals) -> bool:
    """Make direct a path beside the diagonal whose two sines agree as well as the prior would have them."""
    count, cells, changed = len(paths.variances), len(prior), False
    for a in range(count):
        i, j = paths.cells[ARRIVAL, a], paths.cells[DEPARTURE, a]
        if abs(i - j) == 1:
            on_rx = max(curvature[a, a], 1e-300)
            on_tx = max(curvature[count + a, count + a], 1e-300)
            arrival, departure = paths.sines[ARRIVAL, a], paths.sines[DEPARTURE, a]
            sine = (on_rx * arrival + on_tx * departure) / (on_rx + on_tx)
            stiffness = 1 / (1 / on_rx + 1 / on_tx) / noise
            cell = max(i, j) if sine >= edges[max(i, j)] else min(i, j)
            # Occam's factor for one offset fewer
            saved = max(0.5 * np.log(stiffness / np.pi * width_of(cell, edges) ** 2), 0.0)
            loss = stiffness * (arrival - departure) ** 2
            if _is_free(paths, cell, cell, cells) and loss < saved + prior[cell, cell] - prior[i, j]:
                changed = True
                for side in range(2):
                    paths.cells[side, a], paths.sines[side, a] = cell, _within(sine, cell, edges)
    return changed


@kernel
def _hold(curvature: Reals, index: int) -> None:
    curvature[index, index] = 1e100


@kernel
def _constrain(paths: Paths, slope: Reals, curvature: Reals, prior: Reals, noise: float, edges: Reals) -> None:
    """Tie direct paths. A path pressing on its cell's edge crosses it if that is worth the change in prior."""
    count, cells = len(paths.variances), len(prior)
    for a in range(count):
        direct = paths.cells[ARRIVAL, a] == paths.cells[DEPARTURE, a]
        if direct:
            slope[a], slope[count + a] = slope[a] + slope[count + a], 0.0
            for q in range(2 * count):
                curvature[a, q] += curvature[count + a, q]
            for q in range(2 * count):
                curvature[q, a] += curvature[q, count + a]
            _hold(curvature, count + a)
        for side in range(1 if direct else 2):
            index, sine = side * count + a, paths.sines[side, a]
            # A uniform prior on the offset, as a Gaussian's curvature, restrains paths that the data barely see.
            restraint = 2 * noise / width_of(paths.cells[side, a], edges) ** 2
            curvature[index, index] = max(curvature[index, index], 0.0) * (1 + 1e-6) + restraint
            way = 1 if slope[index] > 0 else -1
            if _within(sine + way * _INSIDE, paths.cells[side, a], edges) != sine:
                continue
            i, j = paths.cells[ARRIVAL, a], paths.cells[DEPARTURE, a]
            to_i, to_j = i + way * (direct or side == ARRIVAL), j + way * (direct or side == DEPARTURE)
            worth = slope[index] ** 2 / (curvature[index, index] * noise)
            allowed = (direct or to_i != to_j) and _is_free(paths, to_i, to_j, cells)
            if allowed and (direct or worth > prior[i, j] - prior[to_i, to_j]):
                paths.cells[ARRIVAL, a], paths.cells[DEPARTURE, a] = to_i, to_j
            else:
                _hold(curvature, index)


@kernel
def step_offsets(
    look: Look, paths: Paths, gains: Gains, prior: Reals, noise: float, edges: Reals
) -> tuple[Paths, Gains]:
    """One step, which may move paths to other cells. `prior` holds each cell's extrinsic log-odds."""
    count = len(paths.variances)
    slope, curvature = linearise(look, gains)
    if _tie_near_diagonal(paths, curvature, prior, noise, edges):
        return paths, infer_gains(look, paths, noise)
    _constrain(paths, slope, curvature, prior, noise, edges)
    step, length = solve_positive(curvature, slope), 1.0
    for _ in range(_HALVINGS):
        sines = np.empty((2, count))
        for a in range(count):
            direct = paths.cells[ARRIVAL, a] == paths.cells[DEPARTURE, a]
            for side in range(2):
                moved = paths.sines[side, a] + length * step[a if direct else side * count + a]
                sines[side, a] = _within(moved, paths.cells[side, a], edges)
        trial = Paths(paths.cells, sines, paths.variances)
        refitted = infer_gains(look, trial, noise)
        if refitted.cost <= gains.cost:
            return trial, refitted
        length *= 0.3
    return paths, gains
