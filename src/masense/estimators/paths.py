"""Complete an estimate from the targets' places alone: the paths' gains and the noise power."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.frames import components
from masense.estimators.gains import gains_at
from masense.estimators.likelihood import view
from masense.estimators.path_powers import NO_GHOSTS, Powers
from masense.model.paired_looks import PairedLook, shows_ghosts
from masense.model.places import Places
from masense.model.response import vectors
from masense.result import Estimate, Look, path_records

# Noise alone lifts an indirect path over this ratio of power to variance once in a thousand.
_SIGNIFICANT = float(np.log(1000))
_LEARNING_STEPS, _POWER_STEPS = 4, 20


class Spread(NamedTuple):
    """Standard deviations."""

    angles_deg: Reals  # (K, axes) in the order of ascending azimuth
    curvatures: Reals  # (K,) in the order of the places
    bearings_deg: Reals  # likewise, on a plane


def _gains(look: Look, places: Places, powers: Powers | None) -> tuple[Complexes, Reals, float]:
    """As `gains_at`, in the look's own scale."""
    (seen, scaling), count = view(look, places.origin), len(places)
    is_paired = isinstance(look, PairedLook)
    start = powers or Powers(
        100.0, NO_GHOSTS if is_paired and not shows_ghosts(look) else 10.0, np.ones((count, count))
    )
    gains, significance, noise = gains_at(seen, places.coordinates, start, 0 if powers else _LEARNING_STEPS)
    if 1 in look.y.shape and not is_paired:  # one antenna sees no direction, so there a ghost is part of a direct path
        lone, by_target = (seen.tx, gains) if len(look.tx) == 1 else (seen.rx, gains.T)
        phases = vectors(lone, places.coordinates)[0]
        gains, significance = np.diag(by_target @ phases / phases), np.zeros_like(significance)
    directions = places.coordinates[:, 0] if places.axes == 1 else places.directions
    return scaling.gains(gains, directions, directions[:, None]), significance, scaling.power(noise)


def _mean_powers(look: Look, places: Places, noise_power: float) -> Reals:
    """(K, K) each path's power over all frames, less what the noise adds to it, by MacKay's steps."""
    arriving, departing, count = places.steering(look.rx), places.steering(look.tx), len(places)
    used = np.eye(count, dtype=bool) | (1 not in look.y.shape[1:])
    frames = look.y[look.y.any(axis=(1, 2))] / np.sqrt(noise_power)
    matched = (arriving.conj().T @ frames @ departing.conj())[:, used]
    gram = np.kron(arriving.conj().T @ arriving, departing.conj().T @ departing)[np.ix_(used.ravel(), used.ravel())]
    beams = matched.T @ matched.conj() / len(frames)
    powers, found = beams.diagonal().real / frames[0].size ** 2 + 1e-9, np.zeros((count, count))
    for _ in range(_POWER_STEPS):
        covariance = np.linalg.inv(gram * (1 + 1e-12 * np.eye(len(gram))) + np.diag(1 / powers))
        energies = ((covariance @ beams) * covariance.conj()).sum(axis=1).real
        powers = np.maximum(energies / np.maximum(1 - covariance.diagonal().real / powers, 1e-12), 1e-9)
    found[used] = powers * noise_power
    return found


def _mean_gains(look: Look, places: Places) -> tuple[Complexes, Reals, float]:
    """Root-mean-square gains over the frames, with their phases in the strongest component."""
    parts, noise_power, _ = components(look)
    gains, significance, noises = zip(*(_gains(part.look, places, None) for part in parts), strict=True)
    if noise_power is None or isinstance(look, PairedLook):  # a path's powers in the parts add up
        sizes, noise_power = np.hypot.reduce(np.abs(gains)), noise_power or sum(noises)
    else:
        sizes = np.sqrt(_mean_powers(look, places, noise_power))
    return sizes * np.exp(1j * np.angle(gains[0])), np.max(significance, axis=0) - np.log(len(parts)), noise_power


def estimate_at(
    looks: tuple[Look, ...], places: Places, powers: Powers | None = None, spread: Spread | None = None
) -> Estimate:
    """The estimate with targets at `places`. The paths' `powers` are learned if not given."""
    last, count, angles_deg = looks[-1], len(places), places.angles_deg
    direct = places.sines[:, 0].argsort()
    gains, significance, noise = _gains(last, places, powers) if last.y.ndim == 2 else _mean_gains(last, places)
    order, stands_out = direct.tolist(), significance.tolist()
    ghosts = [(i, j) for i, j in permutations(order, 2) if stands_out[i][j] > _SIGNIFICANT]
    arrival, departure = np.array([*zip(order, order, strict=True), *ghosts], np.int64).reshape(-1, 2).T
    paths = path_records(angles_deg[departure], angles_deg[arrival], gains[arrival, departure], count)
    fields: dict[str, Any] = {"angles_deg": angles_deg[direct, 0], "std_deg": spread and spread.angles_deg[:, 0].copy()}
    if places.axes == 2:
        fields["elevations_deg"] = angles_deg[direct, 1]
        fields["elevation_std_deg"] = spread and spread.angles_deg[:, 1].copy()
        fields["bearing_std_deg"] = spread and spread.bearings_deg[direct]
    if places.origin is not None:
        fields["curvatures"], fields["curvature_std"] = (
            places.coordinates[direct, -1],
            spread and spread.curvatures[direct],
        )
        fields["origin"] = places.origin if places.axes == 2 else float(places.origin[0])
    return Estimate(paths=paths, noise_power=noise, looks=looks, **fields)
