"""Transmitters with which one beam reaches every target, and the user too.

Where the steering vectors of all those directions are nearly alike, each gets the whole array's gain, and the power
need not be split. A descent seldom finds such positions, but they are the peaks of a made-up link with a path to each.
Positions are (antennas, axes).
"""

import numpy as np

from masense.aliases import Complexes, Reals
from masense.design.link_rate import Paths, channel_at, weighted_rows
from masense.design.link_search import End, best_on_points
from masense.design.precoding import Task
from masense.design.rate import standing
from masense.model.arrays import in_order

_MOST_ANCHORS, _ROUNDS = 8, 2


def _users_gains(task: Task, serving: Reals) -> Complexes:
    """Of each path, in the user's strongest mode, scaled to be like one target's. Zero if no rate is asked for."""
    modes, strengths, _ = np.linalg.svd(channel_at(task.paths, serving, task.user), full_matrices=False)
    gains = weighted_rows(task.user, task.paths.arrivals, task.paths.gains) @ modes[:, 0].conj()
    return gains * (len(serving) ** 0.5 / strengths[0] if task.min_rate and strengths[0] else 0)


def one_beam(task: Task, end: End, serving: Reals) -> Reals:
    """`serving` are good positions for the user. A search starts with all directions in phase at each of them."""
    count, directions = len(task.belief.directions), np.vstack([task.belief.directions, task.paths.departures])
    gains = np.concatenate([np.ones(count, np.complex128), _users_gains(task, serving)])
    owners = np.minimum(np.arange(len(gains)), count)  # of each path: a target, or last the user
    receiver, no_luck = standing(np.zeros(1)), np.empty((0, len(serving) + 1))

    def best_phases(tx: Reals) -> tuple[float, Complexes]:
        """How much one beam can give all owners together, and the weights under which their channels add up."""
        channels = np.add.reduceat(weighted_rows(tx, directions, gains), np.arange(count + 1))
        modes, strengths, _ = np.linalg.svd(channels, full_matrices=False)
        return float(strengths[0]), np.exp(-1j * np.angle(modes[:, 0]))

    def searched(tx: Reals) -> Reals:
        for _ in range(_ROUNDS):
            made_up = Paths(directions, np.zeros((len(gains), 1)), gains * best_phases(tx)[1][owners])
            tx = best_on_points(made_up, end, receiver, no_luck)[0]
        return tx

    found = [searched(anchor[None]) for anchor in serving[:_MOST_ANCHORS]]
    return in_order(max(found, key=lambda tx: best_phases(tx)[0]))
