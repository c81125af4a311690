"""`masense estimate`."""

from pathlib import Path
from typing import Annotated

from masense.cli import options
from masense.cli.messages import print_json

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def estimate(
    files: options.Files,
    targets: options.Targets = None,
    method: options.Method = "joint",
    as_json: options.Json = False,
    plot: Annotated[
        Path | None, options.option("--plot", "OUT", "Draw the departure-arrival map to a .png, .pdf or .svg file.")
    ] = None,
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
    """Find the targets' angles in measured data.

    A file holds the complex matrix y (receivers by transmitters) and the positions tx and rx, or raw snapshots r
    and their waveform u in place of y. Angles are in degrees from broadside, positive towards increasing positions.

    \b
    Examples:
      masense estimate look.npz --plot map.png
      masense estimate first.mat second.mat --unit mm --frequency 77e9
      masense estimate y.csv --tx 0,2 --rx 0,0.5,1,1.5 --targets 1 --json
    """
    from masense.captures.capture import Reading
    from masense.captures.units import wavelength_in
    from masense.cli.analysis import analyse
    from masense.cli.findings import findings, print_findings
    from masense.cli.reading import read_captures

    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"--plot {plot}: the name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    wavelength = wavelength_in(unit, frequency_hz)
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
    analysis = analyse(
        captures,
        targets,
        method,
        unit,
        false_alarm=false_alarm,
        calibration_error=calibration_error,
        max_angle_deg=max_angle_deg,
    )
    if plot is not None:
        from masense.plots.capture import path_map
        from masense.plots.style import save_figure

        save_figure(path_map(analysis.estimate, [path.name for path in files]), plot)
    found = findings(analysis, method, counted=targets is None, conjugate=conjugate)
    if as_json:
        print_json({"files": [capture.name for capture in captures], **found})
    else:
        print_findings(found, analysis.estimate.looks)
