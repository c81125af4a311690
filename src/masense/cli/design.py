"""`masense design`."""

from typing import Annotated

import typer

from masense.cli import options
from masense.cli.messages import print_json, warn
from masense.plugins.registry import BUILT_IN, FOR_A_USER

_LEFT_OUT = ("fixed", "sequence", *FOR_A_USER)  # a file alone gives them nothing to advise on
_DESIGNS = [name for name in BUILT_IN["design"] if name not in _LEFT_OUT]


@options.taking_request
def design(
    request: options.Request,
    design_name: Annotated[str, options.option("--design", "NAME", f"One of {', '.join(_DESIGNS)}.")] = "crb",
    aperture: Annotated[
        float | None,
        options.option(
            "--aperture",
            "LENGTH",
            "How long each array may be, or the side of its square on a plane, in the file's unit."
            "  [default: 8 wavelengths, or the longest array so far]",
        ),
    ] = None,
    min_spacing: Annotated[
        float | None,
        options.option(
            "--min-spacing", "LENGTH", "How close antennas may come, in the file's unit.  [default: half a wavelength]"
        ),
    ] = None,
    port_spacing: Annotated[
        float | None,
        options.option("--port-spacing", "LENGTH", "Antennas stop only at multiples of this, in the file's unit."),
    ] = None,
    max_travel: Annotated[
        float | None,
        options.option("--max-travel", "LENGTH", "How far each antenna may move, in the file's unit."),
    ] = None,
) -> None:
    """Say where to move the antennas for the next look.

    The files are read as by `masense estimate`. The last one has the antennas' present positions.

    \b
    Examples:
      masense design look.npz
      masense design look.mat --unit mm --frequency 77e9 --aperture 30
    """
    from masense.cli.analysis import analyse, lengths_of
    from masense.cli.findings import place_fields
    from masense.cli.moves import as_arrays, as_planned, moves, print_moves, travel_limits
    from masense.cli.reading import read_captures
    from masense.cli.wording import targets_text
    from masense.diagnostics.raising import muted
    from masense.model.blocks import COHERENT
    from masense.model.grid import grid_size
    from masense.model.looks import is_virtual
    from masense.plugins.functions import find
    from masense.sensing.api import move
    from masense.sensing.limits import check_plane

    chosen = find("design", design_name).with_options({})
    files = read_captures(request)
    captures = as_arrays(files)
    looks = [capture.look for capture in captures]
    check_plane(chosen, looks[-1].tx.ndim > 1)
    lengths = lengths_of(captures, request)
    given = {"aperture": aperture, "min_spacing": min_spacing, "port_spacing": port_spacing, "max_travel": max_travel}
    limits = travel_limits(looks, given, lengths, request.coherence in COHERENT and not is_virtual(files[-1].look))
    analysis = analyse(files, request)
    # The files need not begin with a ULA, so the grid is that of the antennas as they stand.
    grid = {"grid": grid_size(None, looks[-1].tx, looks[-1].rx)} if chosen.built_in and chosen.reads("grid") else {}
    with muted():
        designed = move(as_planned(analysis.estimate), design_name, **limits, **grid)
    warnings = list(analysis.estimate.warnings)
    if warnings and len(analysis.estimate.angles_deg):
        warnings.append("this move is planned for targets that are in doubt: settle the other warnings first")
        warn(warnings[-1])
    fields = moves(looks, designed, limits, lengths.scale)
    if is_virtual(files[-1].look):  # the one antenna is both, and equal lists are read as that again
        fields |= {f"tx{part}": fields[f"rx{part}"] for part in ("", "_now", "_start")}
    if request.as_json:
        asked = {"files": [capture.name for capture in captures], "method": request.method, "design": design_name}
        print_json({**asked, **place_fields(analysis), "unit": lengths.unit, **fields, "warnings": warnings})
    else:
        typer.echo(
            f"Design {design_name}, for {targets_text(analysis.estimate, analysis.lengths, 'z.2f', request.flat)}"
        )
        print_moves(fields, lengths, analysis.plane)
