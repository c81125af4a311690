"""From looks to an estimate, by our own engine."""

import numpy as np

from masense.aliases import Complexes, Options, Reals
from masense.estimators.scaling import normalised, root_mean_square
from masense.estimators.turbo_vbi.engine import Inference, Schedule, infer
from masense.estimators.turbo_vbi.evidence import node_weights
from masense.estimators.turbo_vbi.linear import ARRIVAL, DEPARTURE, Paths
from masense.estimators.turbo_vbi.support import SupportPrior
from masense.model.grid import Cells
from masense.result import Estimate, Look, path_records, to_degrees, to_sines


def _starting_paths(earlier: Estimate | None, cells: Cells, most: int) -> Paths:
    """The earlier estimate's paths, one to a cell. Their gains have new phases, so only their powers carry over."""
    if earlier is None:
        return Paths(np.empty((2, 0), np.int64), np.empty((2, 0)), np.empty(0))
    paths = earlier.paths.view(np.ndarray)
    powers = np.abs(paths["gain"] / root_mean_square(earlier.looks[-1].y)) ** 2
    sines = to_sines(np.array([paths["arrival_deg"], paths["departure_deg"]]))
    indices = cells.edges[1:-1].searchsorted(sines, side="right")
    pairs = indices.T.tolist()
    kept = [path for path, pair in enumerate(pairs) if pairs.index(pair) == path and powers[path] > 0][:most]
    indices, sines = indices.take(kept, axis=1), sines.take(kept, axis=1)
    middles = (sines[ARRIVAL] + sines[DEPARTURE]) / 2
    return Paths(indices, np.where(indices[ARRIVAL] == indices[DEPARTURE], middles, sines), powers[kept])


def estimate_active_set(
    looks: tuple[Look, ...], targets: int, earlier: Estimate | None, cells: Cells, prior: SupportPrior, options: Options
) -> Estimate:
    look, scaling = normalised(looks[-1])
    most_paths = max(targets, min(targets * (targets + 2) + 2, int(0.45 * look.y.size)))
    schedule = Schedule(
        cells, targets, most_paths, options["vbi_iterations"], options["vbi_tolerance"], options["indirect_power"]
    )
    start = _starting_paths(earlier, cells, most_paths)
    inference = infer(look, start, prior, node_weights(options["slab_shape"]), schedule)

    sines, gains = _read_paths(inference, targets)
    gains = scaling.path_gains(gains, sines[DEPARTURE], sines[ARRIVAL])
    angles_deg = to_degrees(sines)
    return Estimate(
        angles_deg=angles_deg[ARRIVAL, :targets],
        paths=path_records(angles_deg[DEPARTURE], angles_deg[ARRIVAL], gains, targets),
        noise_power=scaling.power(inference.noise),
        looks=looks,
        support=(0.5 + 0.5 * np.tanh(inference.log_odds / 2)).astype(np.float32),
    )


def _read_paths(inference: Inference, targets: int) -> tuple[Reals, Complexes]:
    """The (2, paths) sines and the gains of the K likeliest direct cells, then of the active indirect ones.

    A direct cell that is not active has no offset of its own: it takes its anchor, and a gain of zero.
    """
    paths = inference.paths
    odds = inference.log_odds.diagonal().tolist()
    active = list(zip(*paths.cells.tolist(), *paths.sines.tolist(), inference.gains.mean.tolist(), strict=True))
    direct = {cell: (sine, sine, 0j) for cell, sine in enumerate(inference.anchors.tolist())}
    direct |= {i: (arrival, arrival, gain) for i, j, arrival, _, gain in active if i == j}
    chosen = sorted(sorted(direct, key=odds.__getitem__)[-targets:])
    *sines, gains = zip(*map(direct.get, chosen), *(path[2:] for path in active if path[0] != path[1]), strict=True)
    return np.array(sines), np.array(gains)
