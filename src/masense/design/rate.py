"""`rate`, and the field's baselines for it: positions of the transmitters and of the user's antennas for one link."""

import dataclasses
import math
from functools import lru_cache
from typing import Annotated, Any, Literal, TypedDict, Unpack

import numpy as np

from masense.aliases import Arrays, Options, Reals
from masense.design.candidates import best_allowed, scattered_arrays
from masense.design.descent import DescentOptions, limits_of
from masense.design.fixed import listed_positions
from masense.design.link_rate import Paths, capacity_of, channel_at, paths_of
from masense.design.link_search import End, best_on_points, capacities, polished
from masense.design.ports import best_on_ports
from masense.design.wide_array import wide_array
from masense.estimators.traits import Traits
from masense.link.paths import checked_link
from masense.link.rates import LinkSnr
from masense.model.arrays import as_rows, from_rows, in_order, rectangular_array
from masense.model.feasible import FeasibleSet, Region, feasible_set
from masense.model.hardware import (
    Hardware,
    Layout,
    down_to_ports,
    half_wavelength_step,
    laid_out,
    uniform_arrays,
    usable_lengths,
)
from masense.model.projections import pinned
from masense.options.declaring import Key
from masense.result import Estimate

_STEP = 0.125  # wavelengths: a quarter of the shortest period that the channel's power can have
_MOST_POINTS = 20_000
_FEWEST_STARTS, _MOST_STARTS = 8, 128
_POINTS_OF_ALL_STARTS = 4000  # few points make a start cheap, and leave more peaks that no single move escapes
_ROUNDING = 1e-7  # wavelengths

Held = Annotated[
    Layout | Literal["sparse"] | list[float] | list[list[float]] | None,
    Key(
        "hold this array still. Give its positions, `sparse` for that design's array, or a layout with gaps of half a "
        "wavelength. `null`: it moves",
        default=None,
    ),
]
Starts = Annotated[
    int | None,
    Key("the search's random starts. `null`: 8, or more if it has few points to try", 0, 100_000, default=None),
]


class Told(TypedDict):
    link: Any
    link_snr_db: LinkSnr


class HeldOptions(Told):
    tx: Held
    rx: Held


class GridOptions(HeldOptions):
    rate_starts: Starts


class RateOptions(GridOptions, DescentOptions):
    pass


class RandomOptions(HeldOptions):
    random_arrays: Annotated[int, Key("how many pairs of arrays are tried", 1, 100_000, default=2500)]


class SelectionOptions(Told):
    among: Annotated[
        Layout,
        Key(
            "each side's fixed array, which has twice the antennas. `uniform` keeps to the aperture, with as many as "
            "fit. A `row` or a `column` is as long as it needs to be",
            default="uniform",
        ),
    ]
    rate_starts: Starts


_FOR_A_LINK = Traits(planes=True, blind=True, from_experiment=tuple(Told.__annotations__), serves="link")


@lru_cache(maxsize=16)
def _points(hardware: Hardware) -> tuple[Reals, float]:
    """(G, axes) a lattice over the aperture, and its step. It is on the ports, if there are any."""
    side = usable_lengths(hardware)[0]
    step = max(_STEP, side / _MOST_POINTS ** (1 / (1 + hardware.planar)))
    step = max(float(down_to_ports(step, hardware)), hardware.port_spacing or 0)
    row = np.unique(np.minimum(step * np.arange(math.ceil(side / step - _ROUNDING) + 1), side))
    return as_rows(rectangular_array(len(row) ** 2, row) if hardware.planar else row), step


@lru_cache(maxsize=16)
def _luck(starts: int, antennas: int) -> Reals:
    return np.random.default_rng(0).random((starts, antennas))


def standing(positions: Reals) -> End:
    rows = as_rows(positions)
    return End(rows[:0], rows, pinned(rows))


def _held(name: str, side: int, given: Any, hardware: Hardware) -> Reals:
    if given == "sparse":
        return wide_array(hardware)[side]
    if isinstance(given, list):
        return listed_positions(name, given, hardware)
    return laid_out(given, (hardware.tx_antennas, hardware.rx_antennas)[side], hardware)


def ends_of(name: str, feasible: FeasibleSet, options: Options) -> tuple[End, End]:
    """Of the transmitters and the receivers, which move unless the options `tx` and `rx` hold them."""

    def end(side: int, given: Any) -> End:
        region, hardware = feasible[side], feasible.hardware
        if given is not None:
            return standing(_held(name, side, given, hardware))
        start = region.near(uniform_arrays(hardware)[side])
        return End(_points(hardware)[0], as_rows(start), region.limits)

    return end(0, options["tx"]), end(1, options["rx"])


