"""Small files that would take gigabytes. They are read in a process whose memory and time are capped."""

import io
import itertools
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scenery import noise
from scipy.io import savemat

from masense.captures.capture import Reading, read_capture

Y = noise(np.random.default_rng(0), 5, 4, 3).round(1)
SUPPLIED = Reading(positions={"tx": [0, 2, 4], "rx": [0, 0.5, 1, 1.5]})
HUGE = 200_000_000
# Memory that runs out is reported as damage too, so each test asks for its own cause.
CAPPED = f"""
import pathlib, resource, sys, h5py
from masense.captures.capture import Reading, read_capture
used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {HUGE} * 3 // 4,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
try:
    read_capture(pathlib.Path(sys.argv[1]), Reading())
except ValueError as error:
    print(error)
"""


def zipped(path, method, padding=0):
    """The directory states the size without the padding."""
    np.save(array := io.BytesIO(), Y)
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        archive.writestr("y.npy", array.getvalue() + bytes(padding))
        archive.getinfo("y.npy").file_size = array.tell()


def with_chunk(path, packed, **filters):
    with h5py.File(path, "w") as file:
        file.create_dataset("y", (2 * 10**5,), float, chunks=(2 * 10**5,), **filters).id.write_direct_chunk(
            (0,), packed
        )


def deflated_twice(path):
    (filters := h5py.h5p.create(h5py.h5p.DATASET_CREATE)).set_deflate(1)
    with_chunk(path, zlib.compress(zlib.compress(bytes(HUGE), 1)), dcpl=filters, compression="gzip")


def unwritten_chunks(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("y", (1000, 1000), "i1", chunks=(1, 1))


def overhanging_chunks(path):
    packed = zlib.compress(bytes(10**6))
    with h5py.File(path, "w") as file:
        shapes = {"shape": (1000, 1), "chunks": (1, 10**6), "maxshape": (None, None)}
        dataset = file.create_dataset("y", dtype="i1", compression="gzip", **shapes)
        for row in range(1000):
            dataset.id.write_direct_chunk((row, 0), packed)


def many_fields(path):
    savemat(one := io.BytesIO(), {"s": {f"f{index}": 0 for index in range(2000)}}, do_compression=True)
    path.write_bytes(one.getvalue() + one.getvalue()[128:] * 1000)


def many_members(path):
    zipped(path, zipfile.ZIP_STORED)
    content = path.read_bytes()
    entry = content[(start := content.rindex(b"PK\1\2")) : -22]
    end = struct.pack("<4s8xIIH", b"PK\5\6", len(entry) * 500_000, start, 0)
    path.write_bytes(content[:start] + entry * 500_000 + end)


def many_ports(path):
    path.with_name("a.ts").write_text("[Version] 2.0\n#\n[Number of Ports] +7000\n[Network Data]\n1 1 0\n[End]")
    path.write_text("position,file\n0,a.ts\n")


STATED = "unpacks to more than the size that the file states"
CASES = {
    "bzip2": (lambda path: zipped(path, zipfile.ZIP_BZIP2, HUGE), STATED),
    "lzma": (lambda path: zipped(path, zipfile.ZIP_LZMA, 10**6), STATED),
    "deflate": (lambda path: zipped(path, zipfile.ZIP_DEFLATED, HUGE), "Bad CRC"),
    "many members": (many_members, "over 100,000 variables"),
    "gzip chunk": (lambda path: with_chunk(path, zlib.compress(bytes(HUGE), 1), compression="gzip"), STATED),
    "lzf chunk": (lambda path: with_chunk(path, b"\0\0" + b"\xe0\xff\0" * 10**6, compression="lzf"), STATED),
    "szip chunk": (lambda path: with_chunk(path, b"\0\0\0\x7f" + bytes(99), compression="szip"), STATED),
    "short chunk": (lambda path: with_chunk(path, zlib.compress(bytes(8)), compression="gzip"), "is missing"),
    "deflated twice": (deflated_twice, "cannot be bounded"),
    "unwritten chunks": (unwritten_chunks, "no variable tx"),
    "overhanging chunks": (overhanging_chunks, "size limit"),
    "many fields": (many_fields, "over 100,000 variables"),
    "many ports": (many_ports, "1 to 99 ports"),
    "wide header": (lambda path: path.write_text("tx,rx,re,im" + ",a" * 9000 + "\n0,0,1" * 9000 + "\n"), "is empty"),
    "ragged matrix": (lambda path: path.write_text("1j" + ",a" * 30_000 + "\n1j,2j" * 30_000 + "\n"), "not a number"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("case", CASES)
def test_a_file_is_refused_within_the_caps(tmp_path, case):
    write, cause = CASES[case]
    write(tmp_path / "file")
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path / "file"], capture_output=True, text=True)
    assert cause in done.stdout, done.stdout[:500] + done.stderr[-500:]


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_an_honest_zip_file_is_read_whatever_packed_it(tmp_path, method):
    zipped(tmp_path / "look.npz", method)
    assert_array_equal(read_capture(tmp_path / "look.npz", SUPPLIED).look.y, Y)


@pytest.mark.parametrize(
    ("compression", "more"),
    [
        *itertools.product([None, "gzip", "lzf", "szip"], [{}, {"shuffle": True, "fletcher32": True}]),
        *itertools.product([None, "gzip"], [{"scaleoffset": 0}]),
    ],
    ids=str,
)
def test_honest_chunks_are_read_whatever_packed_them(tmp_path, compression, more):
    """Noise does not compress, the last frames are never written, and chunks reach past the edges."""
    parts = np.random.default_rng(0).integers(-(2**15), 2**15, (2, 150, 4, 3), np.int16)
    parts[:, :64], parts[:, 128:] = parts[:, :1], 7
    with h5py.File(tmp_path / "look.h5", "w") as file:
        for name, part in zip(("re", "im"), parts, strict=True):
            layout = {"chunks": (64, 3, 3), "compression": compression, "fillvalue": 7}
            file.create_dataset(name, part.shape, part.dtype, **layout, **more)[:128] = part[:128]
    assert_array_equal(read_capture(tmp_path / "look.h5", SUPPLIED).look.y, parts[0] + 1j * parts[1])
