"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import bz2
import lzma
import struct
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from masense.captures.variables import (
    MAX_BYTES,
    Contents,
    RefusalError,
    check_bytes,
    check_shape,
    check_unpacked,
    check_variables,
    damage_reported,
)

_LOCAL_HEADER = struct.Struct("<26xHH")  # of a member. It ends in the lengths of two fields that follow it
_LISTED = b"PK\x01\x02"  # begins each entry of a zip file's directory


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


def _unpacked_bytes(path: Path, member: zipfile.ZipInfo) -> int:
    """Up to one more than it states. zipfile stops there only for the two methods that NumPy itself writes."""
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return member.file_size
    with path.open("rb") as file:
        file.seek(member.header_offset)
        file.read(sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))))
        packed = file.read(min(member.compress_size, MAX_BYTES))
    if member.compress_type == zipfile.ZIP_BZIP2:
        return len(bz2.BZ2Decompressor().decompress(packed, member.file_size + 1))
    if member.compress_type == zipfile.ZIP_LZMA:
        packed = packed[4:9] + b"\xff" * 8 + packed[9:]  # as a .lzma file of unknown size
        return len(lzma.LZMADecompressor(lzma.FORMAT_ALONE, MAX_BYTES).decompress(packed, member.file_size + 1))
    raise RefusalError("it is packed by a method that is not read: save it with numpy.savez_compressed")


def _read_member(path: Path, name: str) -> NDArray[Any]:
    with damage_reported(".npz"), zipfile.ZipFile(path) as archive:
        member = archive.getinfo(f"{name}.npy")
        check_unpacked(name, _unpacked_bytes(path, member), member.file_size)
        with archive.open(member) as stream:
            return _read_array(name, stream)


def npz_contents(path: Path) -> Contents:
    check_variables(path.read_bytes().count(_LISTED))  # before zipfile makes an object of each
    with damage_reported(".npz"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    check_bytes(sum(member.file_size for member in members))
    names = [member.filename.removesuffix(".npy") for member in members if member.filename.endswith(".npy")]
    if members and not names:
        raise RefusalError("it is a zip archive or a workbook, with no NumPy arrays: unpack it, or save it as CSV")
    return Contents({name: partial(_read_member, path, name) for name in names})
