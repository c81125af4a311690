"""Doubts that the positions raise: a wrong unit, and grating lobes."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np

from masense.model.arrays import HALF_WAVELENGTH
from masense.result import Estimate, Look, to_sines
from masense.sensing.terms import Terms

# Lengths in wavelengths. Half a wavelength is 0.06 m at 2.4 GHz, and 1.9 mm at 77 GHz.
_IMPLAUSIBLY_DENSE = 0.1
_DENSE = 0.25
_RAIL = 2.0  # a longer array with tiny steps is an antenna on a rail
_SPARSE = 1.5
_IMPLAUSIBLY_SPARSE = 4.0

_GRATING_LOBE = 0.9  # of the mainlobe's power
_SAMPLES_PER_LOBE = 16
_EDGE = 0.01  # in sin θ: noise can put a rival this far outside the field of view
_MOST_LISTED = 20

Layout = tuple[tuple[float, ...], tuple[float, ...]]


def _layout(look: Look) -> Layout:
    return tuple(sorted(look.tx.tolist())), tuple(sorted(look.rx.tolist()))


def _gaps(layout: Layout) -> list[list[float]]:
    return [[high - low for low, high in pairwise(positions)] for positions in layout if len(positions) > 1]


@lru_cache(maxsize=64)
def _lobe_offsets(layouts: tuple[Layout, ...]) -> list[float]:
    """The positive offsets in sin θ at which a direct path looks nearly the same in all the looks.

    That of 2 is left out: it joins the two ends on any λ/2 lattice, and `std_deg` allows for it.
    """
    if any(max(map(max, _gaps(layout))) <= HALF_WAVELENGTH + 1e-9 for layout in layouts):
        return []
    length = max(tx[-1] - tx[0] + rx[-1] - rx[0] for tx, rx in layouts)
    offsets = np.linspace(0, 2, max(200, int(2 * length * _SAMPLES_PER_LOBE)))
    likeness = np.zeros(len(offsets))
    for layout in layouts:
        pattern = np.ones(len(offsets))
        for positions in layout:  # by rotation, which is far cheaper than an exponential for each
            turns = np.repeat(np.exp(2j * np.pi * offsets[1] * np.array(positions))[:, None], len(offsets) - 1, 1)
            pattern[1:] *= np.abs(turns.cumprod(axis=1).mean(axis=0)) ** 2
        likeness += pattern / len(layouts)
    before, height, after = likeness[:-2], likeness[1:-1], likeness[2:]
    peaks = np.flatnonzero((height > before) & (height >= after) & (height >= _GRATING_LOBE))
    shifts = 0.5 * (after - before)[peaks] / (2 * height - before - after)[peaks]
    return [offset for offset in ((peaks + 1 + shifts) * offsets[1]).tolist() if offset < 2 - 2 * _EDGE]


def lobe_doubts(estimate: Estimate, max_angle_deg: float, terms: Terms) -> Iterator[str]:
    if not (offsets := _lobe_offsets(tuple(dict.fromkeys(map(_layout, estimate.looks))))):
        return
    edge = math.sin(math.radians(max_angle_deg))
    for angle_deg, sine in zip(estimate.angles_deg, to_sines(estimate.angles_deg), strict=True):
        aliases = sorted(sine + sign * offset for offset in offsets for sign in (-1, 1))
        if rivals := [min(max(alias, -edge), edge) for alias in aliases if abs(alias) <= edge * (1 + _EDGE)]:
            listed = ", ".join(f"{math.degrees(math.asin(rival)):.1f}" for rival in rivals[:_MOST_LISTED])
            yield (
                f"grating lobes make the angle {angle_deg:.1f} deg ambiguous: the target could also be at "
                f"{listed}{', ...' * (len(rivals) > _MOST_LISTED)} deg. Check the unit of the positions, give the "
                f"field of view as {terms.max_angle}, or add a look with closer or uneven spacing"
            )


def unit_doubts(looks: Sequence[Look], max_angle_deg: float, terms: Terms) -> Iterator[str]:
    def doubt(index: int, finding: str, likely_unit: str, implausible: bool) -> str:
        message = terms.about(index, len(looks), f"{finding}: {terms.lengths.format(likely_unit)}")
        if implausible and terms.refusal:
            raise ValueError(f"{message}; {terms.refusal}")
        return message

    layouts = [_layout(look) for look in looks]
    gaps = [_gaps(layout) for layout in layouts]
    for index, sides in enumerate(gaps):
        typical = min((median(side) for side in sides if sum(side) < _RAIL), default=math.inf)
        if typical < _DENSE * (1 - 1e-6):
            finding = f"the antennas are only {typical:.3g} wavelengths apart"
            yield doubt(index, finding, "metres", typical < _IMPLAUSIBLY_DENSE)

    closest = [min(map(min, sides)) for sides in gaps]
    sparse = _SPARSE / math.sin(math.radians(max_angle_deg))  # a narrow field of view is why an array may be sparse
    all_sparse = min(closest) > sparse  # one look alone may well be sparse after a move
    for index, gap in enumerate(closest):
        if gap > sparse:
            implausible = gap > _IMPLAUSIBLY_SPARSE or min(_lobe_offsets((layouts[index],)), default=2) <= 1
            if all_sparse or implausible:
                finding = f"no antennas are closer than {gap:.3g} wavelengths"
                yield doubt(index, finding, "millimetres", all_sparse and implausible)
