"""Positions that look as if they were in another unit."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np

from masense.aliases import Reals
from masense.diagnostics.case import Given, false_alarm
from masense.diagnostics.lobes import Layout, layout, lobe_offsets, positions_in
from masense.model.arrays import nearest_gaps
from masense.result import Look

# Lengths in wavelengths. Half a wavelength is 0.06 m at 2.4 GHz, and 1.9 mm at 77 GHz.
_IMPLAUSIBLY_DENSE = 0.1
_DENSE = 0.25
_RAIL = 2.0  # a longer array with tiny steps is an antenna on a rail
_SPARSE = 1.5
_IMPLAUSIBLY_SPARSE = 4.0


def _gaps(positions: Reals) -> list[float]:
    if positions.ndim > 1:
        return list(nearest_gaps(positions))
    return [high - low for low, high in pairwise(sorted(positions.tolist()))]


@lru_cache(maxsize=64)
def _spacings(key: Layout, axes: int) -> tuple[float, float]:
    """The lesser median gap of the arrays that are no rails, and the least gap of all."""
    sides = [_gaps(positions) for positions in positions_in(key, axes) if len(positions) > 1]
    return min((median(side) for side in sides if sum(side) < _RAIL), default=math.inf), min(map(min, sides))


def _nearest_lobe(look: Look) -> float:
    return float(np.linalg.norm(lobe_offsets((layout(look),), look.tx.ndim), axis=1).min(initial=2))


@false_alarm(0)
def wrong_unit(given: Given) -> Iterator[str]:
    """A median spacing under 0.25 wavelengths, as with metres; or none within 1.5, as with millimetres."""
    looks, advice = given.looks, given.advice

    def warning(index: int, finding: str, likely_unit: str, implausible: bool) -> str:
        message = given.about(index, f"{finding}: {advice.lengths.format(likely_unit)}")
        if implausible and advice.refusal:
            raise ValueError(f"{message}; {advice.refusal}")
        return message

    typicals, closest = zip(*(_spacings(layout(look), look.tx.ndim) for look in looks), strict=True)
    for index, typical in enumerate(typicals):
        if typical < _DENSE * (1 - 1e-6):
            finding = f"the antennas are only {typical:.3g} wavelengths apart"
            yield warning(index, finding, "metres", typical < _IMPLAUSIBLY_DENSE)

    sparse = _SPARSE / math.sin(math.radians(given.max_angle_deg))  # a narrow field of view allows a sparse array
    all_sparse = min(closest) > sparse  # one look alone may well be sparse after a move
    for index, gap in enumerate(closest):
        if gap > sparse:
            implausible = gap > _IMPLAUSIBLY_SPARSE or _nearest_lobe(looks[index]) <= 1
            if all_sparse or implausible:
                finding = f"no antennas are closer than {gap:.3g} wavelengths"
                yield warning(index, finding, "millimetres", all_sparse and implausible)
