"""The prior on the paths' powers, each over the noise power.

Direct paths share one mean power. Indirect ones scatter about another with a heavy tail, since targets that are
close together have far stronger paths between them. The two paths between a pair of targets have the same mean.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel

_TAIL = 2.0  # the shape of the inverse Gamma density of `excess`; smaller is heavier
_LEAST, _MOST = 1e-4, 1e11  # keeps noise-free data within double precision


class Powers(NamedTuple):
    direct: float
    indirect: float
    excess: Reals  # (K, K) symmetric: each pair's indirect power over the typical one


@kernel
def path_power(powers: Powers, arrival: int, departure: int) -> float:
    return powers.direct if arrival == departure else powers.indirect * powers.excess[arrival, departure]


@kernel
def prior_cost(powers: Powers) -> float:
    """The negative log density of log `excess`, taken as zero where that is zero."""
    cost = 0.0
    for i in range(len(powers.excess)):
        for j in range(i):
            cost += _TAIL * (np.log(powers.excess[i, j]) + 1 / powers.excess[i, j] - 1)
    return cost


@kernel
def learn_powers(powers: Powers, energy: Reals, determined: Reals) -> Powers:
    """MacKay's fixed-point step, from each path's (K, K) energy over the noise and how far the data determine it."""
    count, sums = len(energy), np.zeros((2, 2))
    for i in range(count):
        for j in range(count):
            sums[int(i != j), 0] += energy[i, j] / powers.excess[i, j]
            sums[int(i != j), 1] += determined[i, j]
    direct = min(max(sums[0, 0] / sums[0, 1], _LEAST), _MOST) if sums[0, 1] > 1e-9 else powers.direct
    indirect = min(max(sums[1, 0] / sums[1, 1], _LEAST), _MOST) if sums[1, 1] > 1e-9 else powers.indirect
    excess = np.ones((count, count))
    for i in range(count):
        for j in range(i):
            seen = max(determined[i, j] + determined[j, i], 0.0)
            pair = ((energy[i, j] + energy[j, i]) / indirect + _TAIL) / (seen + _TAIL)
            excess[i, j] = excess[j, i] = min(pair, _MOST / indirect)
    return Powers(direct, indirect, excess)


@kernel
def between(start: Powers, end: Powers, share: float) -> Powers:
    """The powers `share` of the way, on a logarithmic scale."""
    if share == 1:
        return end
    excess = np.empty(start.excess.shape)
    for i in range(len(excess)):
        for j in range(len(excess)):
            excess[i, j] = start.excess[i, j] * (end.excess[i, j] / start.excess[i, j]) ** share
    direct = start.direct * (end.direct / start.direct) ** share
    return Powers(direct, start.indirect * (end.indirect / start.indirect) ** share, excess)


@kernel
def for_targets(powers: Powers, count: int, skipped: int) -> Powers:
    """The powers of `count` targets: the present ones less the one `skipped`, if there is such, and then new ones."""
    excess, known = np.ones((count, count)), len(powers.excess)
    for i in range(count):
        for j in range(count):
            if max(i + (i >= skipped), j + (j >= skipped)) < known:
                excess[i, j] = powers.excess[i + (i >= skipped), j + (j >= skipped)]
    return Powers(powers.direct, powers.indirect, excess)


def typical(powers: Powers, count: int) -> Powers:
    """The powers of `count` targets about whose pairs nothing is known."""
    return powers._replace(excess=np.ones((count, count)))
