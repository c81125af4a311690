"""The peaks of a spectrum sampled evenly over -1 ≤ sin θ ≤ 1."""

import numpy as np

from masense.aliases import Reals
from masense.numerics.compiled import kernel


@kernel
def highest_peaks(spectrum: Reals, count: int) -> Reals:
    """The sines of at most `count` local maxima, highest first, each placed by a parabola through three samples."""
    last, found = len(spectrum) - 1, 0
    sines, heights = np.empty(count + 1), np.empty(count + 1)
    for point in range(last + 1):
        before = spectrum[max(point - 1, 0)]
        height = spectrum[point]
        after = spectrum[min(point + 1, last)]
        if (point > 0 and height <= before) or height < after:
            continue
        shift = 0.5 * (after - before) / (2 * height - before - after) if 0 < point < last else 0.0
        height += 0.25 * (after - before) * shift
        rank = found
        while rank > 0 and heights[rank - 1] < height:
            sines[rank], heights[rank] = sines[rank - 1], heights[rank - 1]
            rank -= 1
        sines[rank] = 2 * (point + shift) / last - 1
        heights[rank] = height
        found = min(found + 1, count)
    return sines[:found]
