"""What a scene is made of: its paths, and their powers."""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.places import Places
from masense.model.placing import SPEED_OF_LIGHT, Generators
from masense.model.scene_options import PaperOptions, SceneOptions, SharedOptions

_ROOT_HALF = 1 / math.sqrt(2)


class Symbols(NamedTuple):
    """What the direct paths send in each frame, beyond a random phase of their own."""

    are_gaussian: bool = False
    mixing: Complexes | None = None  # (K, K) from independent gains to correlated ones of the same powers


_PHASES_ALONE = Symbols()


class Multipath(NamedTuple):
    """An echo whose paths are known, so that it has a bound.

    `gains[i, j]` is the path that leaves to target j and returns from target i. Their powers, averaged over any
    fading, are in units of the SNR.
    """

    places: Places  # by ascending azimuth
    gains: Complexes
    options: SharedOptions  # which also say how later frames, later looks and the antennas behave
    symbols: Symbols = _PHASES_ALONE


Drawn = tuple[Reals, Multipath]  # what a scene returns: its angles, and its paths


def as_complex(normals: Reals) -> Complexes:
    """Of unit variance, from (..., 2) standard normal numbers."""
    return normals.view(np.complex128)[..., 0] * _ROOT_HALF


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    return as_complex(rng.standard_normal((*shape, 2)))


def draw_fading(rngs: Generators, targets: int) -> Complexes:
    """(scenes, K, K)."""
    return as_complex(np.array([rng.standard_normal((targets, targets, 2)) for rng in rngs]))


def _squared_distances(directions: Reals, ranges_m: Reals) -> Reals:
    depths = np.sqrt(np.maximum(1 - (directions**2).sum(axis=-1, keepdims=True), 0))
    points = ranges_m[..., None] * np.concatenate([directions, depths], axis=-1)
    return np.asarray(((points[..., :, None, :] - points[..., None, :, :]) ** 2).sum(axis=-1))


def echo_powers(sines: Reals, ranges_m: Reals, options: SceneOptions) -> Reals:
    """(..., K, K) mean path powers by the radar equation: g² on the diagonal and h² off it (section VI).

    `sines` may have a last axis of direction cosines, as on a plane.
    `nlos_db`, if set, gives every indirect path that power relative to the mean direct path.
    """
    wavelength, squares, own = SPEED_OF_LIGHT / options["frequency_hz"], ranges_m**2, np.eye(ranges_m.shape[-1])
    direct = wavelength**2 * 10 ** (options["rcs_dbsm"] / 10) / (64 * math.pi**3) / squares**2
    if options["nlos_db"] is None:
        between = _squared_distances(sines.reshape(*ranges_m.shape, -1), ranges_m) + own  # no zero on the diagonal
        legs = squares[..., :, None] * squares[..., None, :] * between
        indirect = wavelength**2 * 10 ** (2 * options["bistatic_rcs_dbsm"] / 10) / (4 * math.pi) ** 4 / legs
    else:
        indirect = direct.mean(axis=-1)[..., None, None] * 10 ** (options["nlos_db"] / 10)
    return np.where(own, direct[..., None], indirect)


def path_shares(directions: Reals, ranges_m: Reals, options: PaperOptions) -> Reals:
    """(scenes, K, K) each path's share of the mean power."""
    if not ranges_m.size:
        return np.empty((len(ranges_m), 0, 0))
    powers = echo_powers(directions, ranges_m, options)
    return np.asarray(powers / powers.reshape(len(powers), -1).sum(axis=1)[:, None, None])


def one_by_one(
    angles_deg: Reals,
    directions: Reals,
    ranges_m: Reals,
    gains: Complexes,
    options: SharedOptions,
    symbols: Symbols = _PHASES_ALONE,
) -> list[Drawn]:
    """The scenes of these stacks."""
    coordinates, origin = directions, None
    if options["wavefront"] == "spherical":  # the first look says where the origin lies
        curvatures = SPEED_OF_LIGHT / options["frequency_hz"] / ranges_m
        coordinates, origin = np.dstack([directions, curvatures]), np.zeros(directions.shape[-1])
    scenes = zip(angles_deg if options["planar"] else angles_deg[..., 0], coordinates, gains, strict=True)
    return [(angles, Multipath(Places(own, origin), paths, options, symbols)) for angles, own, paths in scenes]
