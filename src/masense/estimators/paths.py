"""Complete an estimate from its angles alone: the paths' gains and the noise power."""

import numpy as np

from masense.aliases import Reals
from masense.estimators.likelihood import gains_at
from masense.estimators.path_powers import Powers
from masense.estimators.scaling import normalised
from masense.result import Estimate, Look, path_records, to_degrees

# Noise alone lifts an indirect path over this ratio of power to variance once in a thousand.
_SIGNIFICANT = float(np.log(1000))
_LEARNING_STEPS = 4


def estimate_at(
    looks: tuple[Look, ...], sines: Reals, powers: Powers | None = None, std_deg: Reals | None = None
) -> Estimate:
    """The estimate with targets at `sines`. The paths' `powers` are learned if not given."""
    look, scaling = normalised(looks[-1])
    count, direct = len(sines), sines.argsort()
    start = powers or Powers(100.0, 10.0, np.ones((count, count)))
    gains, significance, noise = gains_at(look, sines, start, 0 if powers else _LEARNING_STEPS)
    significance.flat[:: count + 1] = 0
    ghosts = np.nonzero(significance[direct[:, None], direct] > _SIGNIFICANT)
    arrival, departure = (np.concatenate([direct, direct[index]]) for index in ghosts)
    angles_deg = to_degrees(sines)
    path_gains = scaling.gains(gains[arrival, departure], sines[departure], sines[arrival])
    paths = path_records(angles_deg[departure], angles_deg[arrival], path_gains, count)
    return Estimate(
        angles_deg=angles_deg[direct], paths=paths, noise_power=scaling.power(noise), looks=looks, std_deg=std_deg
    )
