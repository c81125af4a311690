"""Captures as files, in each format that can carry the positions."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from masense.captures.variables import FORMAT_VERSION
from masense.result import Estimate, Look

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def _table(look: Look, delimiter: str) -> bytes:
    positions = ("tx", "rx") if look.tx.ndim == 1 else ("tx_x", "tx_z", "rx_x", "rx_z")
    rows: list[tuple[object, ...]] = [(*positions, "re", "im", "format_version")]
    for (n, m), value in np.ndenumerate(look.y):
        rows.append((*np.ravel([look.tx[m], look.rx[n]]), value.real, value.imag, FORMAT_VERSION))
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows).encode()


def _content(suffix: str, look: Look, truth: Estimate) -> bytes:
    if suffix in _DELIMITERS:
        return _table(look, _DELIMITERS[suffix])
    known = {
        "true_deg": truth.angles_deg,
        "true_elevation_deg": truth.elevations_deg,
        "true_range": truth.ranges,
        "true_origin": truth.origin,
    }
    variables: dict[str, Any] = look._asdict() | {name: each for name, each in known.items() if each is not None}
    variables["format_version"] = FORMAT_VERSION
    buffer = io.BytesIO()
    if suffix == ".npz":
        np.savez(buffer, **variables)
    elif suffix == ".mat":
        from scipy.io import savemat  # slow to import

        savemat(buffer, variables)
    else:
        raise ValueError("the file's name must end in .npz, .mat, .csv or .tsv, which can hold the positions too")
    return buffer.getvalue()


def write_capture(path: Path, look: Look, truth: Estimate, *, overwrite: bool) -> None:
    content = _content(path.suffix.lower(), look, truth)
    try:
        with path.open("wb" if overwrite else "xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise ValueError(f"{path} exists already: choose another name, or add --force to replace it") from None
