"""The feasible set: which positions the hardware allows, and the allowed ones near to any others.

A further limit on movement is a class with the methods of `Limit`, which `feasible_set` adds to each array's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from masense.aliases import Arrays, Reals
from masense.model.arrays import MAX_SIDE, nearest_gaps
from masense.model.hardware import Hardware, longest_row
from masense.model.projections import keep_spacing

SLACK = 1e-6  # wavelengths by which positions may overstep a limit
_PUSHES = 50


class Limit(Protocol):
    """On the positions of one array. As text it ends the sentence "a design must place 8 antennas ..."."""

    convex: ClassVar[bool]  # whether all that lies between two allowed arrays is allowed

    def allows(self, positions: Reals) -> bool: ...

    def project(self, positions: Reals) -> Reals: ...


@dataclass(frozen=True)
class _Aperture:
    size: float
    min_spacing: float

    def _holds(self, low: float, high: float, closest: float) -> bool:
        return bool(low >= -SLACK and high <= self.size + SLACK and closest >= self.min_spacing - SLACK)

    def __str__(self) -> str:
        return f"within 0 to {self.size:g} wavelengths (aperture) and at least {self.min_spacing:g} apart (min_spacing)"


class Segment(_Aperture):
    """D_poly of section IV-C, in which positions ascend."""

    convex: ClassVar[bool] = True

    def allows(self, positions: Reals) -> bool:
        listed = positions.tolist()
        return self._holds(listed[0], listed[-1], min((b - a for a, b in pairwise(listed)), default=np.inf))

    def project(self, positions: Reals) -> Reals:
        return keep_spacing(positions, self.size, self.min_spacing)


class Square(_Aperture):
    convex: ClassVar[bool] = False

    def allows(self, positions: Reals) -> bool:
        return self._holds(positions.min(), positions.max(), nearest_gaps(positions).min())

    def project(self, positions: Reals) -> Reals:
        """Close pairs are only pushed apart, so a crowd may be left too close."""
        positions = np.clip(positions, 0, self.size)
        for _ in range(_PUSHES):
            offsets = positions[:, None] - positions
            distances = np.linalg.norm(offsets, axis=2) + np.diag(np.full(len(positions), np.inf))
            if distances.min() >= self.min_spacing:
                break
            overlaps = np.maximum(1.01 * self.min_spacing - distances, 0)
            pushes = (offsets * (overlaps / np.maximum(2 * distances, 1e-9))[..., None]).sum(axis=1)
            positions = np.clip(positions + pushes, 0, self.size)
        return positions


class FeasibleSet(NamedTuple):
    """The limits of the transmit array, and of the receive array."""

    tx: Sequence[Limit]
    rx: Sequence[Limit]

    def allows(self, tx: Reals, rx: Reals) -> bool:
        return all(limit.allows(tx) for limit in self.tx) and all(limit.allows(rx) for limit in self.rx)

    def project(self, tx: Reals, rx: Reals) -> Arrays:
        """Onto each limit in turn."""
        for limit in self.tx:
            tx = limit.project(tx)
        for limit in self.rx:
            rx = limit.project(rx)
        return tx, rx


def has_room(hardware: Hardware) -> bool:
    antennas = max(hardware.tx_antennas, hardware.rx_antennas)
    return (longest_row(antennas, hardware) - 1) * hardware.min_spacing <= hardware.aperture * (1 + 1e-12)


def feasible_set(hardware: Hardware) -> FeasibleSet:
    """Raises a ValueError if it would be empty."""
    if not has_room(hardware):
        raise ValueError(
            f"{max(hardware.tx_antennas, hardware.rx_antennas)} antennas at min_spacing {hardware.min_spacing:g} "
            f"do not fit in an aperture of {hardware.aperture:g} wavelengths"
        )
    if hardware.planar and hardware.aperture > MAX_SIDE:
        raise ValueError(f"a planar aperture may be {MAX_SIDE:g} wavelengths at most, not {hardware.aperture:g}")
    aperture = (Square if hardware.planar else Segment)(hardware.aperture, hardware.min_spacing)
    return FeasibleSet([aperture], [aperture])
