"""The arguments and options that `estimate` and `design` share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from masense.plugins.registry import BUILT_IN

_METHODS = [name for name in BUILT_IN["method"] if name != "bayes"]  # which is only for simulated scenes
CALIBRATION_ERROR = 0.1  # the library assumes a perfect array, but no measured one is


def option(flag: str, metavar: str | None, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=description)


Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help=".npz, .npy, .mat, HDF5, CSV or TSV. Several files are of one scene."),
]
Targets = Annotated[int | None, option("--targets", "K", "How many targets there are. Without it, joint counts them.")]
Method = Annotated[str, option("--method", "NAME", f"The estimator: {', '.join(_METHODS)}.")]
FalseAlarm = Annotated[
    float | None,
    option(
        "--false-alarm",
        "P",
        "For joint: the chance of counting a target too many.  [default: 0.01]",
    ),
]
MergeBeamwidths = Annotated[
    float | None,
    option(
        "--merge-beamwidths",
        "B",
        "For joint: count targets closer than this as one spread source; 0 keeps them apart.  [default: 0.1]",
    ),
]
CalibrationError = Annotated[
    float | None,
    option(
        "--calibration-error",
        "STD",
        "For joint: the relative standard deviation of each antenna's unknown complex gain; 0 for a perfect array."
        f"  [default: {CALIBRATION_ERROR}]",
    ),
]
Tx = Annotated[
    list[str] | None,
    option(
        "--tx",
        "LIST",
        "Transmit positions, such as 0,2 or, on a plane, 0:0,1:0.5,2:0 (horizontal:vertical). "
        "Give it once for all files, or once for each.",
    ),
]
Rx = Annotated[list[str] | None, option("--rx", "LIST", "Receive positions, such as 0,0.5,1,1.5. Likewise.")]
Names = Annotated[
    list[str] | None,
    option(
        "--var",
        "ROLE=NAME",
        "Read y, tx, rx, position, re, im, mag, phase, frame, file, r or u from another variable or column, "
        "as in y=H, y=meas.y, tx=east:up or, for Touchstone files, y=S11. Repeatable.",
    ),
]
Unit = Annotated[
    str | None, option("--unit", "UNIT", "Of all lengths: wavelength, m, cm or mm.  [default: wavelength]")
]
Frequency = Annotated[
    float | None, option("--frequency", "HZ", "The carrier, such as 77e9, for lengths and for Touchstone files.")
]
WaveSpeed = Annotated[
    float | None, option("--wave-speed", "M/S", "Such as 343 for sound in air.  [default: the speed of light]")
]
Wavelength = Annotated[
    float | None, option("--wavelength", "LENGTH", "In the unit of --unit, in place of --frequency and --wave-speed.")
]
Flat = Annotated[
    bool, option("--flat", None, "The planar array lies flat, as on a roof: give bearings over 360 degrees.")
]
Transpose = Annotated[bool, option("--transpose", None, "The file's y is transmitters by receivers.")]
Conjugate = Annotated[bool, option("--conjugate", None, "The hardware's phase has the opposite sign.")]
Snapshots = Annotated[
    bool, option("--snapshots", None, "The file holds the snapshots of a receive-only array, on any axes.")
]
Covariance = Annotated[
    int | None,
    option("--covariance", "SNAPSHOTS", "The file holds a receive-only array's covariance, from this many snapshots."),
]
Reference = Annotated[
    Path | None,
    option("--reference", "FILE", "A look at one reflector, which calibrates each channel. It is read as the others."),
]
ReferenceAngle = Annotated[
    float | None,
    option(
        "--reference-angle", "DEG", "Where the reference's reflector stood; with --flat, its bearing.  [default: 0]"
    ),
]
MaxAngle = Annotated[
    float | None, option("--max-angle", "DEG", "Search only this far from broadside, to rule out grating lobes.")
]
Wavefront = Annotated[
    str | None,
    option("--wavefront", "KIND", "For joint: plane, or spherical to find near targets' ranges too.  [default: plane]"),
]
Coherence = Annotated[
    str | None,
    option(
        "--coherence",
        "KIND",
        "For joint: full if the files are stops of one synthetic aperture, or phase if each has an unknown phase."
        "  [default: none]",
    ),
]
Origin = Annotated[
    str | None,
    option(
        "--origin",
        "POSITION",
        "From where spherical waves' angles and ranges are taken, in the positions' unit."
        "  [default: midway between the outermost antennas]",
    ),
]
Json = Annotated[bool, option("--json", None, "Print JSON instead of tables.")]


@dataclass(frozen=True)
class Request:
    """Which files to read, how, and how to estimate from them."""

    files: Files
    targets: Targets = None
    method: Method = "joint"
    as_json: Json = False
    tx: Tx = None
    rx: Rx = None
    names: Names = None
    unit: Unit = None
    frequency_hz: Frequency = None
    wave_speed: WaveSpeed = None
    wavelength: Wavelength = None
    flat: Flat = False
    snapshots: Snapshots = False
    covariance: Covariance = None
    transpose: Transpose = False
    conjugate: Conjugate = False
    reference: Reference = None
    reference_deg: ReferenceAngle = None
    max_angle_deg: MaxAngle = None
    wavefront: Wavefront = None
    origin: Origin = None
    coherence: Coherence = None
    calibration_error: CalibrationError = None
    false_alarm: FalseAlarm = None
    merge_beamwidths: MergeBeamwidths = None


def taking_request(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a `Request` in place of the command's first parameter."""
    files, *shared = inspect.signature(Request).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def gathering(**given: Any) -> None:
        command(Request(**{each.name: given.pop(each.name) for each in (files, *shared)}), **given)

    vars(gathering)["__signature__"] = inspect.Signature([files, *own, *shared])
    return gathering
