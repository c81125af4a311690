"""What a planar array cannot see."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from masense.aliases import Reals
from masense.model.arrays import horizontal
from masense.result import Estimate, Look

_THIN = 1e-3  # wavelengths
_BLURRED_DEG = 15.0
_RIVAL_GHOST = 0.5  # of the weakest direct path's amplitude

FLAT = (
    "each array's antennas are all at one height, so they cannot see elevation. The angles are taken from the "
    "vertical plane through broadside, and are the azimuths only of targets that are level with the array"
)


def _breadth(arrays: Sequence[Reals]) -> float:
    """How far the antennas stray from parallel lines."""
    offsets = np.concatenate([positions - positions.mean(axis=0) for positions in arrays])
    return float(np.abs(offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 0]).max())


def _arrays(looks: Sequence[Look]) -> list[Reals]:
    return [positions for look in looks for positions in (look.tx, look.rx)]


def is_flat(looks: Sequence[Look]) -> bool:
    return looks[0].tx.ndim > 1 and all(np.ptp(positions[:, 1]) < _THIN for positions in _arrays(looks))


def check_breadth(looks: Sequence[Look]) -> None:
    if looks[0].tx.ndim > 1 and not is_flat(looks) and _breadth(_arrays(looks)) < _THIN:
        raise ValueError(
            "the antennas lie along one direction that is not level, so they cannot tell azimuth from elevation: "
            "give their positions along it, one number each, for the angle from that line's broadside"
        )


def as_lines(looks: Sequence[Look]) -> tuple[Look, ...]:
    return tuple(Look(y, horizontal(tx).copy(), horizontal(rx).copy()) for y, tx, rx in looks)


def without_elevation(estimate: Estimate, looks: tuple[Look, ...]) -> Estimate:
    """What was made of flat arrays `as_lines`, for the arrays as they were given."""
    unknown = np.full(len(estimate.angles_deg), np.nan)
    origin = None if estimate.origin is None else np.append(estimate.origin, looks[0].rx[0, 1])
    fields: dict[str, Any] = {"elevations_deg": unknown, "elevation_std_deg": unknown.copy(), "origin": origin}
    return dataclasses.replace(estimate, looks=looks, warnings=(FLAT, *estimate.warnings), **fields)


def plane_doubts(estimate: Estimate) -> Iterator[str]:
    count, looks = len(estimate.angles_deg), estimate.looks
    if estimate.elevation_std_deg is not None and count and estimate.elevation_std_deg.min() > _BLURRED_DEG:
        yield (
            "these arrays can hardly see elevation at this noise and calibration, and the azimuths depend on it: "
            "spread the antennas further up and down"
        )
    if estimate.elevations_deg is None or len(estimate.paths) == count:
        return
    crossed = all(_breadth([getattr(look, side) for look in looks]) < _THIN for side in ("tx", "rx"))
    if crossed and np.abs(estimate.paths["gain"][count:]).max() > _RIVAL_GHOST * np.abs(estimate.gains).min():
        yield (
            "each array is a line, so a ghost looks just like a target, and here one is about as strong: "
            "the azimuths and elevations may be paired wrongly"
        )
