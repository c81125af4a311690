"""A cell's evidence: its on/off likelihood ratio, with the precision ρ integrated out.

An active cell has ρ ~ Gamma(a, b), with a/b the inverse of its class's typical power. An inactive one has the
limit ā/b̄ → ∞ of the paper's second Gamma density, which holds its gain at zero.
"""

from functools import lru_cache

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel

# The quadrature's nodes, as variances over the typical power. They are even in log ρ.
NODES = 0.4 * 6.0 ** np.arange(5)


@lru_cache(maxsize=16)
def node_weights(shape: float) -> Reals:
    weights = NODES**-shape * np.exp(-shape / NODES)
    return weights / weights.sum()


@kernel
def weigh(energy: float, free: float, typical: float, weights: Reals) -> tuple[float, float]:
    """The log-likelihood ratio, and 1/E[ρ] if the cell is on, for |matched|² = `energy`. Powers are over the noise."""
    widest = typical * NODES[-1]
    largest = energy * widest / (1 + widest * free)  # of the exponents, taken out to avoid overflow
    total, precision = 0.0, 0.0
    for node in range(len(NODES)):
        variance = typical * NODES[node]
        shrink = 1 / (1 + variance * free)
        term = weights[node] * shrink * np.exp(energy * variance * shrink - largest)
        total += term
        precision += term / variance
    return largest + np.log(total), total / precision
