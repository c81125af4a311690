"""Random scenes as in section VI: where the targets are and how strong each path is."""

from functools import lru_cache
from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.grid import Spacing, cell_of, cells_of
from masense.model.scene_options import SceneOptions
from masense.result import to_degrees, to_sines

SPEED_OF_LIGHT = 299_792_458.0
_DRAWS_AT_ONCE = 32
_LEAST_ACCEPTANCE = 1e-4


class Multipath(NamedTuple):
    """An echo whose paths are known, so that it has a bound.

    `gains[i, j]` is the path that leaves to target j and returns from target i. Their powers, averaged over the
    Rayleigh fluctuation, sum to one.
    """

    sines: Reals  # ascending
    gains: Complexes


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / np.sqrt(2)


def path_powers(sines: Reals, ranges_m: Reals, options: SceneOptions) -> Reals:
    """(K, K) mean path powers by the radar equation: g² on the diagonal and h² off it (section VI).

    `nlos_db`, if set, gives every indirect path that power relative to the mean direct path.
    """
    wavelength = SPEED_OF_LIGHT / options["frequency_hz"]
    direct = wavelength**2 * 10 ** (options["rcs_dbsm"] / 10) / (64 * np.pi**3 * ranges_m**4)
    if options["nlos_db"] is None:
        places = ranges_m * np.exp(1j * np.arcsin(sines))
        between = np.abs(places[:, None] - places) + np.eye(len(sines))  # the diagonal is replaced below
        legs = np.outer(ranges_m, ranges_m) * between
        powers = wavelength**2 * 10 ** (2 * options["bistatic_rcs_dbsm"] / 10) / ((4 * np.pi) ** 4 * legs**2)
    else:
        powers = np.full((len(sines), len(sines)), direct.mean() * 10 ** (options["nlos_db"] / 10))
    np.fill_diagonal(powers, direct)
    return powers


def _cell_edges_rad(fov_deg: float, cells: int, spacing: Spacing) -> Reals:
    """The edges of the cells that reach into the field of view, cut off at its ends."""
    limit = np.radians(fov_deg)
    edges = np.arcsin(cells_of(cells, spacing).edges)
    return np.concatenate([[-limit], edges[np.abs(edges) < limit - 1e-9], [limit]])


@lru_cache(maxsize=64)
def _check_crowding(targets: int, fov_deg: float, cells: int, spacing: Spacing, adjacent: bool) -> None:
    """Refuse settings under which scenes do not exist, or would take for ever to draw."""
    shares = np.diff(_cell_edges_rad(fov_deg, cells, spacing)) / np.radians(2 * fov_deg)
    distinct = np.zeros(targets + 1)  # distinct[k]: the chance that k draws fall in k different cells
    distinct[0] = 1
    for share in shares:
        distinct[1:] += np.arange(1, targets + 1) * share * distinct[:-1]
    if targets > len(shares) or (not adjacent and distinct[-1] < _LEAST_ACCEPTANCE):
        raise ValueError(
            f"{targets} targets are too many for the {len(shares)} cells within fov_deg {fov_deg:g}, "
            "as each needs its own: raise cells or fov_deg"
        )


def draw_sines(rng: np.random.Generator, targets: int, options: SceneOptions) -> Reals:
    """Angles uniform over the field of view, in distinct cells; with `adjacent`, in one run of neighbouring cells."""
    grid = options["cells"], options["cell_spacing"]
    _check_crowding(targets, options["fov_deg"], *grid, options["adjacent"])
    if options["adjacent"]:
        edges = _cell_edges_rad(options["fov_deg"], *grid)
        run = edges[rng.integers(len(edges) - targets) :][: targets + 1]
        return np.sin(rng.uniform(run[:-1], run[1:]))
    limit = np.radians(options["fov_deg"])
    while True:
        sines = np.sort(np.sin(rng.uniform(-limit, limit, (_DRAWS_AT_ONCE, targets))))
        distinct = np.diff(cell_of(sines, *grid)).all(axis=1)
        if distinct.any():
            return sines[distinct.argmax()]


def _given_angles(angles_deg: list[float], targets: int) -> Reals:
    if len(angles_deg) != targets:
        raise ValueError(f"angles_deg lists {len(angles_deg)} angles, but targets is {targets}")
    if len(set(angles_deg)) < targets or not all(-90 <= angle <= 90 for angle in angles_deg):
        raise ValueError(f"angles_deg must list different angles from -90 to 90, not {angles_deg}")
    return np.sort(angles_deg)


def paper(rng: np.random.Generator, targets: int, **options: Unpack[SceneOptions]) -> tuple[Reals, Multipath]:
    if options["range_min_m"] > options["range_max_m"]:
        raise ValueError("range_min_m is larger than range_max_m")
    fluctuation = complex_normal(rng, targets, targets)
    ranges_m = rng.uniform(options["range_min_m"], options["range_max_m"], targets)
    if options["angles_deg"] is None:
        sines, grid = draw_sines(rng, targets, options), (options["cells"], options["cell_spacing"])
        angles_deg = to_degrees(
            sines := cells_of(*grid).centres[cell_of(sines, *grid)] if options["on_grid"] else sines
        )
    else:
        sines = to_sines(angles_deg := _given_angles(options["angles_deg"], targets))
    if targets == 0:
        return angles_deg, Multipath(sines, fluctuation)
    powers = path_powers(sines, ranges_m, options)
    return angles_deg, Multipath(sines, np.sqrt(powers / powers.sum()) * fluctuation)
