"""Each cause of a smear, and the ways in which it could explain a look. A fit is slow, so each needs a hint first."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from masense.diagnostics.case import Given
from masense.diagnostics.distortions import WidestLook
from masense.diagnostics.evidence import Explanation
from masense.estimators.joint.problem import Problem
from masense.estimators.joint.refine import cost_at
from masense.estimators.joint.search import grow_to
from masense.estimators.joint.uncertainty import peak_covariances
from masense.estimators.least_squares import LeastSquares
from masense.estimators.space import search_space
from masense.model.looks import arrays_of
from masense.model.places import Places, midpoint

Cause = Literal["gains", "drift", "nearness", "spread"]

# In log-likelihood, how unlikely each is thought beforehand. They were set on tuning seeds.
# A spread is dear because a real close pair has nearly the same covariance.
TARGET_PRICE = 3.0
_PRICES: dict[Cause, float] = {"gains": 4.0, "drift": 2.0, "nearness": 2.0, "spread": 15.0}
_USUAL_ERROR, _USUAL_DISCOUNT = 0.33, 11.0  # gain errors up to this are the rule in real arrays, and so much cheaper

_MOST_COUNTS = 3  # that are tried for one cause
# Beamwidths between the targets that fill a smear, at most. A spread has power in every beamwidth that it covers.
_REACH_ON_A_RAIL, _REACH_OF_A_SPREAD = 4.0, 1.5
_BENT = 3.5  # standard deviations
_POOR_FIT = 0.15  # of the energy
_SLOW_MODES, _WANDERING = 8, 1.5  # of a drift, and their energy over the noise's that hints at one
_MOST_PLACES = 5e7  # times antennas, in a search that nobody asked for
_TINY = 1e-300


class Hypothesis(NamedTuple):
    cause: Cause
    explanation: Explanation
    discount: float = 0.0  # log-likelihood in its favour that the fit leaves out

    @property
    def price(self) -> float:
        prior = TARGET_PRICE * len(self.explanation.places) + _PRICES[self.cause]
        return self.explanation.cost + prior - self.discount


def _by_gains(widest: WidestLook) -> Iterator[Hypothesis]:
    """Errors in the gains add nothing to the rank. Several targets with ghosts are left to `joint`'s own check."""
    rank = widest.fit.rank
    is_hinted = widest.has_surplus and (rank == 1 or not widest.blocks.show_ghosts)
    if is_hinted and widest.is_affordable and widest.hardware_patterns:
        found = widest.explained(widest.smears(rank).centres)
        yield Hypothesis("gains", found, _USUAL_DISCOUNT if found.sizes[0] <= _USUAL_ERROR else 0.0)


def _has_neighbours(widest: WidestLook) -> bool:
    return widest.groups(_REACH_ON_A_RAIL) < widest.fit.count


def _wanders(widest: WidestLook) -> bool:
    """Whether the phase of what the targets leave has slow changes."""
    state = widest.fit.state
    turns = (state.echo.conj() * state.residual).imag.sum(axis=1).ravel()
    modes = widest.drift_patterns[:, :_SLOW_MODES].imag
    return bool(np.mean((turns @ modes) ** 2 / (turns**2 @ modes**2 + _TINY)) > _WANDERING)


def _by_drift(widest: WidestLook) -> Iterator[Hypothesis]:
    """A drift may also have left the count right, and only have moved the angles."""
    if not (widest.is_rail and widest.fit.count and widest.is_affordable):
        return
    counts = list(range(1, widest.fit.count)[:_MOST_COUNTS]) if _has_neighbours(widest) else []
    if _wanders(widest):
        counts.append(widest.fit.count)
    for count in counts:
        yield Hypothesis("drift", widest.explained(widest.smears(count).centres, widest.drift_patterns))


def _is_bent(fits: list[LeastSquares]) -> bool:
    """The score test of a curvature that all targets share."""
    slope, variance = map(sum, zip(*(fit.curvature_score for fit in fits), strict=True))
    return slope > _BENT * math.sqrt(max(variance, 0)) > 0


def _may_be_near(widest: WidestLook) -> bool:
    case, fit = widest.case, widest.fit
    if case.best._notes.before_refit or _is_bent(case.fits):
        return True
    if widest.is_one_column:
        return _has_neighbours(widest) or fit.unexplained > _POOR_FIT
    return widest.has_surplus and _is_bent([LeastSquares(widest.look, widest.smears(fit.count - 1).centres)])


