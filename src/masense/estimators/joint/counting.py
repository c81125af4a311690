"""How many targets there are: the fit with the most evidence, when each target must pay a threshold."""

import math
from collections.abc import Callable

import numpy as np

from masense.aliases import Options, Reals
from masense.estimators.joint.calibration import tolerant_cost
from masense.estimators.joint.refine import Fit, cost_at
from masense.estimators.joint.restarts import from_subspaces
from masense.estimators.joint.search import CLEAR, NO_REPULSION, ROUGH, Effort, fit_from, grow, trade, without
from masense.estimators.joint.threshold import evidence_threshold
from masense.estimators.likelihood import Stack
from masense.estimators.rank import spectrum
from masense.estimators.scaling import unit_energy
from masense.estimators.space import spread
from masense.model.arrays import most_targets
from masense.result import Look, sizes

_INDIRECT_POWER = 1.0  # log-likelihood: what learning the indirect paths' power may gain by chance
_LOOK_AHEAD = 3  # counts tried past the best so far: while many targets are missing, each one gains little
_HOPELESS = 0.75  # of the threshold: a target that falls so far short of paying ends the search
_SPARE = 8  # values that the rank must leave over to show a missing echo


def _threshold(looks: tuple[Look, ...], origin: Reals | None, data: Stack, false_alarm: float) -> float:
    space = data.space
    lengths = np.full(len(space.metric), 2 * space.edge)
    if len(lengths) - (origin is not None) == 2:
        lengths *= math.sqrt(math.pi) / 2  # the square with the disc's area
    if origin is not None:
        lengths[-1] = space.curvature
    pivots = np.linalg.cholesky(spread(looks, origin) + 1e-9 * space.metric).diagonal()
    sides = tuple((2 * math.pi * pivots * lengths).tolist())
    return evidence_threshold(false_alarm, len(data.y), len(data.starts) - 1, sides)


def _settled(data: Stack, fit: Fit, effort: Effort) -> Fit:
    return fit_from(data, fit.coordinates, fit.powers, effort, effort.tolerance, NO_REPULSION)


def _pruned(data: Stack, best: Fit, effort: Effort, price: Callable[[Fit], float]) -> Fit:
    """A target added on the way may have stood in for others found later, or for calibration errors."""
    lowest = price(best)
    while len(best.coordinates) > 1:
        fewer = (without(best, index) for index in range(len(best.coordinates)))
        fit = min((fit_from(data, *rest, effort, ROUGH, NO_REPULSION) for rest in fewer), key=price)
        if price(fit) > lowest + CLEAR or (cost := price(fit := _settled(data, fit, effort))) >= lowest:
            break
        best, lowest = fit, cost
    return best


def best_count(
    looks: tuple[Look, ...], origin: Reals | None, data: Stack, nothing: Fit, effort: Effort, options: Options
) -> Fit:
    threshold, error = _threshold(looks, origin, data, options["false_alarm"]), options["calibration_error"]

    def price(fit: Fit) -> float:
        count = len(fit.coordinates)
        cost = tolerant_cost(data, fit, error)[0] if error and count else fit.cost
        return cost + threshold * count + _INDIRECT_POWER * (count > 1)

    parts, coordinates = len(data.starts) - 1, nothing.coordinates.shape[1]
    most = min(most_targets(tx, rx, min(frames, parts), coordinates) for tx, rx, frames in map(sizes, looks))
    spectra = [spectrum(unit_energy(look.y)[0]) for look in looks]
    rank = max(each.rank() for each in spectra)
    # Up to this count the rank would show a missing echo, so short cuts are safe.
    roomy = sum(all(each.freedom(count) >= _SPARE for each in spectra) for count in range(1, most + 1))

    best = fit = nothing._replace(cost=cost_at(data, nothing.coordinates, nothing.powers))
    lowest, rough = best.cost, False
    while (count := len(fit.coordinates) + 1) <= min(most, len(best.coordinates) + _LOOK_AHEAD):
        was_best, fit = fit is best, grow(data, fit, effort)
        if was_best and count <= roomy and (cost := price(fit)) < lowest - CLEAR:
            best, lowest, rough = fit, cost, True
            continue
        if rough:
            best, rough = _settled(data, best, effort), False
            lowest = price(best)
        nothing_missing = rank < count <= roomy
        if count <= len(best.coordinates) + 2:
            fit = from_subspaces(looks, data, fit, effort)
            fit = fit if nothing_missing and price(fit) > lowest + threshold else trade(data, fit, effort)
        if nothing_missing and price(fit) > lowest + _HOPELESS * threshold:
            break
        if (cost := price(fit := _settled(data, fit, effort))) < lowest:
            best, lowest = fit, cost
    return _pruned(data, _settled(data, best, effort) if rough else best, effort, price)
