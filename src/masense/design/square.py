"""Planar arrays within a square, with their antennas at least a least spacing apart."""

from functools import lru_cache

import numpy as np

from masense.aliases import Arrays, Reals
from masense.model.ambiguity import plane_pattern
from masense.model.arrays import rectangular_array, row_length
from masense.model.feasible import feasible_set
from masense.model.hardware import Hardware, nearest_ports, usable_lengths, widest_offset, widest_row

_TRIES = 3000
_SAMPLES_PER_LOBE = 4
_MOST_SAMPLES = 160  # along an offset of 2, which bounds the search's time


def wide_grid(antennas: int, hardware: Hardware) -> Reals:
    return rectangular_array(antennas, widest_row(row_length(antennas), hardware))


def _merit(arrays: list[Reals], patterns: list[Reals], across: Reals, up: Reals) -> float:
    """The information on a direction, times the squared margin between the mainlobe and the highest sidelobe."""
    spread = sum(np.cov(positions.T, bias=True) for positions in arrays) + 1e-9 * np.eye(2)
    u, v = across[:, None], up
    phases = (2 * np.pi) ** 2 * (spread[0, 0] * u**2 + 2 * spread[0, 1] * u * v + spread[1, 1] * v**2)
    sidelobe = (patterns[0] * patterns[1]).max(initial=0, where=(phases > 4) & (u**2 + v**2 <= 4))
    return float((1 - sidelobe) ** 2 / np.trace(np.linalg.inv(spread)))


@lru_cache(maxsize=16)
def sparse_planes(hardware: Hardware) -> Arrays:
    """A seeded hill climb from the uniform grids over the whole square, which moves one antenna at a time."""
    rng, side, feasible = np.random.default_rng(0), usable_lengths(hardware)[0], feasible_set(hardware)
    across = np.linspace(0, widest_offset(hardware), 2 + min(int(4 * side * _SAMPLES_PER_LOBE), _MOST_SAMPLES))
    up = np.concatenate([-across[:0:-1], across])
    best = [wide_grid(antennas, hardware) for antennas in (hardware.tx_antennas, hardware.rx_antennas)]
    patterns = [plane_pattern(positions, across, up) for positions in best]
    highest = _merit(best, patterns, across, up)
    for attempt in range(_TRIES):
        arrays, trial_patterns, moved = [each.copy() for each in best], list(patterns), attempt % 2
        index, reach = rng.integers(len(arrays[moved])), side * rng.choice([0.02, 0.1, 0.5])
        place = np.clip(arrays[moved][index] + reach * rng.standard_normal(2), 0, side)
        arrays[moved][index] = nearest_ports(place, hardware)
        if not feasible.allows(*arrays):
            continue
        trial_patterns[moved] = plane_pattern(arrays[moved], across, up)
        if (merit := _merit(arrays, trial_patterns, across, up)) > highest:
            best, patterns, highest = arrays, trial_patterns, merit
    return best[0], best[1]
