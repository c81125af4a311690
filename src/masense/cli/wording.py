"""Sentences that depend on the geometry: a line or a plane, and plane or spherical waves."""

import numpy as np

from masense.aliases import Reals
from masense.captures.coordinates import PAIR, Plane
from masense.cli.lengths import Lengths
from masense.model.arrays import position_text
from masense.result import Estimate


def _axis_names(plane: Plane) -> Plane:
    return ("the first coordinate", "the second") if plane == PAIR else (f"the file's {plane[0]}", f"its {plane[1]}")


def axes_text(plane: Plane) -> str:
    return "{} is horizontal and {} vertical".format(*_axis_names(plane))


def bearing_text(plane: Plane) -> str:
    return "from the direction of {} towards that of {}".format(*_axis_names(plane))


def _origin_text(origin: float | Reals, lengths: Lengths) -> str:
    return f"the origin at {position_text(np.round(origin, 9) * lengths.scale, 6)} {lengths.label}"


def convention(estimate: Estimate, lengths: Lengths, plane: Plane, conjugate: bool, flat: bool) -> str:
    sign, opposite = "-+" if conjugate else "+-"
    if estimate.elevations_deg is None:
        angles = "Angles are in degrees from broadside, positive towards increasing positions"
        phase = f"exp({sign}j 2 pi (rx[n] + tx[m]) sin(angle)) in the file"
    elif flat:
        angles = f"Bearings are in degrees, {bearing_text(plane)}"
        phase = (
            f"exp({sign}j 2 pi (a cos(bearing) + b sin(bearing))) in the file for a target on the horizon, "
            "with (a, b) = rx[n] + tx[m]"
        )
    else:
        angles = (
            f"Of a position, {axes_text(plane)}. Azimuths are in degrees from broadside and elevations from level, "
            "each positive towards its increasing coordinate"
        )
        phase = (
            f"exp({sign}j 2 pi (h cos(elevation) sin(azimuth) + v sin(elevation))) in the file, "
            "with (h, v) = rx[n] + tx[m]"
        )
    if estimate.origin is not None:
        angles += f". They and the ranges are taken from {_origin_text(estimate.origin, lengths)}"
        phase = f"exp({opposite}j 2 pi d) in the file, with d the wavelengths from tx[m] to the target and on to rx[n]"
    return f"{angles}: y[n, m] ~ {phase}."


def targets_text(estimate: Estimate, lengths: Lengths, number_format: str, flat: bool = False) -> str:
    def listed(values: Reals, missing: str = "") -> str:
        return ", ".join(format(value, number_format) if np.isfinite(value) else missing for value in values)

    if not len(estimate.angles_deg):
        return "no target"
    text = f"targets at {listed(estimate.angles_deg)} deg from broadside"
    if flat and estimate.bearings_deg is not None:
        text = f"targets at bearings of {listed(estimate.bearings_deg)} deg"
    elif estimate.elevations_deg is not None:
        text += f" in azimuth and {listed(estimate.elevations_deg, 'unknown')} deg in elevation"
    if estimate.ranges is not None and estimate.origin is not None:
        ranges = listed(estimate.ranges * lengths.scale, "unseen")
        text += f", with ranges of {ranges} {lengths.label} from {_origin_text(estimate.origin, lengths)}"
    return text
