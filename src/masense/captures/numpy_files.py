"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from masense.captures.variables import Contents, RefusalError, check_bytes, check_shape, damage_reported


def _read_array(name: str, stream: IO[bytes]) -> NDArray[Any]:
    """The header is judged first, because NumPy allocates whatever it declares."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise RefusalError(
            f"{name} holds pickled Python objects, which are never loaded because they can run code: "
            "save plain arrays with numpy.savez(file, y=y, tx=tx, rx=rx)"
        )
    check_shape(name, shape)
    check_shape(name, (*shape, dtype.itemsize // 16))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def npy_contents(path: Path) -> Contents:
    with path.open("rb") as stream, damage_reported(".npy"):
        array = _read_array("y", stream)
    return Contents({"y": lambda: array})


def _read_member(path: Path, name: str) -> NDArray[Any]:
    with damage_reported(".npz"), zipfile.ZipFile(path) as archive, archive.open(f"{name}.npy") as stream:
        return _read_array(name, stream)


def npz_contents(path: Path) -> Contents:
    with damage_reported(".npz"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    check_bytes(sum(member.file_size for member in members))
    names = [member.filename.removesuffix(".npy") for member in members if member.filename.endswith(".npy")]
    if members and not names:
        raise RefusalError("it is a zip archive or a workbook, with no NumPy arrays: unpack it, or save it as CSV")
    return Contents({name: partial(_read_member, path, name) for name in names})
