"""The tables that users and later jobs read: pandas frames in Parquet, with their provenance."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from masense.files import whole_file
from masense.store.provenance import damaged, read_stamp


def to_arrow(frame: pd.DataFrame, stamp: dict[bytes, bytes]) -> Any:
    return pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata(stamp)


def write_table(path: Path, frame: pd.DataFrame, stamp: dict[bytes, bytes]) -> None:
    with whole_file(path) as partial:
        pq.write_table(to_arrow(frame, stamp), partial, write_page_checksum=True)


def read_table(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the resolved parameters it was computed with. Those that were swept are lists."""
    try:
        table = pq.ParquetFile(path, page_checksum_verification=True).read()
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise damaged(path, error) from None
    return table.to_pandas(), read_stamp(path, table.schema.metadata)["parameters"]