def _paths(hardware: Hardware, options: Options) -> Paths:
    return paths_of(checked_link(options["link"]), options["link_snr_db"], *uniform_arrays(hardware))


def _on_points(paths: Paths, ends: tuple[End, End], starts: int | None) -> Arrays:
    if starts is None:
        counts = [len(end.points) for end in ends]
        affordable = _POINTS_OF_ALL_STARTS // max(counts) if all(counts) else 0  # one moving end has few false peaks
        starts = min(max(affordable, _FEWEST_STARTS), _MOST_STARTS)
    found = best_on_points(paths, *ends, _luck(starts, len(ends[0].start) + len(ends[1].start)))
    tx, rx = (in_order(rows) if len(end.points) else rows for rows, end in zip(found, ends, strict=True))
    return tx, rx


def highest_rate(paths: Paths, ends: tuple[End, End], feasible: FeasibleSet, options: Options) -> Arrays:
    """First on the ends' points, and then between them."""
    found, port_spacing = _on_points(paths, ends, options["rate_starts"]), feasible.hardware.port_spacing
    if port_spacing is None:
        found = polished(paths, found, ends, limits_of(options))
    arrays = from_rows(found[0]), from_rows(found[1])
    if port_spacing in (None, _points(feasible.hardware)[1]):
        return arrays

    def lost_rate(tx: Reals, rx: Reals) -> float:
        return -capacity_of(channel_at(paths, as_rows(tx), as_rows(rx)))

    return best_on_ports(lost_rate, arrays, feasible, [side for side, end in enumerate(ends) if len(end.points)])


@_FOR_A_LINK
def rate(so_far: Estimate | None, hardware: Hardware, **options: Unpack[RateOptions]) -> Arrays:
    feasible = feasible_set(hardware, so_far)
    return highest_rate(_paths(hardware, options), ends_of("rate", feasible, options), feasible, options)


@_FOR_A_LINK
def grid(so_far: Estimate | None, hardware: Hardware, **options: Unpack[GridOptions]) -> Arrays:
    """As `rate`, but on multiples of half a wavelength, or of what the limits allow instead."""
    coarse = feasible_set(dataclasses.replace(hardware, port_spacing=half_wavelength_step(hardware)), so_far)
    return highest_rate(_paths(hardware, options), ends_of("grid", coarse, options), coarse, options)


def _room_to_select(hardware: Hardware, options: Options) -> float:
    antennas = 2 * max(hardware.tx_antennas, hardware.rx_antennas)
    return 0.0 if options["among"] == "uniform" else (antennas - 1) * half_wavelength_step(hardware)


def _to_select_from(region: Region, layout: Layout) -> End:
    hardware = region.hardware
    side = usable_lengths(hardware)[0]
    that_fit = math.floor(side / half_wavelength_step(hardware) + _ROUNDING) + 1
    if hardware.planar and layout == "uniform":
        that_fit **= 2
    points = as_rows(laid_out(layout, max(min(2 * region.antennas, that_fit), region.antennas), hardware))
    return End(points, points[: region.antennas], region.limits)


@_FOR_A_LINK._replace(needs_aperture=_room_to_select)
def selection(so_far: Estimate | None, hardware: Hardware, **options: Unpack[SelectionOptions]) -> Arrays:
    """Antenna selection: the best half of a fixed array on each side."""
    tx, rx = (_to_select_from(region, options["among"]) for region in feasible_set(hardware, so_far))
    tx_chosen, rx_chosen = _on_points(_paths(hardware, options), (tx, rx), options["rate_starts"])
    return from_rows(tx_chosen), from_rows(rx_chosen)


@_FOR_A_LINK
def random(so_far: Estimate | None, hardware: Hardware, **options: Unpack[RandomOptions]) -> Arrays:
    """The best of many seeded pairs of arrays, each spread at random over the whole aperture."""
    feasible, count = feasible_set(hardware, so_far), options["random_arrays"]
    stacks = list(scattered_arrays(feasible, count))
    for side, given in enumerate((options["tx"], options["rx"])):
        if given is not None:
            stacks[side] = np.repeat(_held("random", side, given, hardware)[None], count, axis=0)
    bits = capacities(_paths(hardware, options), *(each.reshape(*each.shape[:2], -1) for each in stacks))
    return best_allowed(-bits, (stacks[0], stacks[1]), feasible)
