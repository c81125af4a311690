"""How much evidence one more target must bring, for a given false-alarm rate.

On noise alone, the share t of the energy of L looks that one beam holds is Beta(L, N − L). Rice's formula for
level crossings (on more coordinates, the leading term of each order) gives the chance that it exceeds t at some
place, and the gain in evidence rises with t.
"""

import math
from functools import lru_cache
from itertools import combinations


def _crossing_chance(share: float, elements: float, looks: float, volumes: tuple[float, ...]) -> float:
    common = math.lgamma(elements) - math.lgamma(looks) + (elements - looks) * math.log1p(-share)
    return sum(
        volume
        * math.exp(
            common
            - math.lgamma(max(elements - looks + 1 - order / 2, 0.5))
            + (looks - 1) * math.log(share)
            + order / 2 * math.log(share / (1 - share) / math.pi)
        )
        for order, volume in enumerate(volumes)
    )


def phase_threshold(false_alarm: float, elements: int, stops: int) -> float:
    """What a free phase for each stop gains from noise alone, at most.

    Their share of the energy is about (Σ |m|)² / (stops × elements), where each stop's match m is Rayleigh.
    """
    deviation = math.sqrt(-2 * math.log(false_alarm) * (1 - math.pi / 4) * math.pi * stops)
    share = min((math.pi / 4 * (stops - 1) + deviation) / elements, 0.9)
    return -(elements - (stops - 1) / 2) * math.log1p(-share)


@lru_cache(maxsize=256)
def evidence_threshold(false_alarm: float, elements: float, looks: float, sides: tuple[float, ...]) -> float:
    """`elements` counts those of all looks.

    `sides` are those of the space that is searched, each as the root-mean-square phase that crossing it turns.
    """
    volumes = tuple(sum(map(math.prod, combinations(sides, order))) for order in range(len(sides) + 1))
    low, high = looks / elements, 1 - 1e-15
    for _ in range(50):
        share = (low + high) / 2
        low, high = (share, high) if _crossing_chance(share, elements, looks, volumes) > false_alarm else (low, share)
    rest = elements - looks
    return -rest * math.log((1 - high) * elements / rest) - looks * math.log(high * elements / looks)
