"""Finding and deleting the shards of series that nothing uses."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from masense.store.paths import STORE
from masense.store.provenance import stamp_of
from masense.store.shard_ranges import shard_path, stored_ranges

_LOCKS = Path(".snakemake", "locks")
_SERIES_NAME = re.compile(r".+-[0-9a-f]{16}")
_LEFT_BY_A_KILLED_JOB = re.compile(r"\.\d+-\d+\.parquet\.[0-9a-f]{8}\.partial")


def check_idle_store() -> None:
    if not STORE.is_dir():
        raise ValueError(f"there is no {STORE} here: go to the folder in which snakemake ran")
    if any(_LOCKS.glob("*.lock")):
        raise ValueError("a workflow is running here. If it was killed, run `snakemake --unlock` first")


def _subfolders(folder: Path) -> list[Path]:
    """A link may lead to another study's trials."""
    return sorted(each for each in folder.iterdir() if each.is_dir() and not each.is_symlink())


def _is_our_shard(path: Path) -> bool:
    try:
        return bool(stamp_of(path))
    except ValueError:
        return False


def _our_files(folder: Path) -> list[Path]:
    shards = filter(_is_our_shard, (shard_path(folder, trials) for trials in stored_ranges(folder)))
    partials = (file for file in folder.iterdir() if _LEFT_BY_A_KILLED_JOB.fullmatch(file.name))
    return [file for file in (*shards, *partials) if file.is_file() and not file.is_symlink()]


def stored_except(kept: Collection[str]) -> dict[Path, list[Path]]:
    """For the folder of every other series, the files in it that masense wrote."""
    folders = (folder for owner in _subfolders(STORE) for folder in _subfolders(owner))
    others = (folder for folder in folders if _SERIES_NAME.fullmatch(folder.name) and folder.name not in kept)
    return {folder: files for folder in others if (files := _our_files(folder))}


def delete(files: Iterable[Path]) -> None:
    check_idle_store()
    for file in files:
        file.unlink(missing_ok=True)
        with suppress(OSError):  # unless they are empty now
            file.parent.rmdir()
            file.parent.parent.rmdir()
