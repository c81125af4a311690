"""`masense estimate`."""

from pathlib import Path
from typing import Annotated

from masense.cli import options
from masense.cli.messages import print_json

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


@options.taking_request
def estimate(
    request: options.Request,
    plot: Annotated[
        Path | None,
        options.option("--plot", "OUT", "Draw the beamformer and the targets to a .png, .pdf or .svg file."),
    ] = None,
) -> None:
    """Find the targets' angles in measured data.

    A file holds the complex matrix y (receivers by transmitters) and the positions tx and rx, or raw snapshots r
    and their waveform u in place of y. Angles are in degrees from broadside, positive towards increasing positions.
    Positions on a plane give elevations too, and spherical waves ranges.

    \b
    Examples:
      masense estimate look.npz --plot map.png
      masense estimate first.mat second.mat --unit mm --frequency 77e9
      masense estimate y.csv --tx 0,2 --rx 0,0.5,1,1.5 --targets 1 --json
      masense estimate roof.npz --snapshots --flat
      masense estimate near.npz --wavefront spherical
    """
    from masense.cli.analysis import analyse
    from masense.cli.findings import findings, print_findings
    from masense.cli.reading import read_captures

    if plot is not None and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"--plot {plot}: the name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    captures = read_captures(request)
    analysis = analyse(captures, request)
    if plot is not None:
        from masense.plots.capture import capture_figure
        from masense.plots.style import save_figure

        lengths, names = analysis.lengths, [path.name for path in request.files]
        save_figure(capture_figure(analysis.estimate, names, lengths.scale, lengths.label, request.flat), plot)
    found = findings(analysis, request)
    if request.as_json:
        print_json({"files": [capture.name for capture in captures], **found})
    else:
        print_findings(found, analysis)
