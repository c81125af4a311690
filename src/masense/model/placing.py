"""Where the targets of a built-in scene are: their directions and their ranges.

Scenes are drawn many at a time, each from its own generator. That is the first axis of what is returned.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from masense.aliases import Flags, Integers, Reals
from masense.model.grid import Spacing, cell_edges_rad, cell_of, cells_of
from masense.model.places import Places
from masense.model.scene_options import PlaceOptions, SharedOptions
from masense.result import to_degrees, to_sines

SPEED_OF_LIGHT = 299_792_458.0
_DRAWS_AT_ONCE = 32
_LEAST_ACCEPTANCE = 1e-4
_MOST_DRAWS = 100_000

Generators = Sequence[np.random.Generator]


class Candidates(NamedTuple):
    """Independent sets of directions for each scene, by ascending azimuth. Only a line has more than one."""

    angles_deg: Reals  # (scenes, sets, K, axes)
    directions: Reals  # their direction cosines
    usable: Flags  # (scenes, sets) each scene has at least one

    def chosen(self, sets: Integers | None = None) -> tuple[Reals, Reals]:
        """(scenes, K, axes) of each, from these sets or the first usable ones."""
        index = np.arange(len(self.usable)), self.usable.argmax(axis=1) if sets is None else sets
        return self.angles_deg[index], self.directions[index]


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


def _draw_adjacent(rng: np.random.Generator, targets: int, options: PlaceOptions, tries: int) -> Reals:
    edges = cell_edges_rad(options["fov_deg"], options["cells"], options["cell_spacing"])
    run = edges[rng.integers(len(edges) - targets) :][: targets + 1]
    return rng.uniform(run[:-1], run[1:], (tries, targets))


def draw_sines(
    rngs: Generators, targets: int, options: PlaceOptions, tries: int = _DRAWS_AT_ONCE
) -> tuple[Reals, Flags]:
    """(scenes, tries, K) sets of angles, each uniform over the field of view, and which sets lie in distinct cells.

    With `adjacent`, a scene's all lie in one run of neighbouring cells.
    """
    grid = options["cells"], options["cell_spacing"]
    _check_crowding(targets, options["fov_deg"], *grid, options["adjacent"])
    if options["adjacent"]:
        return np.sin([_draw_adjacent(rng, targets, options, tries) for rng in rngs]), np.ones((len(rngs), tries), bool)
    limit = math.radians(options["fov_deg"])
    sines, distinct = np.empty((len(rngs), tries, targets)), np.zeros((len(rngs), tries), bool)
    while waiting := np.flatnonzero(~distinct.any(axis=1)).tolist():
        drawn = np.sin([rngs[scene].uniform(-limit, limit, (tries, targets)) for scene in waiting])
        drawn.sort()
        cells = cell_of(drawn, *grid)
        sines[waiting], distinct[waiting] = drawn, (cells[..., 1:] != cells[..., :-1]).all(axis=-1)
    return sines, distinct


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


def widest_deg(options: PlaceOptions) -> float:
    return options["fov_deg"] if options["angles_deg"] is None else 90.0


def farthest_range(options: SharedOptions) -> float:
    """In wavelengths, if the waves are spherical so that it matters."""
    is_spherical = options["wavefront"] == "spherical"
    return options["range_max_m"] * options["frequency_hz"] / SPEED_OF_LIGHT if is_spherical else 0.0


def overruled(options: PlaceOptions) -> list[str]:
    """A notice for each way of placing random targets that is asked for in vain."""
    asked = (key for key in ("on_grid", "adjacent") if options.get(key) and options["angles_deg"] is not None)
    return [f"{key} has no effect, as angles_deg says where the targets are" for key in asked]


def _all_usable(angles_deg: Reals, directions: Reals) -> Candidates:
    return Candidates(angles_deg, directions, np.ones(angles_deg.shape[:2], bool))


def draw_directions(rngs: Generators, targets: int, options: SharedOptions, tries: int = _DRAWS_AT_ONCE) -> Candidates:
    _check_options(options)
    if options["angles_deg"] is not None:
        given_deg = _given_angles(targets, options)
        both = given_deg, Places.at(*given_deg.T).coordinates
        return _all_usable(*(np.tile(each, (len(rngs), 1, 1, 1)) for each in both))
    if (separation_deg := options["separation_deg"]) is not None:
        angles_deg = np.array(
            [_draw_separated(rng, targets, options["fov_deg"], separation_deg, tries) for rng in rngs]
        )
        return _all_usable(angles_deg[..., None], to_sines(angles_deg)[..., None])
    if options["planar"]:
        drawn = Places(np.array([[_draw_on_plane(rng, targets, options)] for rng in rngs]))
        order = drawn.sines[..., :1].argsort(axis=-2)
        return _all_usable(*(np.take_along_axis(each, order, -2) for each in (drawn.angles_deg, drawn.coordinates)))
    sines, distinct = draw_sines(rngs, targets, options, tries)
    grid = (options["cells"], options["cell_spacing"])
    sines = cells_of(*grid).centres[cell_of(sines, *grid)] if options["on_grid"] else sines
    return Candidates(to_degrees(sines)[..., None], sines[..., None], distinct)


def draw_ranges(rngs: Generators, targets: int, options: PlaceOptions) -> Reals:
    """(scenes, K) in metres."""
    least, most = options["range_min_m"], options["range_max_m"]
    if least > most:
        raise ValueError("range_min_m is larger than range_max_m")
    return least + (most - least) * np.array([rng.random(targets) for rng in rngs])
