"""Where targets are sought: the limits of their coordinates, the arrays' resolution in each, and a grid."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.model.arrays import horizontal, resolving_cells
from masense.model.looks import arrays_of, blocks_of, is_virtual
from masense.model.places import Places
from masense.model.response import response_of
from masense.numerics.compiled import kernel
from masense.result import Look

MOST_POINTS = 2_000_000
_POINTS_PER_CELL = 3
_ROW_STEP = 1.5  # over the step within a row, in beamwidths. Peaks are then at most a fifth lower than they should be
_LEAST_SPREAD = 0.02  # square wavelengths: about that of half a wavelength


class Space(NamedTuple):
    edge: float  # the sine of the widest angle from broadside
    curvature: float  # one over the least range; zero for plane waves
    metric: Reals  # (D, D) an offset Δ changes the phases as much as one of √(Δᵀ metric Δ) in u does
    whitening: Reals  # (D, D) W, with Wᵀ W the metric's inverse
    starts: Reals  # (rows, D) where each row of the grid begins
    points: int  # in a row, which runs from u = −edge to edge


@kernel
def axes_of(space: Space) -> int:
    """1 for a line of antennas, 2 for a plane."""
    return len(space.metric) - (space.curvature > 0)


def flat_prior(space: Space) -> Reals:
    """(D,) the inverse variance of each coordinate, if nothing is known but its limits."""
    prior = np.full(len(space.metric), 3 / space.edge**2)
    if space.curvature:
        prior[-1] = 3 / space.curvature**2
    return prior


def cell_width(space: Space) -> float:
    """Half a beamwidth, in u."""
    return 2 * space.edge / ((space.points - 1) // _POINTS_PER_CELL)


def grid_steps(space: Space) -> Reals:
    others = [np.ptp(values) / (len(np.unique(values)) - 1) for values in space.starts.T[1:]]
    return np.array([2 * space.edge / (space.points - 1), *others])


@lru_cache(maxsize=64)
def _covariance(positions: bytes, axes: int, origin: tuple[float, ...] | None) -> Reals:
    located = np.frombuffer(positions).reshape(-1, axes)
    antennas = located if origin is None else response_of(located - origin, True).features
    centred = antennas - antennas.mean(axis=0)
    return centred.T @ centred / len(antennas)


def _spread(look: Look, origin: Reals | None) -> Reals:
    if origin is not None and is_virtual(look):
        located = (positions.reshape(len(positions), -1) - origin for positions in blocks_of(look).pairs)
        return np.cov(np.add(*(response_of(each, True).features for each in located)).T, bias=True)
    about = None if origin is None else tuple(origin.tolist())
    return _covariance(look.tx.tobytes(), look.tx.ndim, about) + _covariance(look.rx.tobytes(), look.rx.ndim, about)


def spread(looks: Sequence[Look], origin: Reals | None) -> Reals:
    """(D, D) the covariance of the virtual array's features, averaged over the looks."""
    first, *others = (_spread(look, origin) for look in looks)
    return sum(others, first) / len(looks)


def beamwidths_apart(looks: Sequence[Look], places: Places, others: Places) -> Reals:
    """(places, others). A uniform array's beamwidth is one over its length, in sin θ."""
    offsets = places.coordinates[:, None] - others.coordinates
    return np.sqrt(np.abs(12 * (offsets @ spread(looks, places.origin) * offsets).sum(axis=-1)))


def greatest_curvature(looks: Sequence[Look], origin: Reals) -> float:
    """No target is nearer than twice the outermost antenna. A lone antenna sees no wavefront, so it does not count."""
    arrays = [each.reshape(len(each), -1) for each in arrays_of(looks) if len(each) > 1]
    return 0.5 / float(np.linalg.norm(np.concatenate(arrays) - origin, axis=1).max())


@lru_cache(maxsize=64)
def _line(edge: float, points: int) -> Space:
    return Space(edge, 0.0, np.ones((1, 1)), np.ones((1, 1)), np.full((1, 1), -edge), points)


def search_space(looks: Sequence[Look], origin: Reals | None, max_angle_deg: float = 90.0) -> Space:
    edge = math.sin(math.radians(max_angle_deg))
    planar = looks[0].tx.ndim > 1
    cells = max(resolving_cells(horizontal(look.tx), horizontal(look.rx)) for look in looks)
    points = _POINTS_PER_CELL * max(math.ceil(cells * edge), 2) + 1
    if origin is None and not planar:
        return _line(edge, points)

    curvature = 0.0 if origin is None else greatest_curvature(looks, origin)
    limits = [1.0, 1.0] if planar else [1.0]
    if origin is not None:
        limits.append(curvature)
    metric = spread(looks, origin) + np.diag(_LEAST_SPREAD / np.square(limits))
    metric /= metric[0, 0]
    # The pivots are the resolutions that are left once the coordinates before have been matched.
    whitening = np.linalg.inv(np.linalg.cholesky(metric))
    steps = _ROW_STEP * 2 * edge / (points - 1) * whitening.diagonal()
    axes = [np.array([-edge])]
    if planar:
        axes.append(np.linspace(-edge, edge, 2 * math.ceil(edge / steps[1]) + 1))
    if origin is not None:
        axes.append(np.linspace(0, curvature, math.ceil(curvature / steps[-1]) + 1))
    if (size := points * math.prod(map(len, axes))) > MOST_POINTS:
        raise ValueError(
            f"these arrays need a search over {size:,} places, and the limit is {MOST_POINTS:,}: "
            "narrow the field of view, or use a smaller part of the arrays"
        )
    return Space(
        edge, curvature, metric, whitening, np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)), points
    )
