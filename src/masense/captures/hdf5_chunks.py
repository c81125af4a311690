"""A chunked HDF5 dataset, read within the size limit. The library would unpack a chunk to any size at all."""

import math
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from h5py import h5z
from numpy.typing import NDArray

from masense.captures.variables import MAX_BYTES, RefusalError, check_bytes, check_unpacked

_SLACK = 64  # bytes that filters may add to a chunk before it is compressed
_TRIMMING = (h5z.FILTER_NBIT, h5z.FILTER_SCALEOFFSET)  # each restores values[2] numbers of values[4] bytes


def _lzf_bytes(packed: bytes, most: int) -> int:
    """Each item is a run of up to 32 literal bytes, or a copy of earlier ones."""
    size, place = 0, 0
    while place < len(packed) and size < most:
        kind = packed[place] >> 5
        length = packed[place] + 1 if kind == 0 else kind + 2 + (packed[place + 1] if kind == 7 else 0)
        size, place = size + length, place + (1 + length if kind == 0 else 2 + (kind == 7))
    return size


# What each compressor's output unpacks to, counted no further than a given size.
_UNPACKED_BYTES: dict[int, Callable[[bytes, int], int]] = {
    h5z.FILTER_DEFLATE: lambda packed, most: len(zlib.decompressobj().decompress(packed, most)),
    h5z.FILTER_LZF: _lzf_bytes,
    h5z.FILTER_SZIP: lambda packed, most: int.from_bytes(packed[:4], "little"),
}


def _check_chunk(name: str, packed: bytes, filters: list[Any], stated: int) -> None:
    """`filters` are those that were applied to it, in that order."""
    codes = [code for code, *_ in filters]
    if codes[-1:] == [h5z.FILTER_FLETCHER32]:
        codes, packed = codes[:-1], packed[:-4]
    size = len(packed)
    if codes and codes[-1] in _UNPACKED_BYTES:
        size = _UNPACKED_BYTES[codes.pop()](packed, stated + _SLACK + 1)
    if set(codes) - {h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32, *_TRIMMING}:
        raise RefusalError(f"{name} is packed by filters whose output cannot be bounded: save it with gzip or none")
    restored = [values[2] * values[4] for code, _, values, _ in filters if code in _TRIMMING]
    check_unpacked(name, max([size - _SLACK, *restored]), stated)
    if size < stated and not restored:  # the library would read on past its end
        raise ValueError(f"a part of {name} is missing")


def read_chunks(name: str, dataset: Any) -> NDArray[Any]:
    """One at a time, since the library takes kilobytes for each chunk of a selection, even one that is not stored."""
    properties, stated = dataset.id.get_create_plist(), math.prod(dataset.chunks) * dataset.dtype.itemsize
    filters = [properties.get_filter(index) for index in range(properties.get_nfilters())]
    # Chunks reach past the edges of their dataset, so twice the limit is allowed for them.
    check_bytes(dataset.id.get_num_chunks() * stated, 2 * MAX_BYTES)
    values, stored = np.zeros(dataset.shape, dataset.dtype), list[Any]()
    values[...] = dataset.fillvalue
    dataset.id.chunk_iter(stored.append)
    for chunk in stored:
        check_unpacked(name, chunk.size, 2 * stated + _SLACK)
        skipped, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
        _check_chunk(name, packed, [each for index, each in enumerate(filters) if not skipped >> index & 1], stated)
        part = tuple(slice(start, start + size) for start, size in zip(chunk.chunk_offset, dataset.chunks, strict=True))
        values[part] = dataset[part]
    return values
