"""Counted targets that are far closer than a beamwidth, and so are reported as one spread source.

No real source stands still or has one frequency, and that looks the same as a close pair. To first order the data show
only the centre and the spread of the power. What else a fit makes of them is fragile: the slightest gain error pulls
such a pair apart, into a strong target and a weak one.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from masense.aliases import Integers, Options, Reals
from masense.estimators.frames import Component, components
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.joint.refit import refitted
from masense.estimators.least_squares import LeastSquares, least_squares_gains
from masense.estimators.paths import Uncertainty, estimate_at
from masense.estimators.scaling import unit_energy
from masense.estimators.space import beamwidths_apart
from masense.estimators.views import LEAST_NOISE
from masense.model.places import Places, places_of
from masense.result import Estimate, FitNotes

_BESIDE = 1.2  # beamwidths: as far apart as a fit may put such a pair
_SAME_PLACE = 0.25  # beamwidths
_DISTINCT = 7.0  # log-likelihood: a wide pair that fits so much better is real


def _moved(estimate: Estimate, coordinates: Reals, members: Integers) -> Estimate:
    """With targets at these coordinates, each as unsure as that member of the estimate."""
    stds = estimate.std_deg, estimate.elevation_std_deg, estimate.curvature_std, estimate.bearing_std_deg
    angles, elevations, curvatures, bearings = (np.zeros(len(members)) if std is None else std[members] for std in stds)
    uncertainty = Uncertainty(np.column_stack([angles, elevations]), curvatures, bearings)
    return estimate_at(estimate.looks, Places(coordinates, places_of(estimate).origin), uncertainty=uncertainty)


def _misfit(parts: Sequence[Component], places: Places) -> float:
    """The negative log-likelihood with no prior on the gains."""
    total = 0.0
    for look, least_noise, most_noise, *_ in parts:
        unexplained = LeastSquares(look, places).unexplained
        noise = min(max(unexplained, least_noise, LEAST_NOISE), most_noise)
        total += look.y.size * (math.log(noise) + unexplained / noise)
    return total


def _moments(parts: Sequence[Component], places: Places, pair: list[int]) -> tuple[float, float]:
    """The centre and the standard deviation of the pair's power, in steps from its first target to its second."""
    gains = np.concatenate([least_squares_gains(part.look, places, ghosts=False)[0] for part in parts])
    # Each signal as it is at the middle of the arrays, where the pair's responses are in phase.
    middles = (places.steering(side.mean(axis=0, keepdims=True))[0] for side in parts[0].look[1:])
    signals = gains.diagonal(axis1=1, axis2=2) * np.multiply(*middles)
    first, second = unit_energy(signals[:, pair])[0].T
    both = first + second
    centre = np.vdot(both, second).real / np.vdot(both, both).real
    return float(centre), float(np.linalg.norm(second - centre * both) / np.linalg.norm(both))


def _with_even_pairs(estimate: Estimate, beamwidths: float) -> Estimate:
    """With each pair whose power has a spread within so many beamwidths as two equal targets that have this spread.

    It takes frames that differ to show a spread.
    """
    looks, places = estimate.looks, places_of(estimate)
    if all(look.y.ndim == 2 for look in looks):
        return estimate
    apart = beamwidths_apart(looks, places, places)
    pairs = sorted(np.argwhere(np.triu(apart < _BESIDE, 1)).tolist(), key=lambda pair: apart[*pair])
    parts = components(looks[-1]).strong if pairs else []
    if len(parts) < 2:
        return estimate
    best = places
    for pair in pairs:
        start, end = best.coordinates[pair]
        centre, spread = _moments(parts, best, pair)
        if 2 * spread * apart[*pair] > beamwidths or not 0 <= centre <= 1:
            continue
        coordinates = best.coordinates.copy()
        coordinates[pair] = start + np.array([[centre - spread], [centre + spread]]) * (end - start)
        other = Places(coordinates, places.origin)
        is_visible = np.linalg.norm(other.directions, axis=1).max() <= 1
        if is_visible and _misfit(parts, other) < _misfit(parts, best) + _DISTINCT:
            best = other
    return estimate if best is places else _moved(estimate, best.coordinates, np.arange(len(places)))


def merged(counted: Estimate, options: Options) -> Estimate:
    """Targets that are linked by steps of at most `merge_beamwidths` become one, at the centre of their power."""
    looks, count = counted.looks, len(counted.angles_deg)
    if count < 2 or not options["merge_beamwidths"]:
        return counted
    estimate = _with_even_pairs(counted, options["merge_beamwidths"])
    linked = beamwidths_apart(looks, places := places_of(estimate), places) <= options["merge_beamwidths"]
    if np.count_nonzero(linked) == count:
        return counted
    groups = np.unique(np.linalg.matrix_power(linked, count), axis=0)
    powers = groups * ((np.abs(estimate.gains) / np.abs(estimate.gains).max()) ** 2 + 1e-30)
    fewer = _moved(estimate, powers @ places.coordinates / powers.sum(axis=1, keepdims=True), powers.argmax(axis=1))
    # A centre is known far better than its members, as a fit with that count shows unless it strays.
    again = refitted(best_fit(looks, len(groups), options, fewer), len(groups), options, fewer)
    if beamwidths_apart(looks, places_of(fewer), places_of(again)).diagonal().max() < _SAME_PLACE:
        fewer = again
    return dataclasses.replace(
        fewer, _notes=FitNotes(before_merging=dataclasses.replace(estimate, _notes=counted._notes))
    )
