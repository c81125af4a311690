"""DPGD: the descent with Dykstra's projection, on the paper's ambiguity function or on the traditional one."""

from functools import lru_cache
from typing import Annotated, Unpack

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.shaping import (
    ShapingOptions,
    first_arrays,
    first_grid_size,
    max_spread,
    posterior_weights,
    shape_ambiguity,
)
from masense.model.hardware import Hardware
from masense.model.projections import dykstra
from masense.options.declaring import Key
from masense.result import Estimate


class DpgdOptions(ShapingOptions):
    dykstra_iterations: Annotated[int, Key("the most inner iterations", 1, 1_000_000, default=1000)]
    dykstra_tolerance: Annotated[
        float, Key("the gap between the two projections at which they end, in wavelengths", 0, 1e-3, default=1e-9)
    ]


def _shape(weights: Reals, cells: int, hardware: Hardware, options: DpgdOptions) -> Arrays:
    limits, transmitters = (hardware.aperture, hardware.min_spacing, max_spread(cells, hardware)), hardware.tx_antennas
    settings = (*limits, options["dykstra_iterations"], options["dykstra_tolerance"])

    def project(positions: Reals) -> Reals:
        tx, rx = positions[:transmitters], positions[transmitters:]
        return np.concatenate([dykstra(tx, *settings), dykstra(rx, *settings)])

    return shape_ambiguity(weights, hardware, project, options)


def dpgd_paf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DpgdOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    cells = first_grid_size(so_far, options)
    return _shape(posterior_weights(so_far, cells), cells, hardware, options)


def dpgd_taf(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DpgdOptions]) -> Arrays:
    if so_far is None:
        return first_arrays(hardware, options)
    tx, rx = _traditional(first_grid_size(so_far, options), hardware, **options)
    return tx.copy(), rx.copy()


@lru_cache(maxsize=16)
def _traditional(cells: int, hardware: Hardware, **options: Unpack[DpgdOptions]) -> Arrays:
    """Every offset counts alike. No scene changes this array, so it is worked out once."""
    return _shape(np.ones((cells, cells)), cells, hardware, options)
