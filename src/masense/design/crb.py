"""`crb`: move to where the error expected after the next look is least, over the whole aperture."""

import dataclasses
from typing import NamedTuple, Unpack

import numpy as np

from masense.aliases import Arrays, Options, Reals
from masense.design.belief import TUNED, belief_from, path_powers_in
from masense.design.candidates import best_allowed, candidates
from masense.design.descent import DescentOptions, descend, limits_of
from masense.design.expected_error import Belief, expected_error, expected_errors
from masense.design.next_stop import is_opening, next_stop, opening_stop
from masense.design.ports import best_on_ports
from masense.design.rivals import evidence_in, no_rivals, rivals
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.model.feasible import FeasibleSet, feasible_set
from masense.model.hardware import Hardware, widest_row
from masense.model.looks import as_assumed, blocks_of, most_in
from masense.model.places import places_of
from masense.model.projections import Limits, are_spaced, onto_both, split_positions
from masense.numerics.compiled import kernel
from masense.result import Estimate

_SLIGHT_RISK = 0.02
_SHORT = 0.13  # of the aperture


class _Problem(NamedTuple):
    belief: Belief
    tx: Limits
    rx: Limits


@kernel
def _error(flat: Reals, problem: _Problem) -> tuple[float, Reals]:
    tx, rx = split_positions(flat, problem.tx, problem.rx)
    if not (are_spaced(tx, problem.tx) and are_spaced(rx, problem.rx)):
        return np.inf, np.zeros(len(flat))
    return expected_error(flat, len(tx), problem.belief)


@kernel
def _allowed(flat: Reals, problem: _Problem) -> Reals:
    return onto_both(flat, problem.tx, problem.rx)


@kernel
def _descend(problem: _Problem, start: Reals, limits: tuple[int, float]) -> Reals:
    return descend(_error, _allowed, problem, start, limits)


def _arrays(flat: Reals, feasible: FeasibleSet) -> Arrays:
    both = flat.reshape(-1, 2) if feasible.hardware.planar else flat
    return both[: feasible.tx.antennas], both[feasible.tx.antennas :]


def opening(feasible: FeasibleSet) -> Arrays:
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


def next_look(belief: Belief, feasible: FeasibleSet, limits: tuple[int, float]) -> Arrays:
    planned = np.concatenate(_best_start(belief, feasible)).ravel()
    if not (feasible.hardware.planar and feasible.hardware.port_spacing):  # rounding could crowd such antennas
        planned = _descend(_Problem(belief, feasible.tx.limits, feasible.rx.limits), planned, limits)
    return best_on_ports(lambda *arrays: _cost_at(arrays, belief), _arrays(planned, feasible), feasible)


def _next_stop(so_far: Estimate, assumed: Options, feasible: FeasibleSet) -> Arrays:
    (look,), places = as_assumed(so_far.looks, assumed), places_of(so_far)
    past = dataclasses.replace(blocks_of(look), phased=assumed["coherence"] == "phase")
    # A count that is as high as the looks allow may still be too low.
    if not 0 < len(places) < most_in(look) or is_opening(past, len(places)):
        return opening_stop(so_far.looks, past.phased, feasible)
    evidence = evidence_in((look,), places, path_powers_in(so_far)[: len(places)])
    others = rivals(evidence, places, feasible.hardware.aperture, range(len(places)))
    return next_stop(places, past, evidence, others, feasible, TUNED)


@Traits(planes=True)
def crb(so_far: Estimate | None, hardware: Hardware, **options: Unpack[DescentOptions]) -> Arrays:
    feasible = feasible_set(hardware, so_far)
    if so_far and (assumed := so_far._notes.assumed) and "coherence" in assumed:
        return _next_stop(so_far, assumed, feasible)
    if so_far is None or not len(so_far.angles_deg):  # there is nothing to adapt to
        return opening(feasible)
    return next_look(belief_from(so_far, hardware.aperture), feasible, limits_of(options))
