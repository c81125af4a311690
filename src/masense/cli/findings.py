"""An estimate as the user reads it: the fields of the JSON output, and the same as tables."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import typer

from masense.aliases import Reals
from masense.captures.coordinates import PAIR
from masense.cli.analysis import Analysis
from masense.cli.messages import print_table
from masense.cli.options import Request
from masense.cli.wording import bearing_text, convention
from masense.estimators.least_squares import bound_at_estimate_deg
from masense.estimators.underdetermined import is_underdetermined
from masense.model.places import places_of
from masense.result import ELEVATION_FIELDS, QUANTILE, Estimate, sizes, to_bearings

_PATH_HEADINGS = {
    "departure_deg": "departure (deg)",
    "departure_elevation_deg": "its elevation",
    "arrival_deg": "arrival (deg)",
    "arrival_elevation_deg": "its elevation",
}
_NEAR_THE_PLANE = np.cos(np.radians(30))
Column = tuple[str, list[str]]


def stds_deg(estimate: Estimate) -> list[Reals]:
    """Of the azimuths, and on a plane of the elevations: the method's, or else the bound."""
    own = [estimate.std_deg, *([] if estimate.elevations_deg is None else [estimate.elevation_std_deg])]
    if not len(estimate.angles_deg):
        return [np.empty(0) for _ in own]
    if is_underdetermined(estimate.looks, len(estimate.angles_deg)):  # then there is no such bound
        return [np.full(len(estimate.angles_deg), np.nan) if std is None else std for std in own]
    return [bound_at_estimate_deg(estimate)[:, axis] if std is None else std for axis, std in enumerate(own)]


def place_fields(analysis: Analysis) -> dict[str, Any]:
    """Where the targets are, with lengths in the file's unit."""
    estimate, (unit, scale) = analysis.estimate, analysis.lengths
    fields: dict[str, Any] = {"angles_deg": estimate.angles_deg.tolist()}
    if estimate.elevations_deg is not None:
        fields["elevations_deg"] = estimate.elevations_deg.tolist()
        fields["bearings_deg"] = to_bearings(estimate.angles_deg, estimate.elevations_deg).tolist()
        fields |= {} if analysis.plane == PAIR else {"axes": list(analysis.plane)}
    if estimate.ranges is not None and estimate.origin is not None:
        origin = np.multiply(estimate.origin, scale)
        fields |= {"ranges": (estimate.ranges * scale).tolist(), "origin": origin.tolist(), "unit": unit}
    return fields


def _spread_fields(analysis: Analysis) -> dict[str, Any]:
    estimate, scale = analysis.estimate, analysis.lengths.scale
    std_deg, *others = stds_deg(estimate)
    fields: dict[str, Any] = {"std_deg": std_deg.tolist(), "std_is_lower_bound": estimate.std_deg is None}
    for std_deg in others:
        fields["elevation_std_deg"] = std_deg.tolist()
        fields["elevation_std_is_lower_bound"] = estimate.elevation_std_deg is None
        unknown = np.full(len(std_deg), np.nan)
        fields["bearing_std_deg"] = (unknown if estimate.bearing_std_deg is None else estimate.bearing_std_deg).tolist()
    if estimate.curvatures is not None:
        unknown = np.full(len(estimate.curvatures), np.nan)
        range_std, curvature_std = (
            unknown if std is None else std for std in (estimate.range_std, estimate.curvature_std)
        )
        with np.errstate(divide="ignore"):
            least = scale / (estimate.curvatures + QUANTILE * curvature_std)
        fields |= {"range_std": (range_std * scale).tolist(), "least_ranges": least.tolist()}
    return fields


def _path_angles(path: Any, planar: bool) -> dict[str, float]:
    """The paths of flat arrays have no elevations."""
    names = [name for name in _PATH_HEADINGS if planar or name not in ELEVATION_FIELDS]
    return {name: float(path[name]) if name in path.dtype.names else np.nan for name in names}


def findings(analysis: Analysis, request: Request) -> dict[str, Any]:
    estimate, count = analysis.estimate, len(analysis.estimate.angles_deg)
    with np.errstate(divide="ignore"):
        power_db, noise_db = 20 * np.log10(np.abs(estimate.paths["gain"])), 10 * np.log10(estimate.noise_power)
    return {
        "method": request.method,
        "options": {
            name: analysis.options[name]
            for name in ("false_alarm", "merge_beamwidths", "calibration_error", "max_angle_deg")
            if name in analysis.options
        }
        | ({"coherence": request.coherence} if request.coherence and "coherence" in analysis.options else {}),
        "convention": convention(estimate, analysis.lengths, analysis.plane, request.conjugate, request.flat),
        "counted": request.targets is None,
        **place_fields(analysis),
        **_spread_fields(analysis),
        "power_db": power_db[:count].tolist(),
        "noise_db": float(noise_db),
        "indirect_paths": [
            _path_angles(path, estimate.elevations_deg is not None) | {"power_db": float(db)}
            for path, db in zip(estimate.paths[count:], power_db[count:], strict=True)
        ],
        "warnings": list(estimate.warnings),
    }


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _std_text(std_deg: float) -> str:
    return f"{std_deg:#.2g}".rstrip(".") if std_deg < 90 else "unknown"


