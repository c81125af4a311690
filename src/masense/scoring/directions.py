"""Scoring on a plane, where an error is the angle between two directions. A direction is (azimuth, elevation)."""

import numpy as np
import scipy

from masense.aliases import Reals
from masense.scoring.gospa import CUTOFF_DEG


def unit_vectors(directions_deg: Reals) -> Reals:
    """(..., 3) u, v, and the part along broadside."""
    azimuths, elevations = np.moveaxis(np.radians(directions_deg), -1, 0)
    return np.stack(
        [np.cos(elevations) * np.sin(azimuths), np.sin(elevations), np.cos(elevations) * np.cos(azimuths)], -1
    )


def angles_between(one_deg: Reals, other_deg: Reals) -> Reals:
    chords = np.linalg.norm(unit_vectors(one_deg) - unit_vectors(other_deg), axis=-1)
    return np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1)))


def squared_gospa(true_deg: Reals, estimate_deg: Reals) -> Reals:
    """(trials,) for two arrays (trials, places, 2), in which NaN marks an empty place."""
    costs = np.empty(len(true_deg))
    for trial, sets in enumerate(zip(true_deg, estimate_deg, strict=True)):
        truths, estimates = (each[~np.isnan(each[:, 0])] for each in sets)
        squares = np.minimum(angles_between(truths[:, None], estimates), CUTOFF_DEG) ** 2
        costs[trial] = (
            squares[scipy.optimize.linear_sum_assignment(squares)].sum()
            + abs(len(truths) - len(estimates)) * CUTOFF_DEG**2 / 2
        )
    return costs
