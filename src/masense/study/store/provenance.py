"""What every Parquet file says about itself, as JSON under the metadata key `masense`."""

import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import masense

FORMAT_VERSION = 1
_KEY = b"masense"
_PACKAGES = ("numpy", "scipy", "numba", "pyarrow", "pandas", "joblib", "clarabel")


@cache
def _versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in _PACKAGES}
    return {"masense": masense.__version__, "python": platform.python_version(), **found}


def stamp(parameters: dict[str, Any], **more: Any) -> dict[bytes, bytes]:
    record = {"format_version": FORMAT_VERSION, "seed": parameters["seed"], "parameters": parameters}
    return {_KEY: json.dumps(record | more | {"versions": _versions()}).encode()}


def read_stamp(path: Path, file_metadata: dict[bytes, bytes] | None) -> dict[str, Any]:
    if not file_metadata or _KEY not in file_metadata:
        raise ValueError(f"{path} was not written by masense")
    record: dict[str, Any] = json.loads(file_metadata[_KEY])
    if record["format_version"] != FORMAT_VERSION:
        raise ValueError(f"{path} has format version {record['format_version']}: upgrade masense to read it")
    return record
