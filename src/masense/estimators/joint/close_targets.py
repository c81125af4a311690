"""Targets far closer than a beamwidth. No real source stands still or has one frequency, and that looks the same.

To first order the data show only the centre and the spread of the power. What else a fit makes of them is fragile: the
slightest gain error pulls such a pair apart.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from masense.aliases import Integers, Options, Reals
from masense.estimators.frames import Component, components
from masense.estimators.joint.best_fit import best_fit
from masense.estimators.joint.refit import refitted
from masense.estimators.least_squares import LeastSquares
from masense.estimators.likelihood import LEAST_NOISE
from masense.estimators.paths import Spread, estimate_at
from masense.estimators.scaling import normalised
from masense.estimators.space import beamwidths_apart
from masense.model.places import Places, places_of
from masense.result import Estimate, FitNotes

_BESIDE, _UNRESOLVED = 1.2, 0.25  # beamwidths: as far apart as a fit may put a pair, and as close as it then is
_NARROWER = 0.7  # of the fitted separation
_DISTINCT = 7.0  # log-likelihood: a wide pair that fits so much better is real


def _moved(estimate: Estimate, coordinates: Reals, members: Integers) -> Estimate:
    """With targets at these coordinates, each as unsure as that member of the estimate."""
    origin = places_of(estimate).origin
    order = Places(coordinates, origin).sines[:, 0].argsort()
    stds = estimate.std_deg, estimate.elevation_std_deg, estimate.curvature_std, estimate.bearing_std_deg
    kept = members[order]
    angles, elevations, curvatures, bearings = (np.zeros(len(kept)) if each is None else each[kept] for each in stds)
    unsure = Spread(np.column_stack([angles, elevations]), curvatures, bearings)
    return estimate_at(estimate.looks, Places(coordinates[order], origin), spread=unsure)


def _misfit(parts: Sequence[Component], places: Places) -> float:
    """The negative log-likelihood with no prior on the gains."""
    total = 0.0
    for look, least_noise, most_noise, _ in parts:
        unexplained = LeastSquares(look, places).unexplained
        noise = min(max(unexplained, least_noise, LEAST_NOISE), most_noise)
        total += look.y.size * (math.log(noise) + unexplained / noise)
    return total


def _moments(parts: Sequence[Component], places: Places, pair: list[int]) -> tuple[float, float]:
    """The centre and the standard deviation of the pair's power, in steps from its first target to its second."""
    signals = []
    for part in parts:
        (y, tx, rx), scaling = normalised(part.look, places.origin)
        centred = Places(places.coordinates, None if places.origin is None else 0 * places.origin)
        y, larger = (y, rx) if len(rx) >= len(tx) else (y.T, tx)
        signals.append(scaling.amplitude * (np.linalg.pinv(centred.steering(larger)) @ y)[pair])
    first, second = np.hstack(signals)
    both = first + second
    centre = np.vdot(both, second).real / np.vdot(both, both).real
    return float(centre), float(np.linalg.norm(second - centre * both) / np.linalg.norm(both))


def narrowed(estimate: Estimate) -> Estimate:
    """With each unresolved pair as two equal targets that have its spread. It takes frames that differ to show that."""
    looks, count = estimate.looks, len(estimate.angles_deg)
    if count < 2 or all(look.y.ndim == 2 for look in looks) or estimate._notes.unsupported is not None:
        return estimate
    apart = beamwidths_apart(looks, places := places_of(estimate), places)
    pairs = sorted(np.argwhere(np.triu(apart < _BESIDE, 1)).tolist(), key=lambda pair: apart[*pair])
    parts = [part for look in looks for part in components(look).parts] if pairs else []
    best = places
    if len(parts) <= len(looks):
        return estimate
    for pair in pairs:
        (start, end), (centre, spread) = best.coordinates[pair], _moments(parts, best, pair)
        if 2 * spread < _NARROWER and 2 * spread * apart[*pair] < _UNRESOLVED and 0 <= centre <= 1:
            coordinates = best.coordinates.copy()
            coordinates[pair] = start + np.array([[centre - spread], [centre + spread]]) * (end - start)
            other = Places(coordinates, places.origin)
            is_visible = np.linalg.norm(other.directions, axis=1).max() <= 1
            if is_visible and _misfit(parts, other) < _misfit(parts, best) + _DISTINCT:
                best = other
    if best is places:
        return estimate
    return dataclasses.replace(_moved(estimate, best.coordinates, np.arange(count)), _notes=estimate._notes)


def merged(estimate: Estimate, options: Options) -> Estimate:
    """Targets that are linked by steps of at most `merge_beamwidths` become one, at the centre of their power."""
    looks, count = estimate.looks, len(estimate.angles_deg)
    if count < 2 or not options["merge_beamwidths"]:
        return estimate
    linked = beamwidths_apart(looks, places := places_of(estimate), places) <= options["merge_beamwidths"]
    if np.count_nonzero(linked) == count:
        return estimate
    groups = np.unique(np.linalg.matrix_power(linked, count), axis=0)
    powers = groups * ((np.abs(estimate.gains) / np.abs(estimate.gains).max()) ** 2 + 1e-30)
    fewer = _moved(estimate, powers @ places.coordinates / powers.sum(axis=1, keepdims=True), powers.argmax(axis=1))
    # A centre is known far better than its members, as a fit with that count shows unless it strays.
    again = refitted(best_fit(looks, len(groups), options, fewer), len(groups), options, fewer)
    if beamwidths_apart(looks, places_of(fewer), places_of(again)).diagonal().max() < _UNRESOLVED:
        fewer = again
    return dataclasses.replace(fewer, _notes=FitNotes(before_merging=estimate))
