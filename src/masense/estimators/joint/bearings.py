"""How sure each bearing is, for a planar array that lies flat. As in `uncertainty.py`, the posterior is a mixture.

A bearing is the angle of (u, v). It is sharpest at the horizon, just where azimuth and elevation are not.
"""

import math

import numpy as np

from masense.aliases import Reals
from masense.estimators.joint.refine import Fit, cost_at
from masense.estimators.joint.uncertainty import LEVEL, Rivals
from masense.estimators.likelihood import Stack
from masense.result import QUANTILE

_WIDTHS = 100  # that are tried, from the peak's own up to half a turn
_erf = np.vectorize(math.erf)


def _aliases(looks: Stack, fit: Fit, target: int, reach: float) -> list[tuple[float, Reals]]:
    """The weight and place of each direction that a half-wavelength grid cannot tell from the target's."""
    found, edge = [], looks.space.edge
    for axis in range(2):
        moved = fit.coordinates.copy()
        moved[target, axis] -= math.copysign(2 * edge, moved[target, axis])
        if (radius := math.hypot(*moved[target, :2])) < edge + reach:
            moved[target, :2] *= min(edge / radius, 1)
            found.append((math.exp(min(fit.cost - cost_at(looks, moved, fit.powers), 0)), moved[target]))
    return found


def _half_width(std: float, weights: Reals, offsets: Reals) -> float:
    """Of the interval that holds 95% of a Gaussian peak of weight 1, and of rivals at these offsets."""
    widths = np.geomspace(min(QUANTILE * std, math.pi), math.pi, _WIDTHS)
    held = _erf(widths / (math.sqrt(2) * std)) + (np.abs(offsets) <= widths[:, None]) @ weights
    return float(widths[held >= LEVEL * (1 + weights.sum())].min(initial=math.pi))


def bearing_std_deg(looks: Stack, fit: Fit, covariances: Reals, rivals: Rivals | None) -> Reals:
    """(K,) in the order of the fit: the half-width of the 95% interval, over 1.96."""
    widths = []
    for target, (u, v) in enumerate(fit.coordinates[:, :2].tolist()):
        covariance, slope = covariances[target, :2, :2], np.array([-v, u]) / max(u**2 + v**2, 1e-12)
        others = _aliases(looks, fit, target, 4 * math.sqrt(covariance.trace()))
        if rivals and rivals.weakest == target:
            others += zip(rivals.weights, rivals.coordinates, strict=True)
        offsets = np.angle([complex(*place[:2]) * complex(u, -v) for _, place in others])
        std = math.sqrt(slope @ covariance @ slope) or math.pi  # straight overhead there is no bearing
        widths.append(_half_width(std, np.array([weight for weight, _ in others]), offsets))
    return np.degrees(widths) / QUANTILE
