"""How much evidence one more target must bring, for a given false-alarm rate.

On noise alone, the share t of the energy of L looks that one beam holds is Beta(L, N − L). Rice's formula for
level crossings gives the chance that it exceeds t in some direction, and the gain in evidence rises with t.
"""

import math
from functools import lru_cache


def _crossing_chance(share: float, elements: int, looks: int, spread: float) -> float:
    common = math.lgamma(elements) - math.lgamma(looks) + (elements - looks) * math.log1p(-share)
    at_the_edge = common - math.lgamma(elements - looks + 1) + (looks - 1) * math.log(share)
    on_the_way = common - math.lgamma(elements - looks + 0.5) + (looks - 0.5) * math.log(share) - math.log1p(-share) / 2
    return math.exp(at_the_edge) + 4 * math.sqrt(math.pi) * spread * math.exp(on_the_way)


@lru_cache(maxsize=256)
def evidence_threshold(false_alarm: float, elements: int, looks: int, spread: float) -> float:
    """`elements` counts those of all looks, and `spread` is the virtual array's standard deviation in wavelengths."""
    low, high = looks / elements, 1 - 1e-15
    for _ in range(50):
        share = (low + high) / 2
        low, high = (share, high) if _crossing_chance(share, elements, looks, spread) > false_alarm else (low, share)
    rest = elements - looks
    return -rest * math.log((1 - high) * elements / rest) - looks * math.log(high * elements / looks)
