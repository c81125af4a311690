"""A cell's evidence: its on/off likelihood ratio, with the precision ρ integrated out.

An active cell has ρ ~ Gamma(a, b), with a/b the inverse of its class's typical power. An inactive one has the
limit ā/b̄ → ∞ of the paper's second Gamma density, which holds its gain at zero.
"""

from functools import lru_cache

import numpy as np

from masense.aliases import Reals
from masense.numerics.algebra import decay
from masense.numerics.compiled import kernel

# The quadrature's nodes, as variances over the typical power. They are even in log ρ.
NODES = 0.4 * 6.0 ** np.arange(5)


@lru_cache(maxsize=16)
def node_weights(shape: float) -> Reals:
    weights = NODES**-shape * np.exp(-shape / NODES)
    return weights / weights.sum()


@kernel
def weigh(energies: Reals, free: Reals, typical: Reals, weights: Reals) -> tuple[Reals, Reals]:
    """Each cell's log-likelihood ratio, and 1/E[ρ] if it is on. `energies` are |matched|² over the noise."""
    cells = len(energies)
    ratios, totals, variances = np.empty(cells), np.zeros(cells), np.zeros(cells)
    for cell in range(cells):  # the largest of the exponents, taken out to avoid overflow
        widest = typical[cell] * NODES[-1]
        ratios[cell] = energies[cell] * widest / (1 + widest * free[cell])
    for node in range(len(NODES)):
        weight = weights[node]
        scale = NODES[node]
        precision = 1 / NODES[node]
        for cell in range(cells):
            shrink = 1 / (1 + typical[cell] * scale * free[cell])
            term = weight * shrink * decay(ratios[cell] - energies[cell] * (typical[cell] * scale) * shrink)
            totals[cell] += term
            variances[cell] += term * precision
    for cell in range(cells):
        ratios[cell] += np.log(totals[cell])
        variances[cell] = typical[cell] * totals[cell] / variances[cell]
    return ratios, variances
