"""Results with fixed names: curves, figures and claims. Each file holds a fingerprint of all that it was made from.

Dates and Snakemake's records say nothing of files that were copied in or touched, so only that fingerprint counts.
One input of its job is a description, which is named by the fingerprint. If the result is out of date, that file is
written anew, and Snakemake runs the job as for any changed input. If not, it is `ancient`.
"""

import json
import logging
import mmap
import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.store.paths import SCRATCH
from masense.study.code import Code, digest


def _holds(path: Path | str, fingerprint: str) -> bool:
    """Parquet, PNG and PDF all keep their metadata as plain text, and a CSV has a column for it."""
    try:
        with Path(path).open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return content.rfind(fingerprint.encode()) >= 0
    except (OSError, ValueError):  # missing, or empty
        return False


@dataclass(frozen=True, eq=False)
class Result:
    """The first module of `code` makes `files`, by its function `run(arguments, fingerprint)`."""

    code: Code
    arguments: dict[str, Any]
    files: tuple[Path, ...]
    sources: tuple["Result", ...] = ()
    shards: tuple[str, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        return digest([self.code.fingerprint, self.arguments, [source.fingerprint for source in self.sources]])

    @property
    def inputs(self) -> list[str]:
        return [*self.shards, *(str(file) for source in self.sources for file in source.files)]

    def is_current(self) -> bool:
        return all(_holds(file, self.fingerprint) for file in self.files)

    def is_complete(self) -> bool:
        """Whether it is current, and its trials are in the store."""
        return self.is_current() and all(map(os.path.exists, self.shards))

    def described(self, anew: bool = False, is_dry_run: bool = False) -> str:
        """The file that tells its job what to do. Made `anew`, it has a new checksum and is newer than the result."""
        # A dry run may not touch a result that is dated in the future, so it shows Snakemake another input.
        name = "dry-run.json" if is_dry_run else "job.json"
        path = SCRATCH / self.fingerprint / name  # Snakemake lists a folder once, and would miss a later file
        if anew or not path.exists():
            sources = {str(file): source.fingerprint for source in self.sources for file in source.files}
            job = {"code": self.code, "arguments": self.arguments, "sources": sources}
            write_text(path, json.dumps(job | {"written": time.time_ns()}))
        for file in filter(Path.exists, self.files if anew else ()):
            _let_be_older(file, path, is_dry_run)
        return str(path)


def _let_be_older(file: Path, description: Path, is_dry_run: bool) -> None:
    """A result from a machine whose clock is ahead gets the present date."""
    while file.stat().st_mtime >= description.stat().st_mtime:
        if is_dry_run:
            logging.getLogger("masense").warning(
                "masense: %s is out of date, but dated in the future. A real run will make it again", file
            )
            return
        file.touch()
        time.sleep(0.01)  # file systems' clocks are coarse
        description.touch()


def _check_sources(sources: Iterable[tuple[str, str]]) -> None:
    for file, fingerprint in sources:
        if not _holds(file, fingerprint):
            raise ValueError(f"{file} was not made with this config and code: let the workflow make it again")


def make(description_file: Path) -> None:
    """The job's side."""
    description = json.loads(description_file.read_text(encoding="utf-8"))
    code = Code(*description["code"])
    code.check()
    _check_sources(description["sources"].items())
    import_module(code.modules[0]).run(description["arguments"], description_file.parent.name)
