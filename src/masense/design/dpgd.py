"""DPGD: the descent with Dykstra's projection, on the paper's ambiguity function or on the traditional one."""

from functools import lru_cache
from typing import Annotated, Unpack

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.descent import descend, limits_of
from masense.design.shaping import (
    Shaping,
    ShapingOptions,
    first_arrays,
    first_grid_size,
    posterior_weights,
    shape_ambiguity,
    sidelobes,
)
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware
from masense.model.projections import dykstra
from masense.numerics.algebra import joined
from masense.numerics.compiled import kernel
from masense.options.declaring import Key
from masense.result import Estimate

_Problem = tuple[Shaping, int, float]  # with Dykstra's iterations and tolerance


class DpgdOptions(ShapingOptions):
    dykstra_iterations: Annotated[int, Key("the most inner iterations", 1, 1_000_000, default=1000)]
    dykstra_tolerance: Annotated[
        float, Key("the gap between the two projections at which they end, in wavelengths", 0, 1e-3, default=1e-9)
    ]


@kernel
def _sidelobes(positions: Reals, problem: _Problem) -> tuple[float, Reals]:
    return sidelobes(positions, problem[0])


@kernel
def _project(positions: Reals, problem: _Problem) -> Reals:
    (_, _, tx_track, rx_track, max_std), iterations, tolerance = problem
    tx = dykstra(positions[: len(tx_track.least)], tx_track, max_std, iterations, tolerance)
    return joined(tx, dykstra(positions[len(tx) :], rx_track, max_std, iterations, tolerance))


@kernel
def _descend(problem: _Problem, start: Reals, limits: tuple[int, float]) -> Reals:
    return descend(_sidelobes, _project, problem, start, limits)


def _shape(weights: Reals, feasible: FeasibleSet, options: DpgdOptions) -> Arrays:
    inner, outer = (options["dykstra_iterations"], float(options["dykstra_tolerance"])), limits_of(options)
    return shape_ambiguity(weights, feasible, options, lambda shaping, start: _descend((shaping, *inner), start, outer))


def dpgd_paf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DpgdOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    return _shape(posterior_weights(so_far, first_grid_size(so_far, options)), feasible_set(hardware, so_far), options)


def dpgd_taf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DpgdOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    tx, rx = _traditional(first_grid_size(so_far, options), feasible_set(hardware, so_far), **options)
    return tx.copy(), rx.copy()


@lru_cache(maxsize=16)
def _traditional(cells: int, feasible: FeasibleSet, **options: Unpack[DpgdOptions]) -> Arrays:
    """Every offset counts alike. No scene changes this array, so it is worked out once."""
    return _shape(np.ones((cells, cells)), feasible, options)
