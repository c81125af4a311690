"""Complete an estimate from its angles alone: the paths' gains and the noise power."""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.frames import components
from masense.estimators.likelihood import gains_at
from masense.estimators.path_powers import Powers
from masense.estimators.scaling import normalised
from masense.result import Estimate, Look, path_records, to_degrees

# Noise alone lifts an indirect path over this ratio of power to variance once in a thousand.
_SIGNIFICANT = float(np.log(1000))
_LEARNING_STEPS = 4


def _gains(look: Look, sines: Reals, powers: Powers | None) -> tuple[Complexes, Reals, float]:
    """As `gains_at`, in the look's own scale."""
    scaled, scaling = normalised(look)
    start = powers or Powers(100.0, 10.0, np.ones((len(sines), len(sines))))
    gains, significance, noise = gains_at(scaled, sines, start, 0 if powers else _LEARNING_STEPS)
    if 1 in look.y.shape:  # one antenna sees no direction, so there a ghost is part of a direct path
        gains, significance = np.diag(gains.sum(axis=1 if len(look.tx) == 1 else 0)), np.zeros_like(significance)
    return scaling.gains(gains, sines, sines[:, None]), significance, scaling.power(noise)


def _mean_gains(look: Look, sines: Reals) -> tuple[Complexes, Reals, float]:
    """Root-mean-square gains over the frames, with their phases in the strongest component."""
    parts, noise_power = components(look)
    gains, significance, noises = zip(*(_gains(part.look, sines, None) for part in parts), strict=True)
    mean = np.hypot.reduce(np.abs(gains)) * np.exp(1j * np.angle(gains[0]))
    return mean, np.max(significance, axis=0) - np.log(len(parts)), sum(noises) if noise_power is None else noise_power


def estimate_at(
    looks: tuple[Look, ...], sines: Reals, powers: Powers | None = None, std_deg: Reals | None = None
) -> Estimate:
    """The estimate with targets at `sines`. The paths' `powers` are learned if not given."""
    last, count, direct = looks[-1], len(sines), sines.argsort()
    gains, significance, noise = _gains(last, sines, powers) if last.y.ndim == 2 else _mean_gains(last, sines)
    significance.flat[:: count + 1] = 0
    ghosts = np.nonzero(significance[direct[:, None], direct] > _SIGNIFICANT)
    arrival, departure = (np.concatenate([direct, direct[index]]) for index in ghosts)
    angles_deg = to_degrees(sines)
    paths = path_records(angles_deg[departure], angles_deg[arrival], gains[arrival, departure], count)
    return Estimate(angles_deg=angles_deg[direct], paths=paths, noise_power=noise, looks=looks, std_deg=std_deg)
