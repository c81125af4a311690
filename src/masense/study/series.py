"""A series is all the trials of one setting. Its folder's name ends in a hash of all that decides them.

So a change of parameter or code makes a new series, equal settings share one, and no stored trial is ever stale.
Two things are known only once a folder exists: what its jobs read, and that it has been retired, by a forced rerun or
by `recheck`. If either rules the folder out, the series moves on to another, named by a hash of the old and the reason.
"""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from masense.options.declaring import is_plugin
from masense.store.paths import STORE
from masense.store.provenance import stamp_of
from masense.store.shard_ranges import shard_path, stored_ranges
from masense.study.code import Code, code_of, digest
from masense.study.reads import changes
from masense.trials.setting import Setting

_RUNS_TRIALS = ("masense.trials.running", "masense.store.shards")
_RETIRED = "retired"  # an empty file


def _is_forced(setting: Mapping[str, Any], forced: Set[str]) -> bool:
    """`forced` holds names of functions, and kinds. Antennas that never move take their later looks by `ula`."""
    functions: dict[str, Any] = {"design": {"name": "ula"}} if setting["looks"] > 1 else {}
    functions |= {kind: setting[kind] for kind in ("scene", "method", "design", "link") if kind in setting}
    options = (value for function in functions.values() for value in function.get("options", {}).values())
    names = {*functions, *(function["name"] for function in functions.values()), *filter(is_plugin, options)}
    return not names.isdisjoint(forced)


@dataclass(frozen=True, eq=False)
class Series:
    setting: Setting
    forced: Set[str] = frozenset()

    @cached_property
    def first(self) -> "Series | None":
        """The series of its first look, from which it goes on."""
        first = self.setting.first_look()
        return None if first is None else Series(first, self.forced)

    @property
    def owner(self) -> str:
        """The function whose rule makes it: the method's for the first look, and the design's for those it places."""
        if self.setting.design:
            return self.setting.design.name
        return self.setting.method.name if self.setting.looks == 1 else "ula"

    @cached_property
    def code(self) -> Code:
        functions = self.setting.functions
        plugins = tuple(self.setting.users_names)
        files = tuple(file for each in functions for file in each.depends_on)
        return code_of((*_RUNS_TRIALS, *(each.module for each in functions)), plugins, files)

    @property
    def is_forced(self) -> bool:
        return bool(self.forced) and _is_forced(self.setting.description(), self.forced)

    def _reason_against(self, folder: Path) -> Any:
        if (folder / _RETIRED).exists() or (self.is_forced and stored_ranges(folder)):
            return _RETIRED
        return self.code.plugins and changes(folder)

    @cached_property
    def folders(self) -> list[Path]:
        """Those that it has left, and last its own."""
        setting = self.setting
        words = [f"k{setting.targets}", f"snr{setting.snr_db:g}dB"]
        if setting.looks > 1:
            words = [setting.method.name[-40:], *words, f"{setting.looks}looks"]
        folders, key = list[Path](), [setting.description(), self.code.fingerprint, self.first and self.first.name]
        while key[-1] or not folders:
            folders.append(STORE / self.owner / f"{'_'.join(words)}-{digest(key)}")
            key = [folders[-1].name, self._reason_against(folders[-1])]
        return folders

    @property
    def folder(self) -> Path:
        return self.folders[-1]

    @property
    def name(self) -> str:
        return self.folder.name

    def description(self) -> dict[str, Any]:
        """All that a job needs to know."""
        first = self.first and self.first.folder.as_posix()
        return {"setting": self.setting.description(), "code": self.code, "first": first}


def _setting_of(folder: Path) -> dict[str, Any] | None:
    for shard_range in stored_ranges(folder):
        with suppress(ValueError):  # a damaged shard
            return stamp_of(shard_path(folder, shard_range)).get("setting")
    return None


def forced_folders(forced: Set[str]) -> list[Path]:
    """All in the store in which a forced function had a part, whichever config they are of."""
    folders = STORE.glob("*/*") if forced else ()
    return [folder for folder in folders if (setting := _setting_of(folder)) and _is_forced(setting, forced)]


def retire(folders: Iterable[Path]) -> None:
    """Their shards stay until they are pruned, but no run uses them again."""
    for folder in filter(stored_ranges, folders):
        (folder / _RETIRED).touch()
