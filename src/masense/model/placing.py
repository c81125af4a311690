"""Where the targets of a built-in scene are: their directions and their ranges."""

from functools import lru_cache

import numpy as np

from masense.aliases import Reals
from masense.model.grid import Spacing, cell_edges_rad, cell_of, cells_of
from masense.model.places import Places
from masense.model.scene_options import PlaceOptions, SharedOptions
from masense.result import to_degrees, to_sines

SPEED_OF_LIGHT = 299_792_458.0
_DRAWS_AT_ONCE = 32
_LEAST_ACCEPTANCE = 1e-4
_MOST_DRAWS = 100_000


@lru_cache(maxsize=64)
def _check_crowding(targets: int, fov_deg: float, cells: int, spacing: Spacing, adjacent: bool) -> None:
    """Refuse settings under which scenes do not exist, or would take for ever to draw."""
    shares = np.diff(cell_edges_rad(fov_deg, cells, spacing)) / np.radians(2 * fov_deg)
    distinct = np.zeros(targets + 1)  # distinct[k]: the chance that k draws fall in k different cells
    distinct[0] = 1
    for share in shares:
        distinct[1:] += np.arange(1, targets + 1) * share * distinct[:-1]
    if targets > len(shares) or (not adjacent and distinct[-1] < _LEAST_ACCEPTANCE):
        raise ValueError(
            f"{targets} targets are too many for the {len(shares)} cells within fov_deg {fov_deg:g}, "
            "as each needs its own: raise cells or fov_deg"
        )


def draw_sines(rng: np.random.Generator, targets: int, options: PlaceOptions, tries: int = _DRAWS_AT_ONCE) -> Reals:
    """(draws, K) from one to `tries` independent sets of angles, each uniform over the field of view.

    They lie in distinct cells; with `adjacent`, in one run of neighbouring cells.
    """
    grid = options["cells"], options["cell_spacing"]
    _check_crowding(targets, options["fov_deg"], *grid, options["adjacent"])
    if options["adjacent"]:
        edges = cell_edges_rad(options["fov_deg"], *grid)
        run = edges[rng.integers(len(edges) - targets) :][: targets + 1]
        return np.sin(rng.uniform(run[:-1], run[1:], (tries, targets)))
    limit = np.radians(options["fov_deg"])
    while True:
        sines = np.sort(np.sin(rng.uniform(-limit, limit, (tries, targets))))
        distinct = np.diff(cell_of(sines, *grid)).all(axis=1)
        if distinct.any():
            return sines[distinct]


def _draw_on_plane(rng: np.random.Generator, targets: int, options: PlaceOptions) -> Reals:
    """(K, 2) u and v, uniform over the cap about broadside. A target whose cell is taken is drawn again."""
    by_cell: dict[tuple[int, ...], Reals] = {}
    for _ in range(_MOST_DRAWS):
        if len(by_cell) == targets:
            return np.reshape(list(by_cell.values()), (targets, 2))
        depth = rng.uniform(np.cos(np.radians(options["fov_deg"])), 1)
        bearing = rng.uniform(0, 2 * np.pi)
        direction = np.sqrt(1 - depth**2) * np.array([np.cos(bearing), np.sin(bearing)])
        by_cell.setdefault(tuple(cell_of(direction, options["cells"], options["cell_spacing"])), direction)
    raise ValueError(f"{targets} targets are too many for the cells within fov_deg {options['fov_deg']:g}: raise cells")


def _given_angles(targets: int, options: SharedOptions) -> Reals:
    """(K, axes)."""
    columns = {"angles_deg": options["angles_deg"] or []}
    if options["planar"]:
        columns["elevations_deg"] = options["elevations_deg"] or [0.0] * targets
    for key, listed in columns.items():
        if len(listed) != targets:
            raise ValueError(f"{key} lists {len(listed)} angles, but targets is {targets}")
        if len(set(zip(*columns.values(), strict=False))) < targets or not all(-90 <= angle <= 90 for angle in listed):
            raise ValueError(f"{key} must list different angles from -90 to 90, not {listed}")
    return np.reshape(sorted(zip(*columns.values(), strict=True)), (targets, len(columns))).astype(np.float64)


def _draw_separated(rng: np.random.Generator, targets: int, fov_deg: float, separation_deg: float, tries: int) -> Reals:
    """(tries, K) angles in degrees."""
    if (room_deg := 2 * fov_deg - separation_deg * max(targets - 1, 0)) < 0:
        raise ValueError(
            f"{targets} targets do not fit within ±{fov_deg:g}° if they are {separation_deg:g}° apart: "
            "lower separation_deg, or raise fov_deg"
        )
    return np.minimum(room_deg * rng.random((tries, 1)) - fov_deg + separation_deg * np.arange(targets), fov_deg)


def _check_options(options: SharedOptions) -> None:
    if options["planar"] and (options["adjacent"] or options["on_grid"]):
        raise ValueError("adjacent and on_grid are for targets on a line, and planar is true")
    if options["separation_deg"] is not None:
        for key in (key for key in ("angles_deg", "adjacent", "on_grid", "planar") if options.get(key)):
            raise ValueError(f"separation_deg places the targets on a line by itself: give it or {key}, and not both")
    if options["elevations_deg"] is not None and not (options["planar"] and options["angles_deg"] is not None):
        raise ValueError("elevations_deg needs angles_deg, and planar to be true")


def draw_directions(
    rng: np.random.Generator, targets: int, options: SharedOptions, tries: int = _DRAWS_AT_ONCE
) -> tuple[Reals, Reals]:
    """(draws, K, axes) angles by ascending azimuth, and their direction cosines. Only a line has several draws."""
    _check_options(options)
    if options["angles_deg"] is not None:
        angles_deg = _given_angles(targets, options)
        return angles_deg[None], Places.at(*angles_deg.T).coordinates[None]
    if options["separation_deg"] is not None:
        angles_deg = _draw_separated(rng, targets, options["fov_deg"], options["separation_deg"], tries)[..., None]
        return angles_deg, to_sines(angles_deg)
    if options["planar"]:
        drawn = Places(_draw_on_plane(rng, targets, options))
        order = drawn.sines[:, 0].argsort()
        return drawn.angles_deg[None, order], drawn.coordinates[None, order]
    sines = draw_sines(rng, targets, options, tries)
    grid = (options["cells"], options["cell_spacing"])
    sines = cells_of(*grid).centres[cell_of(sines, *grid)] if options["on_grid"] else sines
    return to_degrees(sines)[..., None], sines[..., None]


def draw_ranges(rng: np.random.Generator, targets: int, options: PlaceOptions) -> Reals:
    if options["range_min_m"] > options["range_max_m"]:
        raise ValueError("range_min_m is larger than range_max_m")
    return rng.uniform(options["range_min_m"], options["range_max_m"], targets)


def placed(angles_deg: Reals, directions: Reals, ranges_m: Reals, options: SharedOptions) -> tuple[Reals, Places]:
    """For one draw of `draw_directions`: the scene's angles and its places."""
    places = Places(directions)
    if options["wavefront"] == "spherical":  # the first look says where the origin lies
        curvatures = SPEED_OF_LIGHT / options["frequency_hz"] / ranges_m
        places = Places(np.column_stack([directions, curvatures]), np.zeros(places.axes))
    return angles_deg if options["planar"] else angles_deg[:, 0], places