def _angle_text(angle_deg: float) -> str:
    return f"{angle_deg:z.3f}" if np.isfinite(angle_deg) else "unknown"


def _power_text(power_db: float) -> str:
    return "unknown" if np.isnan(power_db) else f"{power_db:z.1f}"


def _length_text(length: float, digits: int) -> str:
    if not np.isfinite(length):
        return "unknown"
    return np.format_float_positional(length, digits, unique=False, fractional=False).rstrip(".")


def _angle_columns(found: Mapping[str, Any], heading: str, key: str, prefix: str = "") -> list[Column]:
    std_heading = "std at least (deg)" if found.get(f"{prefix}std_is_lower_bound") else "std (deg)"
    return [
        (f"{heading} (deg)", [*map(_angle_text, found[key])]),
        (std_heading, [*map(_std_text, found[f"{prefix}std_deg"])]),
    ]


def _direction_columns(found: Mapping[str, Any], flat: bool) -> list[Column]:
    if flat:
        return _angle_columns(found, "bearing", "bearings_deg", "bearing_")
    if "elevations_deg" not in found:
        return _angle_columns(found, "angle", "angles_deg")
    elevations = _angle_columns(found, "elevation", "elevations_deg", "elevation_")
    return _angle_columns(found, "azimuth", "angles_deg") + elevations


def _path_columns(paths: Sequence[Mapping[str, Any]], flat: bool) -> list[Column]:
    angles = {name: np.array([path[name] for path in paths]) for name in _PATH_HEADINGS if name in paths[0]}
    if flat:
        ends = ("departure", "arrival")
        angles = {f"{end}_deg": to_bearings(angles[f"{end}_deg"], angles[f"{end}_elevation_deg"]) for end in ends}
    return [(_PATH_HEADINGS[name], [*map(_angle_text, values)]) for name, values in angles.items()]


def _bearing_hint(found: Mapping[str, Any], analysis: Analysis) -> list[str]:
    """A file does not say that its array lies flat, but then targets tend to be near the array's plane."""
    radii = np.linalg.norm(places_of(analysis.estimate).directions, axis=1)
    if not (np.isfinite(found.get("bearings_deg", np.nan)).all() and (radii > _NEAR_THE_PLANE).any()):
        return []
    pairs = zip(found["bearings_deg"], found["bearing_std_deg"], strict=True)
    listed = ", ".join(f"{bearing:.1f} (std {_std_text(std)})" for bearing, std in pairs)
    return [f"If the array lies flat, add --flat: the bearing is then {listed} deg, {bearing_text(analysis.plane)}."]


def _range_columns(found: Mapping[str, Any], unit: str) -> list[Column]:
    def unseen(least: float) -> str:
        return f"unseen, over {_length_text(least, 3)}" if np.isfinite(least) else "unseen"

    pairs = zip(found["ranges"], found["least_ranges"], strict=True)
    return [
        (f"range ({unit})", [_length_text(each, 5) if np.isfinite(each) else unseen(least) for each, least in pairs]),
        ("std", [_length_text(std, 2) for std in found["range_std"]]),
    ]


def _print_columns(columns: Sequence[Column], powers_db: Sequence[float]) -> None:
    headings, cells = zip(*columns, ("power (dB)", [*map(_power_text, powers_db)]), strict=True)
    print_table(headings, zip(*cells, strict=True))


def print_findings(found: Mapping[str, Any], analysis: Analysis) -> None:
    count, paths, looks = len(found["angles_deg"]), found["indirect_paths"], analysis.estimate.looks
    source = "counted" if found["counted"] else "as given"
    frames = sum(sizes(look)[2] for look in looks)
    data = _counted(len(looks), "look") + (f" ({frames} frames)" if frames > len(looks) else "")
    typer.echo(f"{_counted(count, 'target')} ({source}), by {found['method']} from {data}")
    notes = [found["convention"]]
    if count:
        columns = _direction_columns(found, analysis.flat)
        notes += [] if analysis.flat else _bearing_hint(found, analysis)
        if "ranges" in found:
            columns += _range_columns(found, analysis.lengths.label)
            if not np.isfinite(found["ranges"]).all():
                notes.append("A range is unseen if a plane wave fits too. Its 95% interval then has only a lower end.")
        _print_columns(columns, found["power_db"])
        typer.echo(f"\n{_counted(len(paths), 'indirect path')}")
        if found["std_is_lower_bound"]:
            notes.append("The std is the Cramer-Rao lower bound at the estimate, for a perfect array.")
        elif "calibration_error" in found["options"]:
            notes.append(f"The std allows for a calibration error of {found['options']['calibration_error']:g}.")
    if paths:
        _print_columns(_path_columns(paths, analysis.flat), [path["power_db"] for path in paths])
    scale = "the last look's y" if len(looks) > 1 else "y"
    if np.isnan(found["noise_db"]):
        notes.append("With so many targets for these antennas, the powers and the noise are unknown.")
    else:
        notes.append(f"Powers are per element of {scale}, in which the noise is at {found['noise_db']:z.1f} dB.")
    typer.echo("\n" + "\n".join(textwrap.fill(note, 78) for note in notes))
