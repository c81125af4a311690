"""The search for the best K places: add targets one at a time, then try to trade a poor one for a better."""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.refine import NO_REPULSION, Fit, cost_at, held_at_edge, refine
from masense.estimators.joint.scan import scan
from masense.estimators.path_powers import Powers, with_target, without_target
from masense.estimators.peaks import highest_peaks
from masense.estimators.space import Space, cell_width
from masense.estimators.views import Stack
from masense.numerics.compiled import kernel

_CANDIDATES = 3  # peaks of the scan whose exact cost is worked out
FIRST_POWER = 1.0  # over the noise, with which a first target is sought
ROUGH = 0.3  # log-likelihood: the tolerance of fits that are only stepping stones
CLEAR = 15.0  # log-likelihood: if even the weakest target gains this much, other starts have nothing to add


class Effort(NamedTuple):
    iterations: int
    tolerance: float


@kernel
def fit_from(
    looks: Stack, coordinates: Reals, powers: Powers, effort: Effort, tolerance: float, repulsion: float
) -> Fit:
    """Refine, and carry on from the far end for a target that stops at endfire: on a λ/2 lattice the ends meet.

    The result's cost leaves the repulsion out.
    """
    reach = 8 * looks.space.edge / (looks.space.points - 1)
    fit = refine(looks, coordinates, powers, reach, effort.iterations, tolerance, repulsion)
    for k in range(len(coordinates)):
        held = held_at_edge(looks.space, fit.coordinates[k])
        if held >= 0:
            flipped = fit.coordinates.copy()
            flipped[k, held] = -flipped[k, held]
            other = refine(looks, flipped, fit.powers, reach, effort.iterations, tolerance, repulsion)
            if other.cost < fit.cost:
                fit = other
    if repulsion:
        return Fit(cost_at(looks, fit.coordinates, fit.powers), fit.coordinates, fit.powers, fit.hessian)
    return fit


@kernel
def grid_peaks(space: Space, gain: Reals, count: int) -> Reals:
    """The coordinates of at most `count` highest peaks, no two at one u."""
    profile = gain[0].copy()
    rows = np.zeros(space.points, np.int64)
    for row in range(1, len(gain)):
        for point in range(space.points):
            if gain[row, point] > profile[point]:
                profile[point], rows[point] = gain[row, point], row
    peaks = highest_peaks(profile, count)
    places = np.empty((len(peaks), len(space.metric)))
    for index in range(len(peaks)):
        point = int((peaks[index] + 1) * (space.points - 1) / 2 + 0.5)
        places[index, 0] = space.edge * peaks[index]
        for d in range(1, len(space.metric)):
            places[index, d] = space.starts[rows[point], d]
    return places


@kernel
def _followed_by(known: Reals, place: Reals) -> Reals:
    coordinates = np.empty((len(known) + 1, len(place)))
    for k in range(len(coordinates)):
        for d in range(len(place)):
            coordinates[k, d] = known[k, d] if k < len(known) else place[d]
    return coordinates


@kernel
def _likeliest(looks: Stack, known: Reals, candidates: Reals, powers: Powers) -> Reals:
    """The known coordinates, followed by the best of the candidates."""
    best, least = 0, np.inf
    if len(candidates) > 1:
        for index in range(len(candidates)):
            cost = cost_at(looks, _followed_by(known, candidates[index]), powers)
            if cost < least:
                best, least = index, cost
    return _followed_by(known, candidates[best])


@kernel
def grow_to(looks: Stack, fit: Fit, effort: Effort, count: int, most_power: float) -> Fit:
    """A rough fit with so many targets, of which the new ones come last.

    Each is sought with the others' typical power, or with `most_power` if that is less. Until the last is there, each
    takes its scan's highest peak and one step, as the next ones will move it anyway.
    """
    has_weak = looks.entries[-1]["is_weak"]
    while len(fit.coordinates) < count:
        # Targets that show only in weak components say nothing of the power in the strong ones.
        typical = max(fit.powers.direct, FIRST_POWER) if has_weak else fit.powers.direct
        power = min(typical, most_power)
        is_last = len(fit.coordinates) + 1 == count
        gain = scan(looks, fit.coordinates, fit.powers, power)
        candidates = grid_peaks(looks.space, gain, _CANDIDATES if is_last else 1)
        powers = with_target(fit.powers, power)
        start = _likeliest(looks, fit.coordinates, candidates, powers)
        steps = effort.iterations if is_last else 1
        fit = fit_from(looks, start, powers, Effort(steps, effort.tolerance), ROUGH, NO_REPULSION)
    return fit


def grow(looks: Stack, fit: Fit, effort: Effort, most_power: float = np.inf) -> Fit:
    """With one more target."""
    return grow_to(looks, fit, effort, len(fit.coordinates) + 1, most_power)


@kernel
def without(fit: Fit, index: int) -> tuple[Reals, Powers]:
    rest = np.empty((len(fit.coordinates) - 1, fit.coordinates.shape[1]))
    for k in range(len(rest)):
        for d in range(rest.shape[1]):
            rest[k, d] = fit.coordinates[k if k < index else k + 1, d]
    return rest, without_target(fit.powers, index)


@kernel
def _without_weakest(looks: Stack, fit: Fit, candidates: int) -> tuple[int, tuple[Reals, Powers]]:
    weakest, least = 0, np.inf
    for index in range(candidates):
        cost = cost_at(looks, *without(fit, index))
        if cost < least:
            weakest, least = index, cost
    return weakest, without(fit, weakest)


def shrink(looks: Stack, fit: Fit, effort: Effort, candidates: int) -> tuple[Fit, int]:
    """A rough fit without whichever of the first `candidates` targets is missed least, and that target's index."""
    weakest, rest = _without_weakest(looks, fit, candidates)
    return fit_from(looks, *rest, effort, ROUGH, NO_REPULSION), weakest


def trade(looks: Stack, fit: Fit, effort: Effort) -> Fit:
    """Add a target and drop an old one, for as long as that lowers the cost."""
    count = len(fit.coordinates)
    for _ in range(count):
        traded = shrink(looks, grow(looks, fit, effort), effort, count)[0]
        gain = fit.cost - traded.cost
        if gain > 0:
            fit = traded
        if not gain > ROUGH:
            break
    return fit


def polish(looks: Stack, fit: Fit, effort: Effort) -> Fit:
    """The final fit: the peak of the posterior with each close pair's separation on a logarithmic scale.

    A pair's posterior is even in its separation, so the plain peak often has them merged, though nearly all of the
    probability has them apart. This peak is close to the posterior's median.
    """
    return fit_from(looks, fit.coordinates, fit.powers, effort, effort.tolerance, 2 * cell_width(looks.space))
