"""Positions for all looks, chosen before any is taken, for one target in any direction.

The cost is the logarithm of the bound, plus the risk of a gross error. That sums Chernoff's exp(−E/4) of `rivals.py`
over all offsets in direction. As the target may fade, its mean (1 + E/8)⁻² over a Gamma density is taken.
A path is (looks, antennas, A) positions, where A is 1 on a line and 2 on a plane.
"""

import dataclasses
import math
from functools import lru_cache

import numpy as np

from masense.aliases import Arrays, Complexes, Reals
from masense.design.candidates import random_array
from masense.design.rivals import Caution, grossness
from masense.model.feasible import Region, axis_reach, feasible_set
from masense.model.hardware import Hardware, nearest_ports, uniform_arrays, usable_lengths
from masense.model.projections import SLACK
from masense.model.response import Response, grid_at_once, steering

TUNED = Caution(weight=25.0, margin_db=-1.6)

_SAMPLES_PER_LOBE = (12, 2)  # on a line and on a plane, for the narrowest lobe that the aperture can give
_MOST_OFFSETS = (8192, 96)  # along an offset of 2
_MOST_ENERGY = 200.0  # over the noise, however strong the echo, as other targets also disturb it
_GHOSTS = 0.1  # the weight of offsets at which an indirect path looks like a target
_STARTS, _TRIES = 32, 6000
_BUDGET = 2e8  # values of patterns, after which the search ends
_FIRST_HEAT = 0.05  # the rise in cost that the annealing often takes at first
_STOPS_AT_ONCE = 64


