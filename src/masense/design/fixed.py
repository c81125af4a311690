"""Designs that no scene changes. Antennas that stand elsewhere move as near to the array as they can."""

import itertools
import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from masense.aliases import Arrays, Integers, Reals
from masense.design.square import wide_grid
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.model.feasible import feasible_set
from masense.model.hardware import Hardware, half_wavelength_step, laid_out, uniform_arrays, usable_lengths, widest_row
from masense.model.projections import SLACK
from masense.options.declaring import Key
from masense.result import Estimate

Positions = Annotated[
    list[float] | list[list[float]],
    Key("positions in wavelengths, or pairs [horizontal, vertical]. They also set the number of antennas"),
]


def _check_length(name: str, tx: Reals, rx: Reals, hardware: Hardware) -> None:
    """Squeezed to fit, it would be another array."""
    longer = max(tx, rx, key=np.max)
    if longer.max() > hardware.aperture + SLACK:
        raise ValueError(
            f"{name} needs an aperture of {longer.max():.10g} wavelengths for {len(longer)} antennas, "
            f"and it is {hardware.aperture:g}: raise aperture, or use fewer antennas"
        )


@Traits(planes=True, blind=True)
def ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """On a plane it is level, and so sees no elevation."""
    feasible = feasible_set(hardware, so_far)
    tx, rx = (laid_out("row", region.antennas, hardware) for region in feasible)
    _check_length("ula", tx, rx, hardware)
    return feasible.near(tx, rx)


@Traits(blind=True)
def wide_ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """Uniform over the whole aperture, grating lobes and all."""
    feasible = feasible_set(hardware, so_far)
    return feasible.near(*(widest_row(region.antennas, hardware) for region in feasible))


@Traits(blind=True)
def two_cluster(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """Half of the antennas packed at each end: the greatest spread, and so the least bound for one target."""
    feasible, (aperture, min_spacing) = feasible_set(hardware, so_far), usable_lengths(hardware)

    def at_the_ends(antennas: int) -> Reals:
        packed = min_spacing * np.arange(antennas)
        return np.where(np.arange(antennas) < antennas / 2, packed, aperture - packed[::-1])

    return feasible.near(*(at_the_ends(region.antennas) for region in feasible))


def _on_multiples(
    name: str, multiples: Callable[[int], Integers], so_far: Estimate | None, hardware: Hardware
) -> Arrays:
    spacing = half_wavelength_step(hardware)
    tx = spacing * multiples(hardware.tx_antennas).astype(np.float64)
    rx = spacing * multiples(hardware.rx_antennas).astype(np.float64)
    _check_length(name, tx, rx, hardware)
    return feasible_set(hardware, so_far).near(tx, rx)


def _nested_multiples(antennas: int) -> Integers:
    dense = antennas // 2
    return np.concatenate([np.arange(dense), (dense + 1) * np.arange(1, antennas - dense + 1) - 1])


@Traits(blind=True)
def nested(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """Two levels (Pal and Vaidyanathan, 2010): half of the antennas side by side, and the rest so that no lag lacks."""
    return _on_multiples("nested", _nested_multiples, so_far, hardware)


def _coprime_pairs(antennas: int) -> list[tuple[int, int]]:
    pairs = [(m, antennas + 1 - 2 * m) for m in range(2, antennas)]
    return [(m, n) for m, n in pairs if m < n and math.gcd(m, n) == 1]


def _coprime_multiples(antennas: int) -> Integers:
    if antennas == 1:
        return np.zeros(1, np.int64)
    if not (pairs := _coprime_pairs(antennas)):
        more = next(count for count in itertools.count(antennas) if _coprime_pairs(count))
        raise ValueError(
            f"coprime has no array of {antennas} antennas, as it takes 2M + N - 1 for coprime numbers 1 < M < N: "
            f"use {more} antennas, or nested"
        )
    m, n = max(pairs, key=lambda pair: pair[0] * (pair[1] + 1))  # its lags are unbroken up to MN + M − 1
    return np.union1d(m * np.arange(n), n * np.arange(2 * m))


@Traits(blind=True)
def coprime(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    """N antennas M steps apart, and 2M antennas N steps apart, which share the first (Pal and Vaidyanathan, 2011)."""
    return _on_multiples("coprime", _coprime_multiples, so_far, hardware)


def _check_planar(name: str, hardware: Hardware) -> None:
    if not hardware.planar:
        raise ValueError(f"{name} is a planar array: set planar to true, or use {name.replace('upa', 'ula')}")


@Traits(planes=True, blind=True)
def upa(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    _check_planar("upa", hardware)
    return feasible_set(hardware, so_far).near(*uniform_arrays(hardware))


@Traits(planes=True, blind=True)
def wide_upa(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    _check_planar("wide-upa", hardware)
    feasible = feasible_set(hardware, so_far)
    return feasible.near(*(wide_grid(region.antennas, hardware) for region in feasible))


@Traits(planes=True, blind=True)
def sparse(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return feasible_set(hardware, so_far).near(*wide_array(hardware))


def listed_positions(name: str, positions: Positions, hardware: Hardware) -> Reals:
    """Beside a planar array, a line is level."""
    if not hardware.planar:
        return np.sort(np.array(positions, np.float64))
    pairs = [each if isinstance(each, list) else [each, 0.0] for each in positions]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"{name} takes each position as a number or a pair [horizontal, vertical], not {positions}")
    return np.array(pairs, np.float64)


@Traits(planes=True, blind=True)
def fixed(so_far: Estimate | None, hardware: Hardware, *, tx: Positions, rx: Positions) -> Arrays:
    return listed_positions("fixed", tx, hardware), listed_positions("fixed", rx, hardware)
