"""A shard's checksum, in its Parquet footer: of all its other bytes and of the name of its series.

Parquet's own checksums leave out the pages' headers and the footer, where one wrong bit can change every value.
"""

import os
import zlib
from pathlib import Path
from typing import BinaryIO

_MARK, _DIGITS = b"masense-crc32:", 8
_TRAILER_BYTES = 8  # a Parquet file ends with its footer's length and a magic word
_CHUNK_BYTES = 1 << 20

BLANK_CHECKSUM = {b"masense_seal": _MARK + b"0" * _DIGITS}


def _find_digits(file: BinaryIO) -> int | None:
    end = file.seek(0, os.SEEK_END)
    end = file.seek(max(0, end - _TRAILER_BYTES))
    start = file.seek(max(0, end - int.from_bytes(file.read(4), "little")))
    found = file.read(end - start).rfind(_MARK)
    return None if found < 0 else start + found + len(_MARK)


def _checksum(file: BinaryIO, digits_at: int, series: str) -> bytes:
    file.seek(0)
    checksum = zlib.crc32(series.encode())
    while chunk := file.read(min(_CHUNK_BYTES, digits_at - file.tell())):
        checksum = zlib.crc32(chunk, checksum)
    file.seek(digits_at + _DIGITS)
    return b"%08x" % zlib.crc32(file.read(), checksum)


def add_checksum(path: Path) -> None:
    """Fill in the blank checksum of a finished file, which lies in its series' folder."""
    with path.open("rb+") as file:
        digits_at = _find_digits(file)
        assert digits_at is not None
        checksum = _checksum(file, digits_at, path.parent.name)
        file.seek(digits_at)
        file.write(checksum)


def is_intact(path: Path) -> bool | None:
    """None if it has no checksum."""
    with path.open("rb") as file:
        if (digits_at := _find_digits(file)) is None:
            return None
        file.seek(digits_at)
        return file.read(_DIGITS) == _checksum(file, digits_at, path.parent.name)
