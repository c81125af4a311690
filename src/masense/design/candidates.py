"""Arrays of all lengths and at all places in the aperture, among which a search can start."""

import dataclasses
from functools import lru_cache

import numpy as np

from masense.aliases import Arrays, Reals
from masense.design.wide_array import wide_array
from masense.model.feasible import FeasibleSet, Region, feasible_set
from masense.model.hardware import Hardware, longest_row, nearest_ports, uniform_arrays, usable_lengths

_COUNT = 192


def _spread_over(region: Region, start: Reals | float, length: float, shares: Reals, fallback: Reals) -> Reals:
    """At these `shares` of a length, or of a square's side. On a plane, a crowded draw gives the `fallback`."""
    hardware, min_spacing = region.hardware, usable_lengths(region.hardware)[1]
    if hardware.planar:
        positions = region.near(start + length * shares)
    else:
        slack = (length - (region.antennas - 1) * min_spacing) * np.sort(shares)
        positions = nearest_ports(start + slack + min_spacing * np.arange(region.antennas), hardware)
    return positions if region.allows(positions) else fallback


def random_array(rng: np.random.Generator, region: Region, fallback: Reals) -> Reals:
    """Often at an end of the aperture, and often over all of it."""
    aperture, min_spacing = usable_lengths(region.hardware)
    packed = (longest_row(region.antennas, region.hardware) - 1) * min_spacing
    length = packed + (aperture - packed) * min(1.3 * rng.random() ** 2, 1) * (region.antennas > 1)
    start = (aperture - length) * np.clip(rng.uniform(-0.3, 1.3, fallback.shape[1:]), 0, 1)
    shares = rng.random(fallback.shape)
    shares = (shares - shares.min(axis=0)) / (np.ptp(shares, axis=0) + 1e-12)
    return _spread_over(region, start, length, shares, fallback)


@lru_cache(maxsize=16)
def _anywhere(hardware: Hardware) -> Arrays:
    rng, sides = (
        np.random.default_rng(0),
        zip(feasible_set(hardware), uniform_arrays(hardware), wide_array(hardware), strict=True),
    )
    tx, rx = (
        np.array([*(random_array(rng, region, wide) for _ in range(_COUNT)), uniform, wide])
        for region, uniform, wide in sides
    )
    return tx, rx


def candidates(feasible: FeasibleSet) -> Arrays:
    """Stacks of transmit and of receive positions, each as near to a seeded draw as the antennas can travel.

    The uniform and the wide arrays come last.
    """
    tx, rx = _anywhere(dataclasses.replace(feasible.hardware, max_travel=None))
    return feasible.tx.within_reach(tx), feasible.rx.within_reach(rx)


@lru_cache(maxsize=16)
def _scattered(hardware: Hardware, count: int) -> Arrays:
    rng, aperture = np.random.default_rng(0), usable_lengths(hardware)[0]
    tx, rx = (
        np.array([_spread_over(region, 0.0, aperture, rng.random(uniform.shape), uniform) for _ in range(count)])
        for region, uniform in zip(feasible_set(hardware), uniform_arrays(hardware), strict=True)
    )
    return tx, rx


def scattered_arrays(feasible: FeasibleSet, count: int) -> Arrays:
    """As `candidates`, but each antenna is equally likely to be anywhere in the aperture."""
    tx, rx = _scattered(dataclasses.replace(feasible.hardware, max_travel=None), count)
    return feasible.tx.within_reach(tx), feasible.rx.within_reach(rx)


def best_allowed(costs: Reals, stacks: Arrays, feasible: FeasibleSet) -> Arrays:
    """On a plane, antennas that stop short of their places may come too close."""
    order = np.argsort(costs)
    ranked = ((stacks[0][index], stacks[1][index]) for index in order)
    allowed = next((each for each in ranked if feasible.allows(*each)), None)
    return allowed or feasible.near(stacks[0][order[0]], stacks[1][order[0]])
