"""Shard files: a row per trial, read and written in batches so that memory does not grow with their number.

Values pass through raw buffers, because pyarrow's own conversions import pandas, which a trial job has no use for.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from masense.aliases import Row
from masense.files import whole_file
from masense.store.checksums import BLANK_CHECKSUM, add_checksum, is_intact
from masense.store.provenance import damaged, read_stamp
from masense.store.shard_ranges import ShardRange, covering, shard_path, stored_ranges

_TYPES = {"int64": pa.int64(), "int32": pa.int32(), "float64": pa.float64(), "float32": pa.float32()}
_DTYPES = {arrow: name for name, arrow in _TYPES.items()}


def _to_arrow(values: list[Any]) -> Any:
    ragged = isinstance(values[0], np.ndarray)
    flat = np.concatenate(values) if ragged else np.array(values)
    array = pa.Array.from_buffers(_TYPES[flat.dtype.name], len(flat), [None, pa.py_buffer(flat)])
    if not ragged:
        return array
    offsets = np.cumsum([0, *map(len, values)], dtype=np.int32)
    return pa.Array.from_buffers(pa.list_(array.type), len(values), [None, pa.py_buffer(offsets)], children=[array])


def _numbers(array: Any, dtype: str, count: int) -> Any:
    return np.frombuffer(array.buffers()[1] or b"", dtype)[array.offset : array.offset + count].copy()


def to_numpy(array: Any) -> tuple[Any, Any]:
    """A column's values end to end, and for a column of lists, where each row's begin and the last ends."""
    if not pa.types.is_list(array.type):
        return _numbers(array, _DTYPES[array.type], len(array)), None
    offsets = _numbers(array, "int32", len(array) + 1)
    return to_numpy(array.values)[0][offsets[0] : offsets[-1]], offsets - offsets[0]


def write_shard(path: Path, batches: Iterable[list[Row]], stamp: dict[bytes, bytes]) -> None:
    with whole_file(path) as partial:
        with partial.open("wb") as sink, ExitStack() as stack:
            writer = None
            for rows in batches:
                columns = [_to_arrow([row[name] for row in rows]) for name in rows[0]]
                batch = pa.RecordBatch.from_arrays(columns, names=list(rows[0]), metadata=stamp)
                if writer is None:
                    writer = pq.ParquetWriter(sink, batch.schema, use_dictionary=False, write_page_checksum=True)
                    stack.enter_context(writer).add_key_value_metadata(BLANK_CHECKSUM)
                writer.write_batch(batch)
        add_checksum(partial)


@contextmanager
def _opened(path: Path, needs_checksum: bool = False) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The file and its stamp. Any OSError while it is open is reported as damage. Release 1 wrote no checksum."""
    try:
        intact = is_intact(path)
        if intact is False or (intact is None and needs_checksum):
            raise OSError("it is not as it was written for this folder")
        with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False) as file:
            yield file, read_stamp(path, file.schema_arrow.metadata)
    except (OSError, pa.ArrowException) as error:
        raise damaged(path, error) from None


def _shards_of(folder: Path, start: int, stop: int) -> list[ShardRange]:
    return covering(stored_ranges(folder), start, stop, stop)


def shard_versions(folders: Iterable[Path], start: int, stop: int) -> dict[str, list[str]]:
    """Of each package, every version that had a part in these trials or in their first looks.

    A job calls this before it reads them, so it also refuses a file with no checksum, which no job can have put there.
    """
    found: dict[str, set[str]] = defaultdict(set)
    for path in (shard_path(folder, trials) for folder in folders for trials in _shards_of(folder, start, stop)):
        with _opened(path, needs_checksum=True) as (_, record):
            for name, version in record["versions"].items():
                found[name] |= {version, *record.get("shard_versions", {}).get(name, ())}
    return {name: sorted(versions) for name, versions in found.items()}


def read_batches(folder: Path, start: int, stop: int, columns: list[str] | None = None) -> Iterator[Any]:
    """Record batches with exactly the trials from `start` to `stop`, in order. A gap or a damaged file is an error."""
    position = start
    for trials in _shards_of(folder, start, stop):
        first, end = trials[0], min(trials[1], stop)
        with _opened(shard_path(folder, trials)) as (file, _):
            for group in range(file.num_row_groups):
                rows = file.metadata.row_group(group).num_rows
                if first <= position < min(first + rows, end):
                    table = file.read_row_group(group, columns and ["trial", *columns], use_threads=False)
                    for batch in table.slice(position - first, end - position).to_batches():
                        if (to_numpy(batch["trial"])[0] != np.arange(position, position + len(batch))).any():
                            raise OSError("it holds other trials than its name says")
                        position += len(batch)
                        yield batch
                first += rows
            if position != end:
                raise OSError("it holds fewer trials than its name says")


def read_rows(folder: Path, start: int, stop: int) -> Iterator[Row]:
    for batch in read_batches(folder, start, stop):
        columns = {name: to_numpy(batch[name]) for name in batch.schema.names}
        for index in range(len(batch)):
            yield {
                name: values[index].item() if offsets is None else values[offsets[index] : offsets[index + 1]]
                for name, (values, offsets) in columns.items()
            }
