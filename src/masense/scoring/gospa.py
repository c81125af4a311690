"""The GOSPA metric (Rahmathullah, García-Fernández and Svensson, 2017) with p = α = 2, for sets of angles.

Unlike an error over the paired targets, it cannot be lowered by reporting fewer of them.
"""

import numpy as np

from masense.aliases import Reals

CUTOFF_DEG = 10.0  # c: an error beyond it costs as much as one miss and one false target, which cost c²/2 each


def squared_gospa(true_deg: Reals, estimate_deg: Reals) -> Reals:
    """(trials,) for two arrays (trials, places) of angles, in which NaN marks an empty place.

    On a line the best pairs never cross, so the assignment is an edit distance between the sorted angles.
    """
    truths, estimates = np.sort(true_deg).T, np.sort(estimate_deg).T
    missed, false = (np.where(np.isnan(angles), 0, CUTOFF_DEG**2 / 2) for angles in (truths, estimates))
    costs = np.vstack([np.zeros(len(true_deg)), false.cumsum(axis=0)])  # [j]: of the truths so far and j estimates
    for truth, miss in zip(truths, missed, strict=True):
        before, costs = costs, costs + miss
        for j, estimate in enumerate(estimates):
            paired = before[j] + (truth - estimate) ** 2
            costs[j + 1] = np.fmin(np.minimum(costs[j + 1], costs[j] + false[j]), paired)
    return costs[-1]
