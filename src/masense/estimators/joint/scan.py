"""Where one more target would help most, found on a grid without refitting the others."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.joint.paired import add_paired_row
from masense.estimators.likelihood import Posterior, Stack, View, look_at, state_at
from masense.estimators.path_powers import NO_GHOSTS, Powers, with_target
from masense.estimators.space import Space
from masense.model.response import Response, grid_columns
from masense.numerics.algebra import gram_of, inner, power, product, projected
from masense.numerics.compiled import general_form, kernel
from masense.numerics.split import put, subtract_powers, whitened_rows


@kernel
def _add_paths(matched: Complexes, free: Reals, ratio: float, noise: float, gain: Reals, volume: Reals) -> None:
    """Add the log-likelihood ratio of one new path at each point, given the part of it that is `free` of the others."""
    for point in range(len(gain)):
        growth = 1 + ratio * max(free[point], 0.0)
        gain[point] += ratio * power(matched[point]) / (growth * noise)
        volume[point] *= growth


@kernel
def _free_energy(size: int, left: Complexes, right: Complexes) -> Reals:
    free = np.empty(left.shape[1])
    for point in range(len(free)):
        free[point] = size
    for row in range(left.shape[0]):
        for point in range(len(free)):
            free[point] -= (left[row, point].conjugate() * right[row, point]).real
    return free


@kernel
def _add_indirect(
    state: Posterior, receiving: bool, grid: Complexes, overlap: Complexes, ratio: float, gain: Reals
) -> None:
    """The new target's paths to (or from) each known one, taken as independent of one another."""
    count, size = state.gains.shape[0], state.residual.size
    own_stride, other_stride = (count, 1) if receiving else (1, count)
    other = state.departing if receiving else state.arriving
    gram = gram_of(other)
    beams = inner(other, state.residual) if receiving else projected(other, state.residual)
    matched, volume = projected(beams, grid), np.ones(len(gain))
    for j in range(count):
        folded = np.zeros((count, count * count), np.complex128)
        for i in range(count):
            for m in range(count):
                for row in range(count * count):
                    folded[i, row] += state.white[row, i * own_stride + m * other_stride] * gram[m, j]
        free = _free_energy(size, overlap, product(gram_of(folded), overlap))
        _add_paths(matched[j], free, ratio, state.misfit / size, gain, volume)
    for point in range(len(gain)):
        gain[point] -= np.log(volume[point])


@general_form(add_paired_row)
@kernel
def _add_row(
    look: View, state: Posterior, direct: float, indirect: float, start: Reals, step: float, gain: Reals
) -> None:
    points, count = len(gain), len(state.gains)
    grid_t, grid_r = grid_columns(look.tx, start, step, points), grid_columns(look.rx, start, step, points)
    overlap_t, overlap_r = projected(state.departing, grid_t), projected(state.arriving, grid_r)

    overlaps = np.empty((2, count * count, points))
    for i in range(count):
        for j in range(count):
            for point in range(points):
                put(overlaps, i * count + j, point, overlap_r[i, point] * overlap_t[j, point])
    whitened, free = whitened_rows(state.white, overlaps, count * count), np.full(points, float(look.y.size))
    for path in range(count * count):
        subtract_powers(whitened, path, free)
    beams = projected(state.residual, grid_t)
    matched, volume = np.zeros(points, np.complex128), np.ones(points)
    for n in range(len(look.y)):
        for point in range(points):
            matched[point] += grid_r[n, point] * beams[n, point]
    _add_paths(matched, free, direct, state.misfit / look.y.size, gain, volume)
    for point in range(points):
        gain[point] -= np.log(volume[point])

    for side in range(2 if count and indirect > NO_GHOSTS else 0):
        grid, overlap = (grid_r, overlap_r) if side == 0 else (grid_t, overlap_t)
        _add_indirect(state, side == 0, grid, overlap, indirect, gain)


@kernel
def _rule_out_corners(space: Space, values: Reals) -> None:
    """A plane's grid is a square, and its directions a disc."""
    step = 2 * space.edge / (space.points - 1)
    for row in range(len(values) if len(space.metric) - (space.curvature > 0) == 2 else 0):
        for point in range(space.points):
            if np.hypot(point * step - space.edge, space.starts[row, 1]) > space.edge * (1 + 1e-9):
                values[row, point] = -np.inf


@kernel
def scan(looks: Stack, coordinates: Reals, powers: Powers, direct: float) -> Reals:
    """(rows, points) the gain in log-likelihood from a new target of the power `direct`, to first order."""
    space, indirect = looks.space, with_target(powers, direct).indirect
    if len(coordinates) > 1:  # a faint target has faint ghosts
        indirect *= min(direct / powers.direct, 1.0)
    gain, step = np.zeros((len(space.starts), space.points)), 2 * space.edge / (space.points - 1)
    for index in range(len(looks.starts) - 1):
        look, state = look_at(looks, index), state_at(looks, index, coordinates, powers)
        for row in range(len(gain)):
            own = np.zeros(space.points)
            _add_row(look, state, direct, indirect, space.starts[row], step, own)
            for point in range(space.points):
                gain[row, point] += state.weight * own[point]
    _rule_out_corners(space, gain)
    return gain


@kernel
def add_subspace_share(space: Space, array: Response, basis: Complexes, shares: Reals) -> None:
    """Add the share of each place's steering vector that lies in the span of these orthonormal rows."""
    step = 2 * space.edge / (space.points - 1)
    for row in range(len(shares)):
        parts = projected(basis, grid_columns(array, space.starts[row], step, space.points))
        for index in range(len(parts)):
            for point in range(space.points):
                shares[row, point] += power(parts[index, point]) / len(array.features)
    _rule_out_corners(space, shares)
