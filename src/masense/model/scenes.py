"""The built-in scenes: the paper's, as in section VI, and the textbook's."""

from collections.abc import Sequence
from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.places import Places
from masense.model.placing import SPEED_OF_LIGHT, draw_directions, draw_ranges, placed
from masense.model.scene_options import PaperOptions, SceneOptions, SharedOptions, SourceOptions

_WIDEST_POWERS_DB = 200


class Multipath(NamedTuple):
    """An echo whose paths are known, so that it has a bound.

    `gains[i, j]` is the path that leaves to target j and returns from target i. Their powers, averaged over any
    fading, sum to one.
    """

    places: Places  # by ascending azimuth
    gains: Complexes
    options: SharedOptions  # which also say how later frames, later looks and the antennas behave


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / np.sqrt(2)


def _distances(sines: Reals, ranges_m: Reals) -> Reals:
    if sines.ndim == 1:
        places = ranges_m * np.exp(1j * np.arcsin(sines))
        return np.abs(places[:, None] - places)
    points = ranges_m[:, None] * np.column_stack([sines, np.sqrt(np.maximum(1 - (sines**2).sum(axis=1), 0))])
    return np.linalg.norm(points[:, None] - points, axis=2)


def echo_powers(sines: Reals, ranges_m: Reals, options: SceneOptions) -> Reals:
    """(K, K) mean path powers by the radar equation: g² on the diagonal and h² off it (section VI).

    On a plane, `sines` are rows of (u, v).
    `nlos_db`, if set, gives every indirect path that power relative to the mean direct path.
    """
    wavelength = SPEED_OF_LIGHT / options["frequency_hz"]
    direct = wavelength**2 * 10 ** (options["rcs_dbsm"] / 10) / (64 * np.pi**3 * ranges_m**4)
    if options["nlos_db"] is None:
        between = _distances(sines, ranges_m) + np.eye(len(sines))  # the diagonal is replaced below
        legs = np.outer(ranges_m, ranges_m) * between
        powers = wavelength**2 * 10 ** (2 * options["bistatic_rcs_dbsm"] / 10) / ((4 * np.pi) ** 4 * legs**2)
    else:
        powers = np.full((len(sines), len(sines)), direct.mean() * 10 ** (options["nlos_db"] / 10))
    np.fill_diagonal(powers, direct)
    return powers


def mean_scene(
    angles_deg: Reals, directions: Reals, ranges_m: Reals, options: PaperOptions
) -> tuple[Reals, Places, Reals]:
    """What `placed` gives, and the paths' shares of the mean power."""
    shares = np.empty((0, 0))
    if len(directions):
        powers = echo_powers(directions if options["planar"] else directions[:, 0], ranges_m, options)
        shares = powers / powers.sum()
    return *placed(angles_deg, directions, ranges_m, options), shares


def paper(rng: np.random.Generator, targets: int, **options: Unpack[PaperOptions]) -> tuple[Reals, Multipath]:
    fluctuations, ranges_m = complex_normal(rng, targets, targets), draw_ranges(rng, targets, options)
    angle_draws, direction_draws = draw_directions(rng, targets, options)
    angles_deg, places, shares = mean_scene(angle_draws[0], direction_draws[0], ranges_m, options)
    return angles_deg, Multipath(places, np.sqrt(shares) * fluctuations, options)


def power_shares(powers_db: Sequence[float] | Reals | None, targets: int) -> Reals:
    """Each source's share of the power."""
    levels_db = np.zeros(targets) if powers_db is None else np.array(powers_db, np.float64)
    if levels_db.shape != (targets,):
        raise ValueError(f"powers_db lists {levels_db.size} powers, but there are {targets} targets")
    if not (np.abs(levels_db) <= _WIDEST_POWERS_DB).all():
        raise ValueError(f"powers_db must list numbers within ±{_WIDEST_POWERS_DB}, not {levels_db.tolist()}")
    powers: Reals = 10 ** (levels_db / 10)
    return powers / powers.sum()


def sources(rng: np.random.Generator, targets: int, **options: Unpack[SourceOptions]) -> tuple[Reals, Multipath]:
    """Direct paths alone, with random phases and no fading."""
    phases = np.exp(2j * np.pi * rng.random(targets))
    ranges_m = draw_ranges(rng, targets, options)
    angle_draws, direction_draws = draw_directions(rng, targets, options)
    angles_deg, places = placed(angle_draws[0], direction_draws[0], ranges_m, options)
    shares = power_shares(options["powers_db"], targets)
    if options["angles_deg"] is not None:  # each power stays with its angle as those are sorted
        shares = shares[np.lexsort([options["elevations_deg"] or [0.0] * targets, options["angles_deg"]])]
    return angles_deg, Multipath(places, np.diag(np.sqrt(shares) * phases), options)
