"""DPGD: the descent with Dykstra's projection, on the paper's ambiguity function or on the traditional one."""

import numpy as np

from masense.aliases import Options, Reals
from masense.design.descent import Projection, each_array
from masense.design.limits import mainlobe_limits
from masense.design.projections import dykstra
from masense.design.shaping import posterior_weights, shape_ambiguity
from masense.model.grid import grid_size
from masense.result import Estimate
from masense.sensing.registry import DESIGNS

_traditional: dict[tuple[object, ...], tuple[Reals, Reals]] = {}


def _projection(first: Estimate, options: Options) -> Projection:
    settings = (
        *mainlobe_limits(first.tx, first.rx, options),
        options["dykstra_iterations"],
        options["dykstra_tolerance"],
    )
    return each_array(lambda positions: dykstra(positions, *settings), len(first.tx))


def dpgd_paf(first: Estimate, options: Options) -> tuple[Reals, Reals]:
    weights = posterior_weights(first, options)
    return shape_ambiguity(weights, len(first.tx), len(first.rx), _projection(first, options), options)


def dpgd_taf(first: Estimate, options: Options) -> tuple[Reals, Reals]:
    """Every offset counts alike. No scene changes this array, so it is worked out once."""
    cells, sizes = grid_size(options["grid"], first.tx, first.rx), (len(first.tx), len(first.rx))
    key = (cells, *sizes, *(options[name] for name in DESIGNS["dpgd-taf"].options))
    if key not in _traditional:
        _traditional[key] = shape_ambiguity(np.ones((cells, cells)), *sizes, _projection(first, options), options)
    tx, rx = _traditional[key]
    return tx.copy(), rx.copy()
