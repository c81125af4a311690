"""The Metropolis-Hastings chain over the targets' angles and ranges, with the gains integrated out."""

import numpy as np

from masense.aliases import Reals
from masense.estimators.bayes.evidence import Tables, eliminate, fill_system, match, steer
from masense.estimators.bayes.moves import propose
from masense.estimators.bayes.prior import Placement, Radar, density, fill_powers
from masense.estimators.bayes.proposals import Proposals
from masense.numerics.compiled import kernel


@kernel
def walk(
    tables: Tables, placement: Placement, radar: Radar, proposals: Proposals, state: Reals, dice: Reals, heat: float
) -> tuple[Reals, float]:
    """Take a step for each row of `dice`. Return the (K, steps) sorted angles in radians, and the last cost.

    `state` is updated. Its rows are the angles as drawn, before `on_grid` moves them, and the ranges from 0 to 1.
    The cost is divided by a `heat` that falls to one. Only with a heat of one are the angles the posterior's.
    """
    y, tx, rx, departing, arriving, beams, matched, gram_t, gram_r, factor = tables
    edges, centres, adjacent, on_grid = placement
    moves, guide, history, lobes, finest_rad = proposals
    count, steps = state.shape[1], len(dice)
    angles = np.empty(count)
    ranges = np.empty(count)
    ranges_m = np.empty(count)
    ascending = np.empty(count)
    aimed, sines, cosines = np.empty(count), np.empty(count), np.empty(count)
    cells = np.empty(count, np.int64)
    powers = np.empty(count * count)
    trace = np.empty((count, steps))
    cost, weight, cooling = np.inf, 1.0, heat ** (-1 / steps)
    for step in range(steps):
        for k in range(count):
            angles[k], ranges[k] = state[0, k], state[1, k]
        ratio, heat = 1.0, heat * cooling
        if step:  # the first only prices the start
            move = moves[step % len(moves)]
            target = step // len(moves) % count
            ratio = propose(move, target, angles, ranges, edges, guide, history, lobes, finest_rad, dice, step)
        new_weight = density(edges, adjacent, angles, cells) if ratio else 0.0
        if new_weight:
            for k in range(count):
                ranges_m[k] = radar.range_min_m + ranges[k] * (radar.range_max_m - radar.range_min_m)
                angle = centres[cells[k]] if on_grid else angles[k]
                if not step or angle != aimed[k]:
                    aimed[k] = angle
                    sines[k] = np.sin(angle)
                    cosines[k] = np.cos(angle)
                    steer(tx, k, sines[k], departing, gram_t)
                    steer(rx, k, sines[k], arriving, gram_r)
                    match(y, k, departing, arriving, beams, matched)
            fill_powers(radar, sines, cosines, ranges_m, powers)
            fill_system(gram_t, gram_r, matched, factor)
            new_cost = eliminate(factor, powers)
            if dice[step, -1] * weight < ratio * new_weight * np.exp((cost - new_cost) / heat):
                cost, weight = new_cost, new_weight
                for k in range(count):
                    state[0, k], state[1, k], rank = angles[k], ranges[k], 0
                    for other in range(count):
                        rank += cells[other] < cells[k]
                    ascending[rank] = aimed[k]
        for k in range(count):
            trace[k, step] = ascending[k]
    return trace, cost
