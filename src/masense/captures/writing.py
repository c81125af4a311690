"""Captures as files, in each format that can carry the positions."""

import io
from pathlib import Path

import numpy as np

from masense.aliases import Reals
from masense.captures.variables import FORMAT_VERSION
from masense.result import Look

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def _table(look: Look, delimiter: str) -> bytes:
    rows: list[tuple[object, ...]] = [("tx", "rx", "re", "im", "format_version")]
    for (n, m), value in np.ndenumerate(look.y):
        rows.append((look.tx[m], look.rx[n], value.real, value.imag, FORMAT_VERSION))
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows).encode()


def _content(suffix: str, look: Look, true_deg: Reals) -> bytes:
    if suffix in _DELIMITERS:
        return _table(look, _DELIMITERS[suffix])
    variables = {**look._asdict(), "true_deg": true_deg, "format_version": FORMAT_VERSION}
    buffer = io.BytesIO()
    if suffix == ".npz":
        np.savez(buffer, **variables)
    elif suffix == ".mat":
        from scipy.io import savemat  # slow to import

        savemat(buffer, variables)
    else:
        raise ValueError("the file's name must end in .npz, .mat, .csv or .tsv, which can hold the positions too")
    return buffer.getvalue()


def write_capture(path: Path, look: Look, true_deg: Reals, *, overwrite: bool) -> None:
    content = _content(path.suffix.lower(), look, true_deg)
    try:
        with path.open("wb" if overwrite else "xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise ValueError(f"{path} exists already: choose another name, or add --force to replace it") from None
