"""The feasible set: where the hardware allows the antennas to go next, and the allowed positions near to any others."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from masense.aliases import Arrays, Reals
from masense.model.arrays import MAX_SIDE, as_rows, nearest_gaps, position_text
from masense.model.hardware import Hardware, down_to_ports, longest_row, nearest_ports, up_to_ports, usable_lengths
from masense.model.projections import NO_TRACK, SLACK, Limits, Track, keep_spacing, push_apart
from masense.result import Estimate


def listed(positions: Reals) -> str:
    return ", ".join(position_text(position, 7) for position in positions)


def axis_reach(hardware: Hardware) -> float:
    """How far an antenna can move along every axis at once, from port to port."""
    travel = np.inf if hardware.max_travel is None else hardware.max_travel / (1 + hardware.planar) ** 0.5
    return float(down_to_ports(min(travel, hardware.aperture), hardware))


@dataclass(frozen=True, eq=False)
class Region(ABC):
    """Where one array may be. As text it ends the sentence "a design must place ..."."""

    hardware: Hardware
    antennas: int
    last: Reals | None  # where the antennas stand, if their travel is limited

    @abstractmethod
    def _extent(self, positions: Reals) -> tuple[float, float, float]:
        """The lowest coordinate, the highest, and the least distance between two antennas."""

    @abstractmethod
    def project(self, positions: Reals) -> Reals:
        """Within all limits but the ports."""

    @cached_property
    def track(self) -> Track:
        return NO_TRACK

    @cached_property
    def limits(self) -> Limits:
        """For compiled code."""
        axes, aperture = 1 + self.hardware.planar, usable_lengths(self.hardware)[0]
        last, reach = (np.empty((0, axes)), np.inf) if self.last is None else (as_rows(self.last), self._reach)
        return Limits(self.antennas, axes, aperture, float(self.hardware.min_spacing), last, float(reach), self.track)

    def allows(self, positions: Reals) -> bool:
        if len(positions) != self.antennas:
            return False
        hardware = self.hardware
        low, high, closest = self._extent(positions)
        if not (low >= -SLACK and high <= hardware.aperture + SLACK and closest >= hardware.min_spacing - SLACK):
            return False
        if hardware.port_spacing and np.abs(positions - nearest_ports(positions, hardware)).max() > SLACK:
            return False
        return self.last is None or bool(self._travel(positions - self.last).max() <= self._reach + SLACK)

    def near(self, positions: Reals) -> Reals:
        """Allowed positions near these. On a plane there may be none to find, and then the antennas stay."""
        if self.allows(positions):
            return positions
        moved = nearest_ports(self.project(positions), self.hardware)
        if self.last is None or self.allows(moved):
            return moved
        return nearest_ports(self.project(self.last), self.hardware)

    def within_reach(self, stack: Reals) -> Reals:
        """Allowed arrays, with each antenna stopped where its travel ends. On a line they then keep their spacing."""
        if self.last is None:
            return stack
        return np.clip(stack, self.last - axis_reach(self.hardware), self.last + axis_reach(self.hardware))

    @property
    def _reach(self) -> float:
        return np.inf if self.hardware.max_travel is None else self.hardware.max_travel

    def _travel(self, moves: Reals) -> Reals:
        return np.linalg.norm(moves.reshape(self.antennas, -1), axis=1)

    def __str__(self) -> str:
        hardware = self.hardware
        text = (
            f"{self.antennas} antennas within 0 to {hardware.aperture:g} wavelengths (aperture) and at least "
            f"{hardware.min_spacing:g} apart (min_spacing)"
        )
        if hardware.port_spacing:
            text += f", on multiples of {hardware.port_spacing:g} (port_spacing)"
        if self.last is not None:
            text += f", each within {self._reach:g} (max_travel) of its last position ({listed(self.last)})"
        return text


class Segment(Region):
    """D_poly of section IV-C, in which positions ascend."""

    def _extent(self, positions: Reals) -> tuple[float, float, float]:
        values = positions.tolist()
        return values[0], values[-1], min((b - a for a, b in pairwise(values)), default=np.inf)

    @cached_property
    def track(self) -> Track:
        """All that lies between allowed arrays. Its limits are on ports, so rounding to those stays within it."""
        aperture, min_spacing = usable_lengths(self.hardware)
        packed = min_spacing * np.arange(self.antennas)
        least = np.zeros(self.antennas)
        most = np.full(self.antennas, aperture - packed[-1])
        if self.last is not None:
            least = np.maximum(least, up_to_ports(self.last - self._reach, self.hardware) - packed)
            most = np.minimum(most, down_to_ports(self.last + self._reach, self.hardware) - packed)
        return Track(np.maximum.accumulate(least), np.minimum.accumulate(most[::-1])[::-1].copy(), min_spacing)

    def project(self, positions: Reals) -> Reals:
        return keep_spacing(positions, self.track)


class Square(Region):
    def _extent(self, positions: Reals) -> tuple[float, float, float]:
        return positions.min(), positions.max(), nearest_gaps(positions).min()

    def project(self, positions: Reals) -> Reals:
        return push_apart(as_rows(positions), self.limits)


class FeasibleSet(NamedTuple):
    tx: Region
    rx: Region

    @property
    def hardware(self) -> Hardware:
        return self.tx.hardware

    @property
    def tracks(self) -> tuple[Track, Track]:
        return self.tx.track, self.rx.track

    def allows(self, tx: Reals, rx: Reals) -> bool:
        return self.tx.allows(tx) and self.rx.allows(rx)

    def project(self, tx: Reals, rx: Reals) -> Arrays:
        return self.tx.project(tx), self.rx.project(rx)

    def near(self, tx: Reals, rx: Reals) -> Arrays:
        return self.tx.near(tx), self.rx.near(rx)


def has_room(hardware: Hardware) -> bool:
    antennas = max(hardware.tx_antennas, hardware.rx_antennas)
    aperture, min_spacing = usable_lengths(hardware)
    return (longest_row(antennas, hardware) - 1) * min_spacing <= aperture * (1 + 1e-12)


def _region(hardware: Hardware, antennas: int, last: tuple[float, ...] | None) -> Region:
    kind = Square if hardware.planar else Segment
    if last is None:
        return kind(hardware, antennas, None)
    positions = np.reshape(last, (-1, 2)) if hardware.planar else np.sort(last)
    if len(positions) != antennas:
        raise ValueError(f"with max_travel, an array of {len(positions)} antennas cannot become one of {antennas}")
    region = kind(hardware, antennas, positions)
    if not region.allows(region.near(positions)):
        raise ValueError(f"there is no way to place {region}: raise max_travel, or change the other limits")
    return region


@lru_cache(maxsize=16)  # all trials of a curve point have the same first look
def _feasible_set(hardware: Hardware, tx: tuple[float, ...] | None, rx: tuple[float, ...] | None) -> FeasibleSet:
    if not has_room(hardware):
        ports = f" on ports {hardware.port_spacing:g} apart (port_spacing)" if hardware.port_spacing else ""
        raise ValueError(
            f"{max(hardware.tx_antennas, hardware.rx_antennas)} antennas at min_spacing {hardware.min_spacing:g} "
            f"do not fit in an aperture of {hardware.aperture:g} wavelengths{ports}"
        )
    if hardware.planar and hardware.aperture > MAX_SIDE:
        raise ValueError(f"a planar aperture may be {MAX_SIDE:g} wavelengths at most, not {hardware.aperture:g}")
    return FeasibleSet(_region(hardware, hardware.tx_antennas, tx), _region(hardware, hardware.rx_antennas, rx))


def feasible_set(hardware: Hardware, so_far: Estimate | None = None) -> FeasibleSet:
    """For the look after those of `so_far`. Raises a ValueError if it would be empty."""
    if so_far is None or hardware.max_travel is None:
        return _feasible_set(hardware, None, None)
    _, tx, rx = so_far._notes.before_shifting or so_far.looks[-1]  # travel counts from the motors' own positions
    return _feasible_set(hardware, tuple(tx.ravel().tolist()), tuple(rx.ravel().tolist()))
