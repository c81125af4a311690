"""A run to a precision goes in rounds. Each looks at the trials so far, and decides how many every point gets next.

A round is a Snakemake checkpoint. Its file lies in a folder that is named by all that decides it, so it is never stale.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from masense.store.paths import ROUNDS
from masense.study.code import Code, code_of, digest
from masense.study.results import Result

Counts = list[int]  # the trials of each curve point


@dataclass(frozen=True, eq=False)
class Rounds:
    """Those of one experiment."""

    name: str
    code: Code
    arguments: dict[str, Any]  # for the job of every round
    first: Counts
    shards_behind: Callable[[Counts], tuple[str, ...]]
    stress_tests: tuple[Result, ...]

    @cached_property
    def key(self) -> str:
        return digest([self.code.fingerprint, self.arguments, self.first])

    def _file(self, number: int | str) -> Path:
        return ROUNDS / self.name / self.key / f"{number}.json"

    def _state_after(self, number: int) -> dict[str, Any]:
        return json.loads(self._file(number).read_bytes()) if number else {"counts": self.first}

    def _round(self, number: int, shards: tuple[str, ...] = ()) -> Result:
        own = {"experiment": self.name, "file": self._file(number).as_posix(), "before": self._state_after(number - 1)}
        return Result(self.code, self.arguments | own, (self._file(number),), self.stress_tests, shards)

    def round(self, number: int) -> Result:
        return self._round(number, self.shards_behind(self._state_after(number - 1)["counts"]))

    def progress(self) -> tuple[int | None, Counts]:
        """The first round that is still to be made, or None after the last; and the counts that have been decided."""
        number, state = 1, self._state_after(0)
        while not state.get("is_last") and self._round(number).is_current():
            number, state = number + 1, self._state_after(number)
        return None if state.get("is_last") else number, state["counts"]

    def outcome(self, shards: tuple[str, ...] = ()) -> Result:
        """The last round's counts, under a name that is known beforehand.

        It stands between the rounds and the curves, as Snakemake does not rerun a job for a newer input if any of its
        inputs waits for a checkpoint.
        """
        file = self._file("counts")
        return Result(code_of(("masense.study.jobs.counts",)), {"file": file.as_posix()}, (file,), (), shards)
