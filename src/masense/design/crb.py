"""`crb`: move to where the error expected after the next look is least, over the whole aperture."""

from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Arrays, Flags, Integers, Reals
from masense.design.descent import DescentOptions, descend, limits_of
from masense.design.expected_error import Belief, expected_error, mean_information
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.model.arrays import horizontal, resolving_cells
from masense.model.feasible import Segment, feasible_set
from masense.model.hardware import Hardware
from masense.model.places import Places, places_of
from masense.model.projections import keep_spacing
from masense.numerics.algebra import joined
from masense.numerics.compiled import kernel
from masense.result import Estimate

_MOST_RIVALS = 16
_POINTS_PER_CELL = 3


class _OnSegment(NamedTuple):
    belief: Belief
    transmitters: int
    aperture: float
    min_spacing: float


def _path_ends(so_far: Estimate, end: str) -> tuple[Places, Integers]:
    """Where each path has its "departure" or "arrival", and the target that is nearest."""
    paths, count = so_far.paths.view(np.ndarray), len(so_far.angles_deg)
    elevations_deg, angles_deg = None, paths[f"{end}_deg"]
    distances = np.abs(angles_deg[:, None] - so_far.angles_deg)
    if so_far.elevations_deg is not None:
        has_elevations = f"{end}_elevation_deg" in paths.dtype.names
        elevations_deg = paths[f"{end}_elevation_deg"] if has_elevations else np.zeros(len(paths))
        distances += np.abs(elevations_deg[:, None] - np.nan_to_num(so_far.elevations_deg))
    nearest = distances.argmin(axis=1)
    nearest[:count] = np.arange(count)
    if so_far.curvatures is None:
        return Places.at(angles_deg, elevations_deg), nearest
    return Places.at(angles_deg, elevations_deg, so_far.curvatures[nearest], places_of(so_far).origin), nearest


def _peaks(log_odds: Reals) -> Flags:
    """Of (K, rows, points) values: which are above their neighbours."""
    padded = np.full(np.add(log_odds.shape, (0, 2, 2)), -np.inf)
    padded[:, 1:-1, 1:-1] = log_odds
    along_rows = (log_odds >= padded[:, 1:-1, :-2]) & (log_odds > padded[:, 1:-1, 2:])
    return along_rows & (log_odds >= padded[:, :-2, 1:-1]) & (log_odds > padded[:, 2:, 1:-1])


def _rivals(
    so_far: Estimate, places: Places, departure: Places, arrival: Places, noise: float
) -> tuple[Integers, Reals, Reals]:
    """Other peaks of each target's likelihood in the last look, with its range and the other paths held as fitted."""
    (y, tx, rx), count = so_far.looks[-1], len(places)
    arriving, departing = arrival.steering(rx), departure.steering(tx)
    echo = (arriving * so_far.paths.view(np.ndarray)["gain"]) @ departing.T
    y = y if y.ndim == 2 else echo  # mean gains fit no single frame, so only the pattern can speak for a rival
    amplitude = np.sqrt(noise * y.size)
    residual, gains = (y - echo) / amplitude, so_far.gains / amplitude
    across = np.linspace(-1, 1, _POINTS_PER_CELL * resolving_cells(horizontal(tx), horizontal(rx)) + 1)
    up = np.linspace(-1, 1, 2 * resolving_cells(tx[:, 1], rx[:, 1]) + 1) if tx.ndim > 1 else np.zeros(1)
    grid = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)[:, : places.axes]

    def log_odds_at(mirrored: Places, targets: slice) -> Reals:
        grid_r, grid_t = mirrored.steering(rx), mirrored.steering(tx)
        own = (arriving[:, targets].T @ grid_r) * (departing[:, targets].T @ grid_t)
        beams = (grid_r * (residual @ grid_t)).sum(axis=0) + gains[targets, None] * own
        return np.abs(beams) ** 2 - np.abs(gains[targets, None] * y.size) ** 2

    # Negated coordinates give the conjugate steering vectors.
    if places.curved:
        bent = (np.column_stack([grid, np.full(len(grid), each)]) for each in places.coordinates[:, -1])
        log_odds = np.vstack(
            [log_odds_at(Places(-each, places.origin), slice(k, k + 1)) for k, each in enumerate(bent)]
        )
    else:
        log_odds = log_odds_at(Places(-grid), slice(count))
    offsets, steps = grid - places.directions[:, None], np.array([across[1] - across[0], 2 / max(len(up) - 1, 1)])
    apart = (np.abs(offsets) > 2 * steps[: places.axes]).any(axis=2) & ((grid**2).sum(axis=1) <= 1)
    peaks = _peaks(log_odds.reshape(count, len(up), -1)).reshape(count, -1)
    target, point = np.nonzero(peaks & apart & (log_odds > -30))
    kept = log_odds[target, point].argsort()[-_MOST_RIVALS:]
    target, point = target[kept], point[kept]
    return target, offsets[target, point], np.exp(np.minimum(log_odds[target, point], 0))


