"""`crb`: move to where the error expected after the next look is least, over the whole aperture."""

from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Arrays, Integers, Reals
from masense.design.descent import DescentOptions, descend, limits_of
from masense.design.expected_error import Belief, expected_error, mean_information
from masense.design.ports import best_on_ports
from masense.design.rivals import rivals
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware
from masense.model.places import Places, places_of
from masense.model.projections import Track, keep_spacing
from masense.numerics.algebra import joined
from masense.numerics.compiled import kernel
from masense.result import Estimate


class _OnSegment(NamedTuple):
    belief: Belief
    tx: Track
    rx: Track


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


def belief_from(so_far: Estimate) -> Belief:
    places, y = places_of(so_far), so_far.looks[-1].y
    noise = max(so_far.noise_power, 1e-12 * float(np.abs(y).max()) ** 2, 1e-300)
    gains = so_far.paths.view(np.ndarray)["gain"] / np.sqrt(noise)
    path_powers = np.abs(gains) ** 2 + 1 / y.size  # a gain is known only to within the noise
    (departure, leaves_to), (arrival, returns_from) = (_path_ends(so_far, end) for end in ("departure", "arrival"))
    powers = np.array([np.bincount(nearest, path_powers) for nearest in (leaves_to, returns_from)], np.float64)
    directions = np.ascontiguousarray(places.directions)
    information = np.zeros((len(places), places.axes**2))
    information[:, :: places.axes + 1] = 3  # of a sine known only to lie in [-1, 1]
    for _, tx, rx in so_far.looks:
        positions = np.concatenate([tx, rx]).reshape(-1, places.axes)
        information += mean_information(positions, len(tx), directions, powers)[0]
    others = rivals(so_far, places, departure, arrival, noise)
    return Belief(directions, powers, path_powers[: len(places)], information, *others)


@kernel
def _error_on_segment(positions: Reals, problem: _OnSegment) -> tuple[float, Reals]:
    return expected_error(positions, len(problem.tx.least), problem.belief)


@kernel
def _onto_segment(positions: Reals, problem: _OnSegment) -> Reals:
    tx = keep_spacing(positions[: len(problem.tx.least)], problem.tx)
    return joined(tx, keep_spacing(positions[len(tx) :], problem.rx))


@kernel
def _descend_on_segment(problem: _OnSegment, start: Reals, limits: tuple[int, float]) -> Reals:
    return descend(_error_on_segment, _onto_segment, problem, start, limits)


def _arrays(flat: Reals, feasible: FeasibleSet) -> Arrays:
    both = flat.reshape(-1, 2) if feasible.hardware.planar else flat
    return both[: feasible.tx.antennas], both[feasible.tx.antennas :]


def _descend_on_square(belief: Belief, feasible: FeasibleSet, start: Reals, limits: tuple[int, float]) -> Reals:
    def objective(flat: Reals, belief: Belief) -> tuple[float, Reals]:
        if feasible.allows(*_arrays(flat, feasible)):
            return expected_error(flat, feasible.tx.antennas, belief)
        return np.inf, np.zeros_like(flat)  # the set is not convex, so a shortened step can leave it

    def project(flat: Reals, _: Belief) -> Reals:
        return np.concatenate(feasible.project(*_arrays(flat, feasible))).ravel()

    return descend(objective, project, belief, start, limits)


@Traits(planes=True)
def crb(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DescentOptions]) -> Arrays:
    feasible = feasible_set(hardware, so_far)
    wide = feasible.near(*wide_array(hardware))
    if so_far is None or not len(so_far.angles_deg):  # there is nothing to adapt to
        return wide
    belief, planned = belief_from(so_far), np.concatenate(wide).ravel()
    if not hardware.planar:
        planned = _descend_on_segment(_OnSegment(belief, *feasible.tracks), planned, limits_of(options))
    elif hardware.port_spacing is None:  # on a plane, rounding to ports could bring antennas too close
        planned = _descend_on_square(belief, feasible, planned, limits_of(options))

    def cost(tx: Reals, rx: Reals) -> float:
        return expected_error(np.concatenate([tx, rx]).ravel(), len(tx), belief)[0]

    return best_on_ports(cost, _arrays(planned, feasible), feasible)
