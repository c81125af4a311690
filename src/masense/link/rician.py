"""`rician`: the random link of Ma, Zhu and Zhang (2024)."""

from typing import Annotated

import numpy as np

from masense.link.paths import MAX_PATHS, Link
from masense.model.scenes import complex_normal
from masense.options.declaring import Key


def rician(
    rng: np.random.Generator,
    *,
    paths: Annotated[
        int, Key("how many the link has. The first has half of the mean power, and the rest are alike", 1, MAX_PATHS)
    ] = 5,
) -> Link:
    """At each end both angles θ and φ are uniform from 0 to π, and the direction cosines are sin θ cos φ and cos θ."""
    polar, azimuth = rng.uniform(0, np.pi, (2, 2, paths))
    departures, arrivals = np.stack([np.sin(polar) * np.cos(azimuth), np.cos(polar)], axis=-1)
    shares = np.ones(paths)
    shares[1:] /= max(paths - 1, 1)
    return Link(departures, arrivals, np.sqrt(shares / shares.sum()) * complex_normal(rng, paths))
