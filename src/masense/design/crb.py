"""`crb`: move to where the error expected after the next look is least, over the whole aperture."""

import dataclasses
from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Arrays, Integers, Options, Reals
from masense.design.candidates import best_allowed, candidates
from masense.design.descent import DescentOptions, descend, limits_of
from masense.design.expected_error import Belief, expected_error, expected_errors, mean_information
from masense.design.next_stop import is_opening, next_stop, opening_stop
from masense.design.ports import best_on_ports
from masense.design.rivals import Caution, evidence_in, in_doubt, no_rivals, rivals
from masense.design.wide_array import wide_array
from masense.estimators.antennas import with_pattern
from masense.estimators.traits import Traits
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware, widest_row
from masense.model.looks import as_assumed, blocks_of, most_in
from masense.model.places import places_of
from masense.model.projections import Track, keep_spacing
from masense.numerics.algebra import joined
from masense.numerics.compiled import kernel
from masense.result import Estimate

TUNED = Caution(weight=5.6, margin_db=2.0)
_SLIGHT_RISK = 0.02
_SHORT = 0.13  # of the aperture


class _OnSegment(NamedTuple):
    belief: Belief
    tx: Track
    rx: Track


def _nearest_targets(so_far: Estimate, end: str) -> Integers:
    """To each path's "departure" or "arrival"."""
    paths, count = so_far.paths.view(np.ndarray), len(so_far.angles_deg)
    distances = np.abs(paths[f"{end}_deg"][:, None] - so_far.angles_deg)
    if so_far.elevations_deg is not None and f"{end}_elevation_deg" in paths.dtype.names:
        distances += np.abs(paths[f"{end}_elevation_deg"][:, None] - np.nan_to_num(so_far.elevations_deg))
    nearest = distances.argmin(axis=1)
    nearest[:count] = np.arange(count)
    return nearest


def _path_powers(so_far: Estimate) -> Reals:
    """As received, over the noise. A gain is known only to within that."""
    y, received = so_far.looks[-1].y, with_pattern(so_far, (so_far._notes.assumed or {}).get("element_pattern"))
    noise = max(so_far.noise_power, 1e-12 * float(np.abs(y).max()) ** 2, 1e-300)
    return np.abs(received.paths.view(np.ndarray)["gain"] / np.sqrt(noise)) ** 2 + 1 / y.size


def belief_from(so_far: Estimate, aperture: float) -> Belief:
    places, path_powers = places_of(so_far), _path_powers(so_far)
    ends = (_nearest_targets(so_far, end) for end in ("departure", "arrival"))
    powers = np.array([np.bincount(nearest, path_powers) for nearest in ends], np.float64)
    directions = np.ascontiguousarray(places.directions)
    information = np.zeros((len(places), places.axes**2))
    information[:, :: places.axes + 1] = 3  # of a sine known only to lie in [-1, 1]
    for _, tx, rx in so_far.looks:
        positions = np.concatenate([tx, rx]).reshape(-1, places.axes)
        information += mean_information(positions, len(tx), directions, powers)[0]
    direct = path_powers[: len(places)]
    if not (doubted := in_doubt(so_far.looks[0], direct, information, aperture)):
        return Belief(directions, powers, direct, information, no_rivals(places.axes))
    evidence = evidence_in(as_assumed(so_far.looks, so_far._notes.assumed or {}), places, direct)
    others = rivals(evidence, places, aperture, doubted)
    others = others._replace(weights=TUNED.weight * others.weights)
    return Belief(directions, powers, TUNED.share * evidence.direct, information, others)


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


def _opening(feasible: FeasibleSet) -> Arrays:
    """Pairs have grating lobes at any useful length. So one is long, for precision, and one short, for fades."""
    hardware = feasible.hardware
    if hardware.planar or max(hardware.tx_antennas, hardware.rx_antennas) != 2:
        return feasible.near(*wide_array(hardware))
    tx, rx = (widest_row(region.antennas, hardware) for region in feasible)
    return feasible.near(tx, _SHORT * rx) if len(rx) == 2 else feasible.near(_SHORT * tx, rx)


def _cost_at(arrays: Arrays, belief: Belief) -> float:
    return expected_error(np.concatenate(arrays).ravel(), len(arrays[0]), belief)[0]


def _risk_at(arrays: Arrays, belief: Belief) -> float:
    if not len(belief.rivals.weights):
        return 0.0
    return _cost_at(arrays, belief) - _cost_at(arrays, belief._replace(rivals=no_rivals(arrays[0].ndim)))


def _best_start(belief: Belief, feasible: FeasibleSet) -> Arrays:
    """Rivals give the cost many minima, so then the descent starts from the best of many arrays."""
    wide = feasible.near(*wide_array(feasible.hardware))
    if _risk_at(wide, belief) < _SLIGHT_RISK:
        return wide
    stacks = candidates(feasible)
    rows = np.concatenate(stacks, axis=1).reshape(len(stacks[0]), -1)
    return best_allowed(expected_errors(rows, feasible.tx.antennas, belief), stacks, feasible)


def _next_look(belief: Belief, feasible: FeasibleSet, limits: tuple[int, float]) -> Arrays:
    planned = np.concatenate(_best_start(belief, feasible)).ravel()
    if not feasible.hardware.planar:
        planned = _descend_on_segment(_OnSegment(belief, *feasible.tracks), planned, limits)
    elif feasible.hardware.port_spacing is None:  # on a plane, rounding to ports could bring antennas too close
        planned = _descend_on_square(belief, feasible, planned, limits)
    return best_on_ports(lambda *arrays: _cost_at(arrays, belief), _arrays(planned, feasible), feasible)


def _next_stop(so_far: Estimate, assumed: Options, feasible: FeasibleSet) -> Arrays:
    (look,), places = as_assumed(so_far.looks, assumed), places_of(so_far)
    past = dataclasses.replace(blocks_of(look), phased=assumed["coherence"] == "phase")
    # A count that is as high as the looks allow may still be too low.
    if not 0 < len(places) < most_in(look) or is_opening(past, len(places)):
        return opening_stop(so_far.looks, past.phased, feasible)
    evidence = evidence_in((look,), places, _path_powers(so_far)[: len(places)])
    others = rivals(evidence, places, feasible.hardware.aperture, range(len(places)))
    return next_stop(places, past, evidence, others, feasible, TUNED)


@Traits(planes=True)
def crb(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DescentOptions]) -> Arrays:
    feasible = feasible_set(hardware, so_far)
    if so_far and (assumed := so_far._notes.assumed) and "coherence" in assumed:
        return _next_stop(so_far, assumed, feasible)
    if so_far is None or not len(so_far.angles_deg):  # there is nothing to adapt to
        return _opening(feasible)
    return _next_look(belief_from(so_far, hardware.aperture), feasible, limits_of(options))
