"""Random scenes as in section VI: where the targets are and how strong each path is."""

from dataclasses import dataclass

import numpy as np

from masense.aliases import Complexes, Options, Reals
from masense.model.grid import cell_of

SPEED_OF_LIGHT = 299_792_458.0
_DRAWS_AT_ONCE = 32
_LEAST_ACCEPTANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Scene:
    """K targets at ascending `sines`. `gains[i, j]` is the path that leaves to target j and returns from target i.

    The gains are scaled so that their powers, averaged over the Rayleigh fluctuation, sum to one.
    """

    sines: Reals
    gains: Complexes


def complex_normal(rng: np.random.Generator, *shape: int) -> Complexes:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / np.sqrt(2)


def path_powers(sines: Reals, ranges_m: Reals, options: Options) -> Reals:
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


def _cell_edges_rad(options: Options) -> Reals:
    """The edges of the cells that reach into the field of view, cut off at its ends."""
    limit = np.radians(options["fov_deg"])
    edges = np.arcsin(np.linspace(-1, 1, options["cells"] + 1))
    return np.concatenate([[-limit], edges[np.abs(edges) < limit - 1e-9], [limit]])


def check_scene(targets: int, options: Options) -> None:
    """Refuse settings under which scenes do not exist, or would take for ever to draw."""
    if options["range_min_m"] > options["range_max_m"]:
        raise ValueError("range_min_m is larger than range_max_m")
    shares = np.diff(_cell_edges_rad(options)) / np.radians(2 * options["fov_deg"])
    distinct = np.zeros(targets + 1)  # distinct[k]: the chance that k draws fall in k different cells
    distinct[0] = 1
    for share in shares:
        distinct[1:] += np.arange(1, targets + 1) * share * distinct[:-1]
    if targets > len(shares) or (not options["adjacent"] and distinct[-1] < _LEAST_ACCEPTANCE):
        raise ValueError(
            f"{targets} targets are too many for the {len(shares)} cells within fov_deg {options['fov_deg']:g}, "
            "as each needs its own: raise cells or fov_deg"
        )


def draw_sines(rng: np.random.Generator, targets: int, options: Options) -> Reals:
    """Angles uniform over the field of view, in distinct cells; with `adjacent`, in one run of neighbouring cells."""
    if options["adjacent"]:
        edges = _cell_edges_rad(options)
        run = edges[rng.integers(len(edges) - targets) :][: targets + 1]
        return np.sin(rng.uniform(run[:-1], run[1:]))
    limit = np.radians(options["fov_deg"])
    while True:
        sines = np.sort(np.sin(rng.uniform(-limit, limit, (_DRAWS_AT_ONCE, targets))))
        distinct = np.diff(cell_of(sines, options["cells"])).all(axis=1)
        if distinct.any():
            return sines[distinct.argmax()]


def draw_scene(rng: np.random.Generator, targets: int, options: Options) -> Scene:
    fluctuation = complex_normal(rng, targets, targets)
    if targets == 0:
        return Scene(np.empty(0), fluctuation)
    ranges_m = rng.uniform(options["range_min_m"], options["range_max_m"], targets)
    sines = draw_sines(rng, targets, options)
    powers = path_powers(sines, ranges_m, options)
    return Scene(sines, np.sqrt(powers / powers.sum()) * fluctuation)
