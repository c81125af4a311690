"""What every Parquet file says about itself, as JSON under the metadata key `masense`."""

import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import masense

FORMAT_VERSION = 1
_KEY = b"masense"
_PACKAGES = ("numpy", "scipy", "numba", "pyarrow", "pandas", "joblib", "clarabel")


@cache
def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in _PACKAGES}
    return {"masense": masense.__version__, "python": platform.python_version(), **found}


def stamp(parameters: dict[str, Any], **more: Any) -> dict[bytes, bytes]:
    record = {"format_version": FORMAT_VERSION, "seed": parameters["seed"], "parameters": parameters}
    return {_KEY: json.dumps(record | more | {"versions": versions()}).encode()}


def damaged(path: Path, cause: object) -> ValueError:
    return ValueError(f"{path} is missing or damaged ({cause}): delete it and run again")


def read_stamp(path: Path, file_metadata: dict[bytes, bytes] | None) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads((file_metadata or {})[_KEY])
        version = record["format_version"]
    except (KeyError, TypeError, ValueError):
        raise damaged(path, "it does not say that masense wrote it") from None
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}: upgrade masense to read it")
    return record


def stamp_of(path: Path) -> dict[str, Any]:
    try:
        return read_stamp(path, pq.read_schema(path).metadata)
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise damaged(path, error) from None
