"""Other starts for a fit that may have stopped at the wrong peak."""

from masense.aliases import Reals
from masense.estimators.joint.refine import Fit
from masense.estimators.joint.search import NO_REPULSION, ROUGH, Effort, fit_from, grow_to, trade
from masense.estimators.likelihood import Stack
from masense.estimators.music import noise_subspaces, spectral_peaks
from masense.estimators.path_powers import typical
from masense.result import Look


def better(one: Fit, other: Fit) -> Fit:
    return other if other.cost < one.cost else one


def fit_anew(data: Stack, coordinates: Reals, known: Fit, effort: Effort) -> Fit:
    return fit_from(data, coordinates, typical(known.powers, len(coordinates)), effort, ROUGH, NO_REPULSION)


def search_further(looks: tuple[Look, ...], data: Stack, fit: Fit, effort: Effort) -> Fit:
    """Start again from MUSIC's peaks, if one coordinate is all there is; then trade targets."""
    (count, size), space = fit.coordinates.shape, data.space
    if size == 1 and (sides := noise_subspaces(looks, count)):
        start = fit_anew(data, spectral_peaks(sides, count, 2 * space.points, space.edge)[:, None].copy(), fit, effort)
        fit = better(fit, grow_to(data, start, effort, count))
    return trade(data, fit, effort)
