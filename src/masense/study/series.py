"""A series is all the trials of one setting. Its folder's name ends in a hash of all that decides them.

So a change of parameter or code makes a new series, equal settings share one, and no stored trial is ever stale.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from masense.store.paths import STORE
from masense.study.code import Code, code_of, digest
from masense.trials.setting import Setting

_RUNS_TRIALS = ("masense.trials.running", "masense.store.shards")


@dataclass(frozen=True, eq=False)
class Series:
    setting: Setting

    @cached_property
    def first(self) -> "Series | None":
        """The series of its first look, from which it goes on."""
        return Series(self.setting.first_look()) if self.setting.looks > 1 else None

    @property
    def owner(self) -> str:
        """The function whose rule makes it: the method's for the first look, and the design's for later ones."""
        if self.first is None:
            return self.setting.method.name
        return self.setting.design.name if self.setting.design else "ula"

    @cached_property
    def code(self) -> Code:
        functions = self.setting.functions
        plugins = tuple(each.name for each in functions if not each.built_in)
        return code_of((*_RUNS_TRIALS, *(each.module for each in functions)), plugins)

    @cached_property
    def name(self) -> str:
        setting = self.setting
        words = [f"k{setting.targets}", f"snr{setting.snr_db:g}dB"]
        if self.first:
            words = [setting.method.name[-40:], *words, f"{setting.looks}looks"]
        return f"{'_'.join(words)}-{digest([setting.description(), self.code.fingerprint])}"

    @property
    def folder(self) -> Path:
        return STORE / self.owner / self.name

    def description(self) -> dict[str, Any]:
        """All that a job needs to know."""
        first = self.first and self.first.folder.as_posix()
        return {"setting": self.setting.description(), "code": self.code, "first": first}
