"""`masense design`."""

from typing import Annotated

import typer

from masense.cli import options
from masense.cli.messages import print_json, warn
from masense.sensing.registry import BUILT_IN

_DESIGNS = [name for name in BUILT_IN["design"] if name != "fixed"]  # which has no advice to give


def design(
    files: options.Files,
    design_name: Annotated[str, options.option("--design", "NAME", f"One of {', '.join(_DESIGNS)}.")] = "crb",
    aperture: Annotated[
        float | None,
        options.option(
            "--aperture",
            "LENGTH",
            "How long each array may be, in the file's unit.  [default: 8 wavelengths, or the longest array so far]",
        ),
    ] = None,
    min_spacing: Annotated[
        float | None,
        options.option(
            "--min-spacing", "LENGTH", "How close antennas may come, in the file's unit.  [default: half a wavelength]"
        ),
    ] = None,
    targets: options.Targets = None,
    method: options.Method = "joint",
    as_json: options.Json = False,
    tx: options.Tx = None,
    rx: options.Rx = None,
    names: options.Names = None,
    unit: options.Unit = None,
    frequency_hz: options.Frequency = None,
    snapshots: options.Snapshots = False,
    covariance: options.Covariance = None,
    transpose: options.Transpose = False,
    conjugate: options.Conjugate = False,
    reference: options.Reference = None,
    reference_deg: options.ReferenceAngle = None,
    max_angle_deg: options.MaxAngle = None,
    calibration_error: options.CalibrationError = None,
    false_alarm: options.FalseAlarm = None,
) -> None:
    """Say where to move the antennas for the next look.

    The files are read as by `masense estimate`. The last one has the antennas' present positions.

    \b
    Examples:
      masense design look.npz
      masense design look.mat --unit mm --frequency 77e9 --aperture 30
    """
    from masense.captures.capture import Reading
    from masense.captures.units import wavelength_in
    from masense.cli.analysis import analyse
    from masense.cli.moves import moves, print_moves, travel_limits
    from masense.cli.reading import read_captures
    from masense.model.grid import grid_size
    from masense.sensing.api import move
    from masense.sensing.doubts import move_doubts
    from masense.sensing.functions import find
    from masense.sensing.warning import muted

    chosen = find("design", design_name).with_options({})
    wavelength = wavelength_in(unit, frequency_hz)
    unit_label = "wavelengths" if unit in (None, "wavelength") else str(unit)
    reading = Reading(
        unit=unit,
        wavelength=wavelength,
        frequency_hz=frequency_hz,
        snapshots=snapshots,
        covariance=covariance,
        transpose=transpose,
        conjugate=conjugate,
    )
    captures = read_captures(files, tx, rx, names, reading, reference, reference_deg)
    looks = [capture.look for capture in captures]
    if len({capture.monostatic for capture in captures}) > 1:
        raise ValueError("some files are of one antenna that sends and receives, and some are not: give one kind")
    if captures[-1].monostatic:  # its look has the positions doubled
        wavelength /= 2
    limits = travel_limits(looks, aperture, min_spacing, wavelength, unit_label)
    analysis = analyse(
        captures,
        targets,
        method,
        unit,
        false_alarm=false_alarm,
        calibration_error=calibration_error,
        max_angle_deg=max_angle_deg,
    )
    # The files need not begin with a ULA, so the grid is that of the antennas as they stand.
    grid = {"grid": grid_size(None, looks[-1].tx, looks[-1].rx)} if chosen.built_in and chosen.reads("grid") else {}
    with muted():
        designed = move(analysis.estimate, design_name, **limits, **grid)
    doubts = list(analysis.estimate.warnings)
    if move_doubts(analysis.estimate):
        doubts.append("this move is planned for targets that are in doubt: settle the other warnings first")
        warn(doubts[-1])
    fields, angles_deg = moves(looks, designed, limits, wavelength), analysis.estimate.angles_deg.tolist()
    if captures[-1].monostatic:  # the one antenna is both, and equal lists are read as that again
        fields |= {f"tx{part}": fields[f"rx{part}"] for part in ("", "_now", "_start")}
    if as_json:
        request = {"files": [capture.name for capture in captures], "method": method, "design": design_name}
        print_json({**request, "angles_deg": angles_deg, "unit": unit or "wavelength", **fields, "warnings": doubts})
    else:
        listed = ", ".join(f"{angle:z.2f}" for angle in angles_deg)
        typer.echo(
            f"Design {design_name}, for " + (f"targets at {listed} deg from broadside" if listed else "no target")
        )
        print_moves(fields, wavelength, unit_label)
