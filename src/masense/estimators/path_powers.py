"""The prior on the paths' powers, each over the noise power.

Direct paths scatter about one mean power, by a Gamma density, so that a target may be far weaker than the rest.
Indirect ones scatter about another, by an inverse Gamma density, since targets that are close together have far
stronger paths between them. The two paths between a pair of targets have the same mean.
"""

from typing import NamedTuple

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel

_DIRECT_SHAPE, _INDIRECT_SHAPE = 0.5, 2.0  # of the two densities. Smaller ones scatter more
_LEAST, _MOST = 1e-4, 1e11  # keeps noise-free data within double precision


class Powers(NamedTuple):
    direct: float
    indirect: float
    excess: Reals  # (K, K) symmetric: each path's power over that of its kind


@kernel
def path_powers(powers: Powers) -> Reals:
    """(K, K) each path's own."""
    each = powers.excess.copy()
    for i in range(len(each)):
        for j in range(len(each)):
            each[i, j] *= powers.direct if i == j else powers.indirect
    return each


@kernel
def prior_cost(powers: Powers) -> float:
    """The negative log density of log `excess`, taken as zero where that is zero."""
    cost = 0.0
    for i in range(len(powers.excess)):
        cost += _DIRECT_SHAPE * (powers.excess[i, i] - np.log(powers.excess[i, i]) - 1)
        for j in range(i):
            cost += _INDIRECT_SHAPE * (np.log(powers.excess[i, j]) + 1 / powers.excess[i, j] - 1)
    return cost


@kernel
def _mean_powers(powers: Powers, energy: Reals, determined: Reals) -> tuple[float, float]:
    """The next means of the direct and the indirect paths. One stays as it is if the data say nothing of its kind."""
    means, energies, seen = np.empty(2), np.zeros(2), np.zeros(2)
    means[0], means[1] = powers.direct, powers.indirect
    for i in range(len(energy)):
        for j in range(len(energy)):
            kind = 0 if i == j else 1
            energies[kind] += energy[i, j] / powers.excess[i, j]
            seen[kind] += determined[i, j]
    for kind in range(2):
        if seen[kind] > 1e-9:
            means[kind] = min(max(energies[kind] / seen[kind], _LEAST), _MOST)
    return means[0], means[1]


@kernel
def learn_powers(powers: Powers, energy: Reals, determined: Reals) -> Powers:
    """MacKay's fixed-point step, from each path's (K, K) energy over the noise and how far the data determine it."""
    count = len(energy)
    direct, indirect = _mean_powers(powers, energy, determined)
    excess, mean = np.empty((count, count)), 0.0
    for i in range(count):
        half = (_DIRECT_SHAPE - determined[i, i]) / (2 * _DIRECT_SHAPE)  # the step solves a quadratic equation
        excess[i, i] = max(half + np.sqrt(half**2 + energy[i, i] / (direct * _DIRECT_SHAPE)), _LEAST / direct)
        mean += excess[i, i] / count
    for i in range(count):
        excess[i, i] /= mean
        for j in range(i):
            seen = max(determined[i, j] + determined[j, i], 0.0)
            pair = ((energy[i, j] + energy[j, i]) / indirect + _INDIRECT_SHAPE) / (seen + _INDIRECT_SHAPE)
            excess[i, j] = excess[j, i] = min(pair, _MOST / indirect)
    return Powers(min(direct * mean, _MOST) if count else direct, indirect, excess)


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
def _for_targets(powers: Powers, count: int, skipped: int) -> Reals:
    """The excess of `count` targets: the present ones less the one `skipped`, if there is such, and then new ones."""
    excess, known = np.ones((count, count)), len(powers.excess)
    for i in range(count):
        for j in range(count):
            row, column = i + (i >= skipped), j + (j >= skipped)
            if row < known and column < known:
                excess[i, j] = powers.excess[row, column]
    return excess


@kernel
def without_target(powers: Powers, index: int) -> Powers:
    return Powers(powers.direct, powers.indirect, _for_targets(powers, len(powers.excess) - 1, index))


@kernel
def with_target(powers: Powers, power: float) -> Powers:
    """With one more target of this power, which comes last."""
    count = len(powers.excess)
    excess = _for_targets(powers, count + 1, count + 1)
    excess[count, count] = power / powers.direct
    is_unseen = count < 2  # it takes two targets to show an indirect path
    return Powers(powers.direct, 0.1 * power if is_unseen else powers.indirect, excess)


def typical(powers: Powers, count: int) -> Powers:
    """The powers of `count` targets about which nothing is known."""
    return powers._replace(excess=np.ones((count, count)))
