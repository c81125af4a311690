"""Complete an estimate from its angles alone: the paths' gains and the noise power."""

import numpy as np

from masense.aliases import Reals
from masense.estimators.likelihood import gains_at
from masense.estimators.scaling import normalised
from masense.result import Estimate, Look, path_records, to_degrees

# Noise alone lifts an indirect path over this ratio of power to variance once in a thousand.
_SIGNIFICANT = float(np.log(1000))
_LEARNING_STEPS = 4


def estimate_at(
    looks: tuple[Look, ...], sines: Reals, ratios: Reals | None = None, std_deg: Reals | None = None
) -> Estimate:
    """The estimate with targets at ascending `sines`. The path-to-noise `ratios` are learned if not given."""
    look, scaling = normalised(looks[-1])
    start, steps = (np.array([100.0, 10.0]), _LEARNING_STEPS) if ratios is None else (ratios, 0)
    gains, significance, noise = gains_at(look, sines, start, steps)
    count = len(sines)
    significance.flat[:: count + 1] = 0
    direct = np.arange(count)
    arrival, departure = (np.concatenate([direct, index]) for index in np.nonzero(significance > _SIGNIFICANT))
    angles_deg = to_degrees(sines)
    path_gains = scaling.gains(gains[arrival, departure], sines[departure], sines[arrival])
    paths = path_records(angles_deg[departure], angles_deg[arrival], path_gains, count)
    return Estimate(angles_deg=angles_deg, paths=paths, noise_power=scaling.power(noise), looks=looks, std_deg=std_deg)
