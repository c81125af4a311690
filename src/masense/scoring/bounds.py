"""The errors of an estimator that is exactly at the Cramér-Rao bound, so that a bound has an RMSE and a median too."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import scipy

from masense.aliases import Reals

BOUND_COLUMNS = ("true_deg", "bound_deg", "true_elevation_deg", "elevation_bound_deg", "bound_correlation")

_WIDEST_SINES = 2  # between two directions
_QUADRATURE = np.polynomial.hermite_e.hermegauss(40)  # nodes and weights
_BEARINGS = 16  # of the quadrature around an error ellipse

Targets = Mapping[str, Reals]  # those columns


def _is_planar(targets: Targets) -> bool:
    return not np.isnan(targets["true_elevation_deg"]).all()


def _in_sines(targets: Targets) -> tuple[Reals, Reals, Reals]:
    """On a line the errors are Gaussian in sin θ. Through the arcsine they stay finite at endfire, as real ones do."""
    angles = np.radians(targets["true_deg"])
    return angles, np.sin(angles), np.maximum(np.radians(targets["bound_deg"]) * np.cos(angles), 1e-300)


def _ellipses(targets: Targets) -> tuple[Reals, Reals]:
    """On a plane the errors are taken as small. The mean of the two principal variances, and half their difference."""
    across, up = (
        targets["bound_deg"] * np.cos(np.radians(targets["true_elevation_deg"])),
        targets["elevation_bound_deg"],
    )
    return (across**2 + up**2) / 2, np.hypot((across**2 - up**2) / 2, targets["bound_correlation"] * across * up)


def squared_errors(targets: Targets) -> Reals:
    """Each target's expected squared error, in square degrees."""
    if np.isnan(targets["bound_deg"]).all():  # as for a kind that does not hold
        return targets["bound_deg"]
    if _is_planar(targets):
        return np.minimum(2 * _ellipses(targets)[0], 180**2)
    (angles, sines, stds), squares = _in_sines(targets), np.zeros_like(targets["true_deg"])
    for node, weight in zip(*_QUADRATURE, strict=True):
        squares += weight * np.degrees(np.arcsin(np.clip(sines + node * stds, -1, 1)) - angles) ** 2
    return squares / math.sqrt(2 * math.pi)


def squared_sine_errors(targets: Targets) -> Reals:
    """The same in sin θ, or on a plane in both direction cosines together."""
    azimuths, across = np.radians(targets["true_deg"]), np.radians(targets["bound_deg"])
    across = across * np.sqrt(np.maximum(1 - np.sin(azimuths) ** 2, 1e-30))  # as `angle_covariances` has the cosine
    squares = across**2
    if _is_planar(targets):
        elevations, up = np.radians(targets["true_elevation_deg"]), np.radians(targets["elevation_bound_deg"])
        u_by_azimuth, u_by_elevation = across * np.cos(elevations), -up * np.sin(elevations) * np.sin(azimuths)
        squares = u_by_azimuth**2 + u_by_elevation**2 + (up * np.cos(elevations)) ** 2
        squares += 2 * targets["bound_correlation"] * u_by_azimuth * u_by_elevation
    return np.asarray(np.minimum(squares, _WIDEST_SINES**2))


def _chances_within(targets: Targets) -> Callable[[float], Reals]:
    """From an error in degrees to each target's chance of a smaller one."""
    if _is_planar(targets):
        # An error is a Rayleigh length times the ellipse's radius at a uniform bearing.
        (mean, swing), bearings = _ellipses(targets), (np.arange(_BEARINGS)[:, None] + 0.5) * np.pi / _BEARINGS
        variances = np.maximum(mean + swing * np.cos(bearings), 1e-300)
        return lambda error: 1 - np.exp(-(error**2) / (2 * variances)).mean(axis=0)
    angles, sines, stds = _in_sines(targets)

    def below(end: Reals) -> Reals:
        return np.asarray(
            scipy.special.ndtr(
                (np.where(np.abs(end) < np.pi / 2, np.sin(end), np.copysign(np.inf, end)) - sines) / stds
            )
        )

    return lambda error: below(angles + math.radians(error)) - below(angles - math.radians(error))


def median_error(targets: Targets, weights: Reals) -> float:
    within = _chances_within(targets)
    log_median = scipy.optimize.brentq(
        lambda log: np.average(within(math.exp(log)), weights=weights) - 0.5, -36, 60, xtol=1e-6
    )
    return min(math.exp(log_median), 180)
