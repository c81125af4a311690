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
    return Paths(indices, np.where(indices[ARRIVAL] == indices[DEPARTURE], sines.mean(axis=0), sines), powers[kept])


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
    gains = scaling.gains(gains, sines[DEPARTURE], sines[ARRIVAL])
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
    paths, mean = inference.paths, inference.gains.mean
    direct = paths.cells[ARRIVAL] == paths.cells[DEPARTURE]
    sines, gains = inference.anchors.copy(), np.zeros(len(inference.anchors), np.complex128)
    active = paths.cells[ARRIVAL, direct]
    sines[active], gains[active] = paths.sines[ARRIVAL, direct], mean[direct]
    chosen = np.sort(inference.log_odds.diagonal().argsort()[-targets:])
    all_sines = np.concatenate([sines[None, chosen].repeat(2, axis=0), paths.sines[:, ~direct]], axis=1)
    return all_sines, np.concatenate([gains[chosen], mean[~direct]])
