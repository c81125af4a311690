"""Planar arrays whose antennas are all at one height. They cannot see elevation, so they are taken as lines."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from masense.model.arrays import THIN, horizontal
from masense.model.looks import arrays_of, with_positions
from masense.result import Estimate, Look


def is_level(looks: Sequence[Look]) -> bool:
    return looks[0].tx.ndim > 1 and all(np.ptp(each[:, 1]) < THIN for each in arrays_of(looks))


def as_lines(looks: Sequence[Look]) -> tuple[Look, ...]:
    return tuple(with_positions(look, lambda positions: horizontal(positions).copy()) for look in looks)


def on_plane(estimate: Estimate, looks: tuple[Look, ...]) -> Estimate:
    """What was made of these looks `as_lines`, for the arrays as they were given."""
    unknown = np.full(len(estimate.angles_deg), np.nan)
    origin = None if estimate.origin is None else np.append(estimate.origin, arrays_of(looks)[1][0, 1])
    return dataclasses.replace(
        estimate, looks=looks, elevations_deg=unknown, elevation_std_deg=unknown.copy(), origin=origin
    )


def on_line(estimate: Estimate) -> Estimate:
    """The inverse of `on_plane`."""
    origin = None if estimate.origin is None else float(np.ravel(estimate.origin)[0])
    return dataclasses.replace(
        estimate,
        looks=as_lines(estimate.looks),
        elevations_deg=None,
        elevation_std_deg=None,
        bearing_std_deg=None,
        origin=origin,
    )
