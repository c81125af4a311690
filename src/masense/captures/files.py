"""Which reader a file needs. Its first bytes decide, since names are often wrong."""

import stat
from collections.abc import Mapping
from pathlib import Path

from masense.captures.matlab_files import matlab_contents
from masense.captures.names import find_signal
from masense.captures.numpy_files import npy_contents, npz_contents
from masense.captures.other_formats import unread_format
from masense.captures.text_files import text_contents
from masense.captures.variables import Contents, check_bytes

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_USER_BLOCKS = (0, 512, 1024, 2048)  # what may precede that signature, in bytes


def open_contents(path: Path, chosen: Mapping[str, str]) -> Contents:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("it is a folder or a stream: name a file")
    if status.st_size == 0:
        raise ValueError("it is empty, so it was truncated or never written: copy or save it again")
    with path.open("rb") as stream:
        start = stream.read(max(_USER_BLOCKS) + len(_HDF5_SIGNATURE))
    try:
        check_bytes(status.st_size)
        return _contents(path, start, chosen)
    except ValueError as error:
        raise ValueError(unread_format(path.suffix.lower(), start) or error) from error


def _contents(path: Path, start: bytes, chosen: Mapping[str, str]) -> Contents:
    suffix, is_version_73 = path.suffix.lower(), start.startswith(b"MATLAB 7.3 MAT-file")
    if start.startswith(b"\x93NUMPY"):
        return npy_contents(path)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_contents(path)
    if is_version_73 or any(start.startswith(_HDF5_SIGNATURE, offset) for offset in _USER_BLOCKS):
        from masense.captures.hdf5_files import hdf5_contents  # h5py is slow to import

        return hdf5_contents(path, start.startswith(b"MATLAB"))
    if refusal := unread_format("", start):
        raise ValueError(refusal)
    if suffix == ".mat" or start.startswith(b"MATLAB 5.0 MAT-file"):
        return matlab_contents(path)
    if suffix in (".npy", ".npz", ".h5", ".hdf5"):
        raise ValueError(f"it does not start as a {suffix} file does, so it is truncated, damaged or misnamed")
    contents = text_contents(path, chosen)
    if unread_format(suffix, start):  # a real table is read under any name, but other text may resemble one by chance
        signal = find_signal(list(contents.variables), chosen)
        if not (signal and all(contents.variables[name]().size > 1 for name in signal.values())):
            raise ValueError("it holds no table")
    return contents
