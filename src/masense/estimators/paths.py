"""Complete an estimate from the targets' places alone: the paths' gains and the noise power."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.frames import Component, components, few_frames
from masense.estimators.likelihood import add_power_evidence, posterior
from masense.estimators.path_powers import Powers, learn_powers, path_powers
from masense.estimators.scaling import root_mean_square
from masense.estimators.views import View, view
from masense.model.places import Places
from masense.numerics.algebra import inverse_from, power
from masense.numerics.compiled import kernel
from masense.result import Estimate, Look, path_records

# Noise alone lifts an indirect path over this ratio of power to variance once in a thousand.
_SIGNIFICANT = float(np.log(1000))
_LEARNING_STEPS, _POWER_STEPS = 4, 12  # for one frame's gains, and for many frames' powers


class Uncertainty(NamedTuple):
    """Standard deviations, in the order of the places."""

    angles_deg: Reals  # (K, axes)
    curvatures: Reals  # (K,)
    bearings_deg: Reals  # (K,) on a plane


class _Paths(NamedTuple):
    """(K, K) of each, but for the noise."""

    gains: Complexes  # in the first frame
    powers: Reals  # over all frames, less what the noise adds
    significance: Reals  # the gain's power over its own variance
    noise: float


@kernel
def _learned_paths(look: View, coordinates: Reals, powers: Powers, steps: int) -> _Paths:
    """After learning the paths' powers for so many steps."""
    count = len(coordinates)
    for _ in range(steps + 1):
        prior = path_powers(powers)
        state = posterior(look, coordinates, prior)
        covariance = inverse_from(state.white)
        energies, determined = np.zeros((count, count)), np.zeros((count, count))
        add_power_evidence(look, state, covariance, prior, energies, determined)
        powers = learn_powers(powers, energies, determined)
    noise = state.noise / (1 - coordinates.size / (2 * look.y.size))  # each fitted coordinate absorbs half a value
    found = _Paths(np.zeros((count, count), np.complex128), np.zeros((count, count)), np.zeros((count, count)), noise)
    for p in range(len(state.paths)):
        i, j = state.paths[p, 0], state.paths[p, 1]
        found.gains[i, j] = state.gains[0, p]
        found.powers[i, j] = state.noise * energies[i, j] / max(determined[i, j], 1e-12)
        found.significance[i, j] = power(state.gains[0, p]) / (noise * covariance[p, p].real)
    return found


def _unlearned(count: int) -> Powers:
    return Powers(100.0, 10.0, np.ones((count, count)))


def _gains(look: Look, places: Places, powers: Powers | None) -> tuple[Complexes, Reals, float]:
    """The (K, K) gains of one frame, their significance, and the noise power, in the look's own scale."""
    seen, scaling = view(Component(look), places.origin)
    steps = 0 if powers else _LEARNING_STEPS
    found = _learned_paths(seen, places.coordinates, powers or _unlearned(len(places)), steps)
    return scaling.gains(found.gains, places), found.significance, scaling.power(found.noise)


def _amplitudes(look: Look, places: Places, noise_power: float) -> Reals:
    """(K, K) each path's root mean square over all frames."""
    frames = look.y[look.y.any(axis=(1, 2))]
    few, amplitude = few_frames(frames), root_mean_square(frames)
    share = noise_power / amplitude / amplitude
    seen, _ = view(Component(look._replace(y=few), share, share, weight=len(frames) / len(few)), places.origin)
    return amplitude * np.sqrt(_learned_paths(seen, places.coordinates, _unlearned(len(places)), _POWER_STEPS).powers)


def _mean_gains(look: Look, places: Places) -> tuple[Complexes, Reals, float]:
    """Root-mean-square gains over the frames, with their phases in the strongest component."""
    parts, _, noise_power = components(look)
    gains, significance, noises = zip(*(_gains(part.look, places, None) for part in parts), strict=True)
    if noise_power is None:  # each part is a frame
        amplitudes = np.hypot.reduce(np.abs(gains))
        noise_power = sum(noises)
    else:
        amplitudes = _amplitudes(look, places, noise_power)
    strongest = np.max(significance, axis=0) - np.log(len(parts))
    return amplitudes * np.exp(1j * np.angle(gains[0])), strongest, noise_power


def estimate_at(
    looks: tuple[Look, ...], places: Places, powers: Powers | None = None, uncertainty: Uncertainty | None = None
) -> Estimate:
    """The estimate with targets at `places`. The paths' `powers` are learned if not given."""
    last = looks[-1]
    count = len(places)
    angles_deg = places.angles_deg
    direct = places.sines[:, 0].argsort()
    gains, significance, noise = _gains(last, places, powers) if last.y.ndim == 2 else _mean_gains(last, places)
    order, stands_out = direct.tolist(), significance.tolist()
    ghosts = [(i, j) for i, j in permutations(order, 2) if stands_out[i][j] > _SIGNIFICANT]
    arrival, departure = np.array([*zip(order, order, strict=True), *ghosts], np.int64).reshape(-1, 2).T
    paths = path_records(angles_deg[departure], angles_deg[arrival], gains[arrival, departure], count)
    fields: dict[str, Any] = {
        "angles_deg": angles_deg[direct, 0],
        "std_deg": uncertainty and uncertainty.angles_deg[direct, 0],
    }
    if places.axes == 2:
        fields["elevations_deg"] = angles_deg[direct, 1]
        fields["elevation_std_deg"] = uncertainty and uncertainty.angles_deg[direct, 1]
        fields["bearing_std_deg"] = uncertainty and uncertainty.bearings_deg[direct]
    if places.origin is not None:
        fields["curvatures"] = places.coordinates[direct, -1]
        fields["curvature_std"] = uncertainty and uncertainty.curvatures[direct]
        fields["origin"] = places.origin if places.axes == 2 else float(places.origin[0])
    return Estimate(paths=paths, noise_power=noise, looks=looks, **fields)
