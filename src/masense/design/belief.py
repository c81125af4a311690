"""What an estimate says that a design needs: the targets' directions and powers, and what is still in doubt."""

import numpy as np

from masense.aliases import Integers, Reals
from masense.design.expected_error import Belief, mean_information
from masense.design.precoded_error import precoded_information
from masense.design.rivals import Caution, evidence_in, in_doubt, no_rivals, rivals
from masense.estimators.antennas import with_pattern
from masense.model.arrays import as_rows
from masense.model.looks import as_assumed
from masense.model.places import places_of
from masense.result import Estimate, Look

TUNED = Caution(weight=5.6, margin_db=2.0)


def _nearest_targets(so_far: Estimate, end: str) -> Integers:
    """To each path's "departure" or "arrival"."""
    paths, count = so_far.paths.view(np.ndarray), len(so_far.angles_deg)
    distances = np.abs(paths[f"{end}_deg"][:, None] - so_far.angles_deg)
    if so_far.elevations_deg is not None and f"{end}_elevation_deg" in paths.dtype.names:
        distances += np.abs(paths[f"{end}_elevation_deg"][:, None] - np.nan_to_num(so_far.elevations_deg))
    nearest = distances.argmin(axis=1)
    nearest[:count] = np.arange(count)
    return nearest


def path_powers_in(so_far: Estimate) -> Reals:
    """As received, over the noise. A gain is known only to within that."""
    y, received = so_far.looks[-1].y, with_pattern(so_far, (so_far._notes.assumed or {}).get("element_pattern"))
    noise = max(so_far.noise_power, 1e-12 * float(np.abs(y).max()) ** 2, 1e-300)
    return np.abs(received.paths.view(np.ndarray)["gain"] / np.sqrt(noise)) ** 2 + 1 / y.size


def no_belief(axes: int) -> Belief:
    """With no targets."""
    powers = np.empty((2, 0)), np.empty((0, 0)), np.empty(0)
    return Belief(np.empty((0, axes)), *powers, np.empty((0, axes**2)), no_rivals(axes))


def _information_in(look: Look, belief: Belief) -> Reals:
    tx, rx = as_rows(look.tx), as_rows(look.rx)
    if look.precoder is not None:
        return precoded_information(tx, rx, look.precoder, belief)
    return mean_information(np.concatenate([tx, rx]), len(tx), belief.directions, belief.powers)[0]


def belief_from(so_far: Estimate, aperture: float) -> Belief:
    places, path_powers = places_of(so_far), path_powers_in(so_far)
    ends = [_nearest_targets(so_far, end) for end in ("departure", "arrival")]
    powers = np.array([np.bincount(nearest, path_powers) for nearest in ends], np.float64)
    paths = np.zeros((len(places), len(places)))
    np.add.at(paths, (ends[1], ends[0]), path_powers)
    direct = path_powers[: len(places)]
    information = np.zeros((len(places), places.axes**2))
    information[:, :: places.axes + 1] = 3  # of a sine known only to lie in [-1, 1]
    belief = Belief(np.ascontiguousarray(places.directions), powers, paths, direct, information, no_rivals(places.axes))
    for look in so_far.looks:
        information += _information_in(look, belief)
    if not (doubted := in_doubt(so_far.looks[0], direct, information, aperture)):
        return belief
    evidence = evidence_in(as_assumed(so_far.looks, so_far._notes.assumed or {}), places, direct)
    others = rivals(evidence, places, aperture, doubted)
    others = others._replace(weights=TUNED.weight * others.weights)
    return belief._replace(direct=TUNED.share * evidence.direct, rivals=others)
