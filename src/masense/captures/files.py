"""Which reader a file needs. Its first bytes decide, since names are often wrong."""

import stat
from collections.abc import Mapping
from pathlib import Path

from masense.captures.numpy_files import npy_variables, npz_variables
from masense.captures.text_files import text_variables
from masense.captures.variables import Variables, check_bytes

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_USER_BLOCK = 512


def open_variables(path: Path, chosen: Mapping[str, str]) -> Variables:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("it is a folder or a stream: name a file")
    if status.st_size == 0:
        raise ValueError("it is empty, so it was truncated or never written: copy or save it again")
    check_bytes(status.st_size)
    with path.open("rb") as stream:
        start = stream.read(_MATLAB_USER_BLOCK + len(_HDF5_SIGNATURE))
    suffix = path.suffix.lower()

    if start.startswith(b"\x93NUMPY"):
        return npy_variables(path)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_variables(path)
    if start.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise ValueError("it is a pickle, which is never loaded because it can run code: save it with numpy.savez")
    if start.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format: save it with save -v7")
    if suffix == ".mat" or start.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")):
        from masense.captures import matlab_files  # SciPy and h5py are slow to import

        is_hdf5 = _HDF5_SIGNATURE in (start[:8], start[_MATLAB_USER_BLOCK:]) or start.startswith(b"MATLAB 7.3")
        return matlab_files.hdf5_variables(path) if is_hdf5 else matlab_files.classic_variables(path)
    if suffix in (".npy", ".npz"):
        raise ValueError(f"it does not start as a {suffix} file does, so it is truncated, damaged or misnamed")
    return text_variables(path, chosen)
