"""Ambiguous angles: other directions that look nearly the same in all the looks."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from masense.aliases import Reals
from masense.diagnostics.case import Case, false_alarm
from masense.model.ambiguity import highest_sidelobe, pattern, plane_pattern
from masense.model.arrays import HALF_WAVELENGTH, MAX_ANTENNAS
from masense.model.blocks import distinct
from masense.model.looks import blocks_of, is_virtual
from masense.model.places import Places, places_of
from masense.model.response import Response, grid_at_once
from masense.result import Look

_GRATING_LOBE = 0.9  # of the mainlobe's power
_SAMPLES_PER_LOBE = 16
_COARSE_SAMPLES, _COARSE_LOBE, _MOST_ZOOMS = 3, 0.65, 400  # on a plane, peaks are first sought on a coarser grid
_EDGE = 0.01  # in sin θ: noise can put a rival this far outside the field of view
_MOST_LISTED, _MOST_STOPS = 20, 64

Layout = tuple[bytes, bytes]  # a look's positions, as a key


def layout(look: Look) -> Layout:
    """A large virtual array has the same lobes as a random part of it."""
    rx = look.rx
    if is_virtual(look):
        rx = np.random.default_rng(0).permutation(distinct(rx))[: 2 * MAX_ANTENNAS]
    return look.tx.tobytes(), rx.tobytes()


def _layouts(look: Look) -> list[Layout]:
    """Stops with phases of their own cannot tell where a whole scene lies any better than they do apart."""
    if not (is_virtual(look) and blocks_of(look).phased):
        return [layout(look)]
    stops = np.split(look.rx, blocks_of(look).value_starts[1:-1])
    return [(look.tx.tobytes(), each.tobytes()) for each in stops[:: -(-len(stops) // _MOST_STOPS)]]


def positions_in(key: Layout, axes: int) -> list[Reals]:
    return [np.frombuffer(side).reshape((-1, 2) if axes == 2 else -1) for side in key]


def _line_pattern(key: Layout, offsets: Reals) -> Reals:
    tx, rx = positions_in(key, 1)
    return pattern(tx, offsets) * pattern(rx, offsets)


@lru_cache(maxsize=64)
def _first_pattern(key: Layout, points: int) -> tuple[Reals, Reals, float]:
    """The offsets, the pattern, and its highest sidelobe."""
    offsets = np.linspace(0, 2, points)
    tx, rx = (
        grid_at_once(Response(each[:, None], False), offsets[:1], offsets[1], points) for each in positions_in(key, 1)
    )
    powers = np.abs(tx.mean(axis=0) * rx.mean(axis=0)) ** 2
    return offsets, powers, highest_sidelobe(powers)


def _line_lobes(layouts: tuple[Layout, ...]) -> Reals:
    looks = [[sorted(positions.tolist()) for positions in positions_in(key, 1)] for key in layouts]
    if any(all(b - a <= HALF_WAVELENGTH + 1e-9 for each in look for a, b in pairwise(each)) for look in looks):
        return np.empty(0)
    lengths = [sum(each[-1] - each[0] for each in look) for look in looks]
    offsets, first, sidelobe = _first_pattern(layouts[0], max(200, 2 * math.ceil(max(lengths)) * _SAMPLES_PER_LOBE))
    # The first array is the same in call after call, and leaves few offsets at which the others are worth a look.
    least = 1 - 1.5 * (1 - _GRATING_LOBE) * len(looks)
    if sidelobe < least and lengths[0] > max(lengths) / 2:
        return np.empty(0)  # nor can the others have a lobe within its mainlobe
    near = np.flatnonzero(first >= least)
    likeness = np.zeros(len(offsets))
    likeness[near] = sum((_line_pattern(key, offsets[near]) for key in layouts[1:]), first[near]) / len(looks)
    before, height, after = likeness[:-2], likeness[1:-1], likeness[2:]
    peaks = np.flatnonzero((height > before) & (height >= after) & (height >= _GRATING_LOBE))
    shifts = 0.5 * (after - before)[peaks] / (2 * height - before - after)[peaks]
    return (peaks + 1 + shifts) * offsets[1]


def _plane_lobes(looks: list[list[Reals]]) -> Reals:
    from scipy.ndimage import label, maximum_position

    def likeness(across: Reals, up: Reals) -> Reals:
        return np.mean([plane_pattern(tx, across, up) * plane_pattern(rx, across, up) for tx, rx in looks], axis=0)

    lengths = np.max([np.ptp(tx, axis=0) + np.ptp(rx, axis=0) for tx, rx in looks], axis=0)
    across, up = (np.linspace(0, 2, max(50, int(2 * length * _COARSE_SAMPLES))) for length in lengths)
    up = np.concatenate([-up[:0:-1], up])
    coarse = likeness(across, up)
    regions, count = label(coarse >= _COARSE_LOBE, np.ones((3, 3)))
    others = [index for index in range(1, count + 1) if index != regions[0, len(up) // 2]]
    peaks = [np.array([across[i], up[j]]) for i, j in maximum_position(coarse, regions, others)] if others else []
    lobes, steps = [], np.outer([across[1], up[-1] - up[-2]], np.linspace(-1, 1, 21))
    for peak in sorted(peaks, key=lambda each: math.hypot(*each))[:_MOST_ZOOMS]:
        fine = likeness(*(near := peak[:, None] + steps))
        i, j = np.unravel_index(fine.argmax(), fine.shape)
        if fine[i, j] >= _GRATING_LOBE and (peak[0] > 0 or peak[1] > 0):  # the others are mirror images
            lobes.append([near[0, i], near[1, j]])
    return np.reshape(lobes, (-1, 2))


@lru_cache(maxsize=64)
def lobe_offsets(layouts: tuple[Layout, ...], axes: int) -> Reals:
    """(lobes, axes) one of each pair of opposite offsets.

    That of 2 is left out: it joins the two ends on any λ/2 lattice, and `either_end` speaks of it.
    """
    offsets = _plane_lobes([positions_in(key, 2) for key in layouts]) if axes == 2 else _line_lobes(layouts)[:, None]
    return offsets[(offsets**2).sum(axis=1) < (2 - 2 * _EDGE) ** 2]


def _named(angles_deg: Reals) -> str:
    listed = ", ".join(f"{angle:z.1f}" for angle in angles_deg)
    return f"({listed})" if len(angles_deg) > 1 else listed


@false_alarm(0)
def grating_lobes(case: Case) -> Iterator[str]:
    """A grating lobe with 90% of a target's mainlobe power over all looks, with the rival angles."""
    estimate, advice = case.estimate, case.given.advice
    offsets = lobe_offsets(
        tuple(dict.fromkeys(key for look in estimate.looks for key in _layouts(look))), estimate.tx.ndim
    )
    if not len(offsets):
        return
    edge, places = math.sin(math.radians(case.given.max_angle_deg)), places_of(estimate)
    for angles_deg, direction in zip(places.angles_deg, places.directions, strict=True):
        aliases = np.concatenate([direction - offsets, direction + offsets])
        aliases = aliases[aliases[:, 0].argsort()]
        reach = np.linalg.norm(aliases, axis=1, keepdims=True) / edge
        rivals = np.clip(aliases / np.maximum(reach, 1), -1, 1)[reach[:, 0] <= 1 + _EDGE]
        if len(rivals):
            listed = ", ".join(map(_named, Places(rivals[:_MOST_LISTED]).angles_deg))
            yield (
                f"grating lobes make the angle {_named(angles_deg)} deg ambiguous: the target could also be at "
                f"{listed}{', ...' * (len(rivals) > _MOST_LISTED)} deg. Check the unit of the positions, give the "
                f"field of view as {advice.max_angle}, or add a look with closer or uneven spacing"
            )


@false_alarm(0.005)
def either_end(case: Case) -> Iterator[str]:
    """A target near endfire whose interval reaches the other end."""
    estimate = case.estimate
    for index in estimate._notes.may_flip:
        if index != estimate._notes.unsupported:
            yield (
                f"the angle {_named(places_of(estimate).angles_deg[index])} deg is ambiguous: it is so near the end of "
                "the field of view that the target could also be at the other end, which these arrays cannot tell "
                "from it. Add a look with closer or uneven spacing"
            )


@false_alarm(0.01)
def either_pairing(case: Case) -> Iterator[str]:
    """Azimuths and elevations that fit about as well when they are paired otherwise."""
    notes = case.estimate._notes
    if notes.other_pairing_deg is not None and notes.unsupported is None:
        yield (
            f"the pairing of azimuths and elevations is ambiguous: {', '.join(map(_named, notes.other_pairing_deg))} "
            "deg fit about as well. That happens when coherent sources meet antennas on two lines: add an antenna "
            "that is on neither"
        )
