"""Where targets are, in the coordinates of `response.py`.

Positions are (..., antennas) on a line and (..., antennas, 2) on a plane. Leading dimensions are stacks of scenes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np

from masense.aliases import Complexes, Reals
from masense.model.response import Response, derivatives, response_of, turns, vectors
from masense.options.declaring import Key
from masense.result import Estimate

Wavefront = Annotated[
    Literal["plane", "spherical"],
    Key(
        "the shape of the waves. Set for an experiment, it describes the scene. Set in a method's entry, it is what "
        "that method assumes",
        default="plane",
    ),
]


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
    def on_horizon(cls, bearings_deg: Reals) -> Self:
        """Of a planar array that lies flat."""
        return cls(np.stack([np.cos(np.radians(bearings_deg)), np.sin(np.radians(bearings_deg))], axis=-1))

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

    @classmethod
    def stacked(cls, scenes: Sequence[Self]) -> Self:
        """They must have the same origin."""
        return cls(np.array([each.coordinates for each in scenes]), scenes[0].origin)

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
        level = self._level
        jacobian = np.zeros((*self.coordinates.shape[:-1], 2, 2))
        jacobian[..., 0, 0], jacobian[..., 1, 1] = 1 / level, 1
        jacobian[..., 0, 1] = self.directions.prod(axis=-1) / level**3
        return jacobian @ covariances[..., :2, :2] @ jacobian.mT

    def response(self, positions: Reals) -> Response:
        located = positions[..., None] if self.axes == 1 else positions
        return response_of(located if self.origin is None else located - self.origin, self.curved)

    def steering(self, positions: Reals) -> Complexes:
        """(..., antennas, K)."""
        return vectors(self.response(positions), self.coordinates)

    def derivatives(self, positions: Reals) -> Complexes:
        """(..., antennas, K, D) of the steering vectors, in each coordinate."""
        return derivatives(self.response(positions), self.coordinates)

    def seen_from(self, origin: Reals | None) -> Self:
        if self.origin is None or origin is None:
            return self
        shift = origin - self.origin
        curvatures = self.coordinates[..., -1:]
        distances = np.transpose(turns(response_of(shift[None], True), self.coordinates)[1])
        return type(self)(np.hstack([self.directions - curvatures * shift, curvatures]) / distances, origin)


def places_of(estimate: Estimate) -> Places:
    origin = None if estimate.origin is None else np.atleast_1d(estimate.origin)
    return Places.at(estimate.angles_deg, estimate.elevations_deg, estimate.curvatures, origin)