def belief_from(so_far: Estimate) -> Belief:
    places, y = places_of(so_far), so_far.looks[-1].y
    noise = max(so_far.noise_power, 1e-12 * float(np.abs(y).max()) ** 2, 1e-300)
    path_powers = (
        np.abs(so_far.paths["gain"] / np.sqrt(noise)) ** 2 + 1 / y.size
    )  # a gain is known only to within the noise
    (departure, leaves_to), (arrival, returns_from) = (_path_ends(so_far, end) for end in ("departure", "arrival"))
    powers = np.array([np.bincount(nearest, path_powers) for nearest in (leaves_to, returns_from)], np.float64)
    directions = np.ascontiguousarray(places.directions)
    information = np.tile(3 * np.eye(places.axes).ravel(), (len(places), 1))  # of a sine known only to lie in [-1, 1]
    for _, tx, rx in so_far.looks:
        positions = np.concatenate([tx, rx]).reshape(-1, places.axes)
        information += mean_information(positions, len(tx), directions, powers)[0]
    rivals = _rivals(so_far, places, departure, arrival, noise)
    return Belief(directions, powers, path_powers[: len(places)], information, *rivals)


@kernel
def _error_on_segment(positions: Reals, problem: _OnSegment) -> tuple[float, Reals]:
    return expected_error(positions, problem.transmitters, problem.belief)


@kernel
def _onto_segment(positions: Reals, problem: _OnSegment) -> Reals:
    _, transmitters, aperture, min_spacing = problem
    tx = keep_spacing(positions[:transmitters], aperture, min_spacing)
    return joined(tx, keep_spacing(positions[transmitters:], aperture, min_spacing))


@kernel
def _descend_on_segment(problem: _OnSegment, start: Reals, limits: tuple[int, float]) -> Reals:
    return descend(_error_on_segment, _onto_segment, problem, start, limits)


@Traits(planes=True)
def crb(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DescentOptions]) -> Arrays:
    wide = wide_array(hardware)
    if so_far is None or not len(so_far.angles_deg):  # there is nothing to adapt to
        return wide
    belief, feasible, transmitters = belief_from(so_far), feasible_set(hardware), hardware.tx_antennas
    start, limits, shape = np.concatenate(wide).ravel(), (*feasible.tx, *feasible.rx), (-1, *wide[0].shape[1:])

    def arrays(flat: Reals) -> Arrays:
        both = flat.reshape(shape)
        return both[:transmitters], both[transmitters:]

    def objective(flat: Reals, belief: Belief) -> tuple[float, Reals]:
        if all(limit.convex for limit in limits) or feasible.allows(*arrays(flat)):
            return expected_error(flat, transmitters, belief)
        return np.inf, np.zeros_like(flat)  # a shortened step has left the feasible set

    def project(flat: Reals, _: Belief) -> Reals:
        return np.concatenate(feasible.project(*arrays(flat))).ravel()

    if all(isinstance(limit, Segment) for limit in limits):  # the same descent, but compiled whole
        problem = _OnSegment(belief, transmitters, float(hardware.aperture), float(hardware.min_spacing))
        return arrays(_descend_on_segment(problem, start, limits_of(options)))
    return arrays(descend(objective, project, belief, start, limits_of(options)))
