"""Where targets are, and the phases of their waves at the antennas.

A target's coordinates p are u = cos φ sin θ, then v = sin φ if the arrays are planar, then the curvature κ = 1/range
if the waves are spherical. An antenna's features Φ are x, z and −(x² + z²)/2 likewise. A plane wave's phase is 2πψ with
ψ = Φ·p. A spherical one's is exactly 4πψ / (1 + q), where q = √(1 − 2κψ) is the antenna's distance over the range.

Positions are (..., antennas) on a line and (..., antennas, 2) on a plane. Leading dimensions are stacks of scenes.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np

from masense.aliases import Complexes, Reals
from masense.options.declaring import Key

Wavefront = Annotated[
    Literal["plane", "spherical"],
    Key("the scene's waves or, in a method's own entry, what that assumes", default="plane"),
]


def features(offsets: Reals, curved: bool) -> Reals:
    """(..., antennas, D) Φ, from (..., antennas, 1 or 2) positions about the origin."""
    return np.concatenate([offsets, -0.5 * (offsets**2).sum(axis=-1, keepdims=True)], axis=-1) if curved else offsets


def _turns(antennas: Reals, coordinates: Reals, curved: bool) -> tuple[Reals, Reals | float]:
    """(..., antennas, K) the phases over 2π, and q."""
    linear = antennas @ coordinates.mT
    if not curved:
        return linear, 1.0
    distances = np.sqrt(np.maximum(1 - 2 * coordinates[..., None, :, -1] * linear, 1e-12))
    return 2 * linear / (1 + distances), distances


def wave_vectors(antennas: Reals, coordinates: Reals, curved: bool) -> Complexes:
    """(..., antennas, K) steering vectors, from the antennas' features."""
    return np.exp(2j * np.pi * _turns(antennas, coordinates, curved)[0])


def midpoint(arrays: Iterable[Reals]) -> Reals:
    """(1 or 2,) midway between the outermost antennas."""
    positions = np.concatenate([each.reshape(len(each), -1) for each in arrays])
    return (positions.min(axis=0) + positions.max(axis=0)) / 2


@dataclass(frozen=True, eq=False)
class Places:
    coordinates: Reals  # (..., K, D)
    origin: Reals | None = None  # (1 or 2,) from which angles and ranges are taken, if the waves are spherical

    @classmethod
    def on_line(cls, sines: Reals) -> Self:
        return cls(sines[..., None])

    @classmethod
    def at(
        cls,
        angles_deg: Reals,
        elevations_deg: Reals | None = None,
        curvatures: Reals | None = None,
        origin: Reals | None = None,
    ) -> Self:
        columns = [np.sin(np.radians(angles_deg))]
        if elevations_deg is None and curvatures is None:
            return cls.on_line(columns[0])
        if elevations_deg is not None:
            elevations = np.radians(np.nan_to_num(elevations_deg))  # one that cannot be seen is taken as level
            columns = [columns[0] * np.cos(elevations), np.sin(elevations)]
        if curvatures is not None:
            columns.append(curvatures)
        return cls(np.stack(columns, axis=-1), None if curvatures is None else origin)

    def __len__(self) -> int:
        return int(self.coordinates.shape[-2])

    @property
    def curved(self) -> bool:
        return self.origin is not None

    @property
    def axes(self) -> int:
        """1 for a line of antennas, 2 for a plane."""
        return int(self.coordinates.shape[-1] - self.curved)

    @property
    def directions(self) -> Reals:
        return self.coordinates[..., : self.axes]

    @property
    def sines(self) -> Reals:
        """(..., K, axes) of the azimuths, and of the elevations."""
        if self.axes == 1:
            return self.directions
        return np.stack([self.coordinates[..., 0] / self._level, self.coordinates[..., 1]], axis=-1)

    @property
    def angles_deg(self) -> Reals:
        """(..., K, axes) the azimuths, and the elevations."""
        return np.degrees(np.arcsin(self.directions if self.axes == 1 else np.clip(self.sines, -1, 1)))

    @property
    def _level(self) -> Reals:
        """cos φ."""
        return np.sqrt(np.maximum(1 - self.coordinates[..., 1] ** 2, 1e-12))

    def sine_covariances(self, covariances: Reals) -> Reals:
        """(..., K, axes, axes) those of `sines` to first order, from (..., K, D, D) those of the coordinates."""
        if self.axes == 1:
            return covariances[..., :1, :1]
        level, jacobian = self._level, np.zeros((*self.coordinates.shape[:-1], 2, 2))
        jacobian[..., 0, 0], jacobian[..., 1, 1] = 1 / level, 1
        jacobian[..., 0, 1] = self.directions.prod(axis=-1) / level**3
        return jacobian @ covariances[..., :2, :2] @ jacobian.mT

    def _features(self, positions: Reals) -> Reals:
        located = positions[..., None] if self.axes == 1 else positions
        return located if self.origin is None else features(located - self.origin, True)

    def steering(self, positions: Reals) -> Complexes:
        """(..., antennas, K)."""
        return wave_vectors(self._features(positions), self.coordinates, self.curved)

    def phase_slopes(self, positions: Reals) -> Reals:
        """(..., antennas, K, D) the phases' derivatives in each coordinate."""
        antennas = self._features(positions)
        turns, distances = _turns(antennas, self.coordinates, self.curved)
        slopes = antennas[..., None, :] + np.zeros((*turns.shape, 1))
        if self.curved:
            slopes[..., -1] += turns**2 / 2
        return 2 * np.pi * slopes / np.expand_dims(distances, -1)

    def seen_from(self, origin: Reals | None) -> Self:
        if self.origin is None or origin is None:
            return self
        shift, curvatures = origin - self.origin, self.coordinates[..., -1:]
        distances = np.transpose(_turns(features(shift[None], True), self.coordinates, True)[1])
        return type(self)(np.hstack([self.directions - curvatures * shift, curvatures]) / distances, origin)