def can_search_ranges(given: Given) -> bool:
    arrays = arrays_of(given.looks)
    try:
        space = search_space(given.looks, midpoint(arrays), given.max_angle_deg)
    except ValueError:  # it is too large even if asked for
        return False
    return space.points * len(space.starts) * sum(map(len, arrays)) <= _MOST_PLACES


def _near_places(widest: WidestLook) -> Iterator[Places]:
    """More and more targets with spherical waves, if a curvature stands out. A strong one takes a search to find."""
    given, fit = widest.case.given, widest.fit
    options = given.joint_options("spherical")
    problem = Problem(given.looks, options)
    most = given.targets or min(fit.count or _MOST_COUNTS, max(fit.rank, _MOST_COUNTS))
    near = problem.nothing()
    cost = cost_at(problem.data, near.coordinates, near.powers)
    for count in range(given.targets or 1, most + 1):
        near = grow_to(problem.data, near, problem.effort, count, np.inf)
        before, cost = cost, problem.cost(near)
        if widest.is_counted and before - cost < problem.threshold(options["false_alarm"]):
            return
        if (near.coordinates[:, -1] ** 2 > _BENT**2 * peak_covariances(problem, near)[:, -1, -1]).any():
            yield Places(near.coordinates, problem.origin)


def _by_nearness(widest: WidestLook) -> Iterator[Hypothesis]:
    is_hinted = widest.case.wavefront == "plane" and _may_be_near(widest)
    if is_hinted and can_search_ranges(widest.case.given) and widest.is_affordable:
        drift = [widest.drift_patterns] if widest.is_rail else []  # which would make the std too small
        yield from (Hypothesis("nearness", widest.explained(places, *drift)) for places in _near_places(widest))


def _one_wave_at_a_time(widest: WidestLook, spread: Explanation) -> float:
    """The evidence that each frame, or else each frequency, holds a single wave from a direction of its own.

    Such a turn adds a real multiple of the response's slope. A pair of sources adds a complex one.
    """
    places, frames = spread.places, widest.fit.frames
    departing, arriving = widest.blocks.steering(places)
    tx_slopes, rx_slopes = (
        (each[..., : places.axes] * spread.widths).sum(axis=2) for each in widest.blocks.derivatives(places)
    )
    responses = spread.distortion[:, None] * departing * arriving
    slopes = spread.distortion[:, None] * (tx_slopes * arriving + departing * rx_slopes)
    slopes -= responses * (responses.conj() * slopes).sum(axis=0) / (np.linalg.norm(responses, axis=0) ** 2 + _TINY)
    in_time = np.linalg.lstsq(np.hstack([responses, slopes]), widest.fit.y.reshape(frames, -1).T)[0]
    signals, turned = np.split(in_time, 2)
    turned = turned - turned @ np.linalg.pinv(signals) @ signals  # a steady multiple only moves the centre
    signals, turned = (np.stack([each, np.fft.fft(each)]) for each in (signals, turned))
    squares = (turned * signals.conj()) ** 2  # (time or frequency, targets, frames), positive if the multiple is real
    shares = squares / (np.abs(squares).sum(axis=2, keepdims=True) + _TINY)
    realness = np.maximum(shares.real.sum(axis=2), 0)
    samples = 1 / np.maximum((np.abs(shares) ** 2).sum(axis=2), 1 / frames)
    return float(((samples - 1) * realness**2).max())


def _by_spread(widest: WidestLook) -> Iterator[Hypothesis]:
    """Motion and a wide band both spread a target's direction over the frames."""
    if widest.fit.frames == 1:
        return
    counts = range(widest.groups(_REACH_OF_A_SPREAD), widest.fit.count)[:_MOST_COUNTS]
    if not (counts and widest.has_frames):
        return
    smears = map(widest.smears, counts)
    spreads = (Hypothesis("spread", widest.explained(centres, widths=widths)) for centres, widths in smears)
    best = min(spreads, key=lambda each: each.price).explanation
    # Single waves scatter their centre by twice the variance that Gaussian frames would.
    yield Hypothesis("spread", best._replace(covariances=2 * best.covariances), _one_wave_at_a_time(widest, best))


def likeliest_smear(widest: WidestLook) -> Hypothesis | None:
    hypotheses = (each for cause in (_by_gains, _by_drift, _by_nearness, _by_spread) for each in cause(widest))
    return min(hypotheses, key=lambda each: each.price, default=None)
