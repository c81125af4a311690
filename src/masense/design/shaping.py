"""The paper's design problem: shape the ambiguity function within the feasible set."""

import numpy as np

from masense.aliases import Options, Reals
from masense.design.ambiguity import objective, offset_weights
from masense.design.descent import Projection, descend
from masense.design.projections import keep_spacing
from masense.model.arrays import uniform_arrays
from masense.model.grid import cell_of, grid_size
from masense.result import Estimate, to_sines


def posterior_weights(first: Estimate, options: Options) -> Reals:
    """The offset weights of the PAF. A method with no support posterior is taken to be sure of its paths."""
    if first.support is not None:
        return offset_weights(first.support.astype(np.float64))
    cells = grid_size(options["grid"], first.tx, first.rx)
    support = np.zeros((cells, cells))
    support[tuple(cell_of(to_sines(first.paths[side]), cells) for side in ("arrival_deg", "departure_deg"))] = 1
    return offset_weights(support)


def shape_ambiguity(
    weights: Reals, transmitters: int, receivers: int, project: Projection, options: Options
) -> tuple[Reals, Reals]:
    """Minimise the weighted sidelobes from the ULA, centred so that it can grow both ways."""
    aperture, min_spacing, points = options["aperture"], options["min_spacing"], options["riemann_points"]
    arrays = uniform_arrays(transmitters, receivers, min_spacing, aperture)
    start = np.concatenate([array + (aperture - array[-1]) / 2 for array in arrays])
    best = descend(lambda positions: objective(positions, transmitters, weights, points), project, start, options)
    # A solver's result may overstep a limit by its tolerance, and a motor may not.
    return (
        keep_spacing(best[:transmitters], aperture, min_spacing),
        keep_spacing(best[transmitters:], aperture, min_spacing),
    )