class _Cost:
    def __init__(self, hardware: Hardware, coherent: bool, energy: float, caution: Caution) -> None:
        axes, lobe = 1 + hardware.planar, 0.5 / hardware.aperture
        across = np.linspace(0, 2, 2 + min(int(2 * _SAMPLES_PER_LOBE[axes - 1] / lobe), _MOST_OFFSETS[axes - 1]))
        up = np.concatenate([-across[:0:-1], across]) if hardware.planar else np.zeros(1)
        distances = np.hypot(across[:, None], up).ravel()
        self._weights = caution.weight * grossness(distances) * np.maximum(1 - distances / 2, 0.05) * (distances <= 2)
        self._weights *= (across[1] / lobe) ** axes
        self._across, self._up, self._coherent = across, up, coherent
        self._energy, self._weakest, self.work = energy, min(caution.share * energy, _MOST_ENERGY), 0

    def _sums(self, path: Reals) -> Complexes:
        """(looks, offsets) of one array's steering vectors."""
        level = Response(path[..., :1].reshape(-1, 1), False)
        rows = grid_at_once(level, np.zeros(1), self._across[1], len(self._across)).reshape(*path.shape[:2], -1)
        self.work += rows.size + len(path) * len(self._weights)
        if path.shape[-1] == 1:
            return rows.sum(axis=1)
        upward = steering(path[..., 1].ravel(), self._up).reshape(*path.shape[:2], -1)
        return (rows.mT @ upward).reshape(len(path), -1)

    def overlaps(self, tx: Reals, rx: Reals) -> Complexes:
        """(kinds of path, offsets) how alike the echoes are, in a form that adds up over looks."""
        if len(tx) > _STOPS_AT_ONCE:
            return self.overlaps(tx[::2], rx[::2]) + self.overlaps(tx[1::2], rx[1::2])
        sending, receiving = self._sums(tx), self._sums(rx)
        if not self._coherent:
            return (np.abs(sending * receiving) ** 2).sum(axis=0, keepdims=True)
        kinds = sending * receiving, sending * receiving.conj(), sending * rx.shape[1], receiving * tx.shape[1]
        return np.array([each.sum(axis=0) for each in kinds])

    def __call__(self, overlaps: Complexes, tx: Reals, rx: Reals) -> float:
        likeness = np.abs(overlaps / overlaps[0, len(self._up) // 2]) ** (2 if self._coherent else 1)
        direct, *ghosts = (1 + self._weakest / 8 * (1 - likeness)) ** -2 @ self._weights
        middles = [path.mean(axis=1, keepdims=True) for path in (tx, rx)]
        parts = [(path - middle).reshape(-1, tx.shape[-1]) for path, middle in zip((tx, rx), middles, strict=True)]
        if self._coherent:
            parts.append((together := np.add(*middles)[:, 0]) - together.mean(axis=0))
        information = 8 * np.pi**2 * self._energy * sum(each.T @ each / len(each) for each in parts)
        variance = np.linalg.inv(information + 3 * np.eye(tx.shape[-1])).trace()
        return math.log(variance) / 2 + direct + _GHOSTS * sum(ghosts)


def _wandering(rng: np.random.Generator, region: Region, uniform: Reals, looks: int, reach: float) -> Reals:
    """A path that heads for one random array after another."""
    path = [goal := random_array(rng, region, uniform)]
    while len(path) < looks:
        goal = random_array(rng, region, uniform) if np.allclose(goal, path[-1]) else goal
        nearer = np.clip(goal, path[-1] - reach, path[-1] + reach)
        if not region.allows(nearer):
            nearer = goal = path[-1]
        path.append(nearer)
    return np.reshape(path, (looks, region.antennas, -1))


def _changed(rng: np.random.Generator, path: Reals, hardware: Hardware, reach: float) -> Reals | None:
    """With one antenna of one look elsewhere, or all of them. Other looks follow if travel is limited."""
    (looks, antennas, axes), (aperture, min_spacing) = path.shape, usable_lengths(hardware)
    look, moved = rng.integers(looks), slice(None) if rng.random() < 0.15 else [rng.integers(antennas)]
    here = path[look, moved]
    step = aperture * 10 ** rng.uniform(-2.5, 0) * rng.standard_normal(axes)
    places = nearest_ports(here + np.clip(step, -here.min(axis=0), aperture - here.max(axis=0)), hardware)
    slack = reach * np.abs(np.arange(looks) - look)[:, None, None]
    changed = path.copy()
    changed[:, moved] = np.clip(path[:, moved], places - slack, places + slack)
    gaps = np.linalg.norm(changed[:, moved, None] - changed[:, None], axis=-1)
    return changed if np.count_nonzero(gaps < min_spacing - SLACK) == looks * len(here) else None


@lru_cache(maxsize=16)
def blind_plan(hardware: Hardware, looks: int, coherent: bool, snr_db: float, caution: Caution) -> Arrays:
    """Each array's positions in each look, by seeded annealing from the best of some random paths."""
    rng, reach = np.random.default_rng(0), axis_reach(hardware)
    energy = looks * hardware.tx_antennas * hardware.rx_antennas * 10 ** (snr_db / 10)
    cost, stops = _Cost(hardware, coherent, energy, caution), looks if reach else 1
    sides = list(
        zip(feasible_set(dataclasses.replace(hardware, max_travel=None)), uniform_arrays(hardware), strict=True)
    )
    starts = [[uniform.reshape(1, len(uniform), -1).repeat(stops, axis=0) for _, uniform in sides]]
    values = [cost(cost.overlaps(*starts[0]), *starts[0])]
    while len(starts) < 2 or (len(starts) < _STARTS and cost.work < _BUDGET / 8):
        starts.append([_wandering(rng, *side, stops, reach) for side in sides])
        values.append(cost(cost.overlaps(*starts[-1]), *starts[-1]))
    paths, value = starts[np.argmin(values)], min(values)
    overlaps, spent = cost.overlaps(*paths), cost.work
    for attempt in range(_TRIES):
        if (done := max(attempt / _TRIES, (cost.work - spent) / _BUDGET)) >= 1:
            break
        side, tried = attempt % 2, list(paths)
        if (changed := _changed(rng, paths[side], hardware, reach)) is None:
            continue
        tried[side], differ = changed, (changed != paths[side]).any(axis=(1, 2))
        if not differ.any():
            continue
        new = (
            overlaps
            + cost.overlaps(*(each[differ] for each in tried))
            - cost.overlaps(*(each[differ] for each in paths))
        )
        if (new_value := cost(new, *tried)) < value + _FIRST_HEAT * (1 - done) ** 3 * rng.exponential():
            paths, overlaps, value = tried, new, new_value
    tx, rx = (each.repeat(looks // stops, axis=0) for each in paths)
    return (tx, rx) if hardware.planar else (np.sort(tx[..., 0]), np.sort(rx[..., 0]))
