"""`masense simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from masense.cli.messages import one_line
from masense.cli.options import Origin, option

_UNIFORM_ARRAY = "0,0.5,1,1.5,2,2.5,3,3.5"


def simulate(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write: .npz, .mat, .csv or .tsv.")],
    angles: Annotated[str, option("--angles", "LIST", "The targets, in degrees from broadside.")] = "-20,10,35",
    elevations: Annotated[
        str | None, option("--elevations", "LIST", "Theirs in degrees, if the antennas are on a plane.  [default: 0]")
    ] = None,
    ranges: Annotated[
        str | None, option("--ranges", "LIST", "Theirs in wavelengths, for spherical waves.  [default: plane waves]")
    ] = None,
    origin: Origin = None,
    tx: Annotated[
        str, option("--tx", "LIST", "Transmit positions in wavelengths: 0,2 or, on a plane, 0:0,1:0.5.")
    ] = _UNIFORM_ARRAY,
    rx: Annotated[str, option("--rx", "LIST", "Receive positions, likewise.")] = _UNIFORM_ARRAY,
    snr_db: Annotated[float, option("--snr-db", "DB", "Signal over noise power in one element of y.")] = 20.0,
    seed: Annotated[int, option("--seed", "N", "For the noise and the paths' phases.")] = 0,
    force: Annotated[bool, option("--force", None, "Replace OUT if it exists.")] = False,
) -> None:
    """Write an example capture.

    The same angles give the same scene, so other positions give a second look at it. With --ranges, keep one --origin.

    \b
    Examples:
      masense simulate look.npz
      masense simulate moved.csv --tx 0,1.3,4,8 --rx 0,0.5,2.1,7.4
      masense simulate raised.npz --tx 0:0,1:0.5,2:0 --angles 20 --elevations 25
      masense simulate near.npz --angles 10 --ranges 20
    """
    import numpy as np

    from masense.captures.example import example_arrays, example_look, example_truth
    from masense.captures.text_numbers import parse_list, parse_positions
    from masense.captures.writing import write_capture
    from masense.cli.lengths import Lengths, parse_origin
    from masense.cli.wording import targets_text

    if seed < 0:
        raise ValueError(f"--seed must be 0 or more, not {seed}")
    if origin is not None and ranges is None:
        raise ValueError("--origin has no effect without --ranges")
    arrays = example_arrays(np.array(parse_positions("--tx", tx)), np.array(parse_positions("--rx", rx)))
    truth = example_truth(
        arrays,
        np.array(parse_list("--angles", angles)),
        None if elevations is None else np.array(parse_list("--elevations", elevations)),
        None if ranges is None else np.array(parse_list("--ranges", ranges)),
        None if origin is None else parse_origin(origin, arrays, Lengths()),
    )
    look = example_look(truth, *arrays, snr_db, seed)
    write_capture(out, look, truth, overwrite=force)
    typer.echo(
        f"Wrote {one_line(out)}: {len(look.rx)} rx by {len(look.tx)} tx, SNR {snr_db:g} dB, "
        + targets_text(truth, Lengths(), "g")
    )
