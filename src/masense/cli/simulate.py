"""`masense simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from masense.cli.messages import one_line
from masense.cli.options import option

_UNIFORM_ARRAY = "0,0.5,1,1.5,2,2.5,3,3.5"


def simulate(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write: .npz, .mat, .csv or .tsv.")],
    angles: Annotated[str, option("--angles", "LIST", "The targets, in degrees from broadside.")] = "-20,10,35",
    tx: Annotated[str, option("--tx", "LIST", "Transmit positions in wavelengths.")] = _UNIFORM_ARRAY,
    rx: Annotated[str, option("--rx", "LIST", "Receive positions in wavelengths.")] = _UNIFORM_ARRAY,
    snr_db: Annotated[float, option("--snr-db", "DB", "Signal over noise power in one element of y.")] = 20.0,
    seed: Annotated[int, option("--seed", "N", "For the noise and the paths' phases.")] = 0,
    force: Annotated[bool, option("--force", None, "Replace OUT if it exists.")] = False,
) -> None:
    """Write an example capture.

    The same angles give the same scene, so other positions give a second look at it.

    \b
    Examples:
      masense simulate look.npz
      masense simulate moved.csv --tx 0,1.3,4,8 --rx 0,0.5,2.1,7.4
    """
    import numpy as np

    from masense.captures.example import example_look
    from masense.captures.text_numbers import parse_list
    from masense.captures.writing import write_capture

    if seed < 0:
        raise ValueError(f"--seed must be 0 or more, not {seed}")
    angles_deg = np.sort(parse_list("--angles", angles))
    look = example_look(angles_deg, np.array(parse_list("--tx", tx)), np.array(parse_list("--rx", rx)), snr_db, seed)
    write_capture(out, look, angles_deg, overwrite=force)
    typer.echo(
        f"Wrote {one_line(out)}: {len(look.rx)} rx by {len(look.tx)} tx, SNR {snr_db:g} dB, "
        f"targets at {', '.join(f'{angle:g}' for angle in angles_deg)} deg from broadside"
    )
