"""Designs that no scene changes. Antennas that stand elsewhere move as near to the array as they can."""

from typing import Annotated

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.square import wide_grid
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.model.feasible import feasible_set
from masense.model.hardware import Hardware, uniform_arrays, usable_lengths, widest_row
from masense.options.declaring import Key
from masense.result import Estimate

Positions = Annotated[
    list[float] | list[list[float]],
    Key("positions in wavelengths, or pairs [horizontal, vertical]. They also set the number of antennas"),
]


@Traits(blind=True)
def ula(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return feasible_set(hardware, so_far).near(*uniform_arrays(hardware))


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


def _check_planar(name: str, hardware: Hardware) -> None:
    if not hardware.planar:
        raise ValueError(f"{name} is a planar array: set planar to true, or use {name.replace('upa', 'ula')}")


@Traits(planes=True, blind=True)
def upa(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    _check_planar("upa", hardware)
    return ula(so_far, hardware)


@Traits(planes=True, blind=True)
def wide_upa(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    _check_planar("wide-upa", hardware)
    feasible = feasible_set(hardware, so_far)
    return feasible.near(*(wide_grid(region.antennas, hardware) for region in feasible))


@Traits(planes=True, blind=True)
def sparse(so_far: Estimate | None, hardware: Hardware) -> Arrays:
    return feasible_set(hardware, so_far).near(*wide_array(hardware))


def _on_plane(positions: Positions) -> Reals:
    """Beside a planar array, a line is level."""
    pairs = [each if isinstance(each, list) else [each, 0.0] for each in positions]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"fixed takes each position as a number or a pair [horizontal, vertical], not {positions}")
    return np.array(pairs, np.float64)


@Traits(planes=True, blind=True)
def fixed(so_far: Estimate | None, hardware: Hardware, *, tx: Positions, rx: Positions) -> Arrays:
    return (_on_plane(tx), _on_plane(rx)) if hardware.planar else (np.sort(tx), np.sort(rx))
