"""The files that a user's function really imports and opens, which no look at its source could tell.

A job notes them with their hashes in its series' folder, and the series is out of date once any of them changes.
"""

import ast
import json
import os
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from masense.files import write_text
from masense.plugins.loading import plugin_sources
from masense.sources import PACKAGE_ROOT
from masense.store.paths import SCRATCH, STORE
from masense.study.code import built_in_fingerprint, content_hash, digest

_SYSTEM = ("/proc", "/sys", "/etc", "/usr/lib", "/usr/share")  # libraries read these for themselves
_WRITES = os.O_WRONLY | os.O_CREAT | os.O_TRUNC


def _absolute(path: str | Path) -> str:
    """Links are not resolved, so that one which comes to lead elsewhere is a change."""
    return os.path.normpath(Path(path).absolute())


def _holds_modules(folder: str) -> bool:
    """Python lists such a folder to import from it, and other files there come and go."""
    return folder in map(_absolute, (*sys.path, *sys.path_importer_cache))


def _hash(path: str) -> str:
    """Of source code, comments and formatting do not count. If it mentions masense, it may call any built-in."""
    with suppress(OSError, SyntaxError, ValueError):
        if path.endswith(".py"):
            code = ast.dump(ast.parse(Path(path).read_bytes()))
            return digest([code, "masense" in code and built_in_fingerprint()])
    return content_hash(Path(path))


class _Watcher:
    def __init__(self) -> None:
        libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages(), *_SYSTEM]
        ours = map(str, (PACKAGE_ROOT / "masense", STORE, SCRATCH))
        self._ignored = tuple(_absolute(folder) + os.sep for folder in (*libraries, *ours))
        self._written, self._root = set[str](), Path.cwd()
        self._read: dict[str, str] = {}

    def notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            self._note(arguments[0], writes=bool(arguments[2] & _WRITES))
        elif event == "os.rename":
            self._note(arguments[1], writes=True)
        elif event == "import":  # which names a file only for compiled modules
            self._note(arguments[1])
        elif event in ("os.listdir", "os.scandir") or (event == "ctypes.dlopen" and os.sep in str(arguments[0])):
            self._note(arguments[0])

    def _note(self, name: Any, writes: bool = False) -> None:
        if not isinstance(name, str | bytes | os.PathLike):
            return
        path = _absolute(os.fsdecode(name))
        if f"{path}{os.sep}".startswith(self._ignored) or "masense-kernels" in path:
            return
        with suppress(ValueError):
            path = source_from_cache(path)
        if writes:  # then it is the function's output, and no input
            self._written.add(path)
        elif path not in self._read and path not in self._written and not _holds_modules(path):
            self._read[path] = ""  # first, as hashing opens it again
            self._read[path] = _hash(path)

    def hashes(self, known: Iterable[Path]) -> dict[str, str]:
        """Of all but the `known` files, by their paths from the study's folder, which may be copied elsewhere."""
        inputs = self._read.keys() - self._written - {_absolute(file) for file in known}
        return {os.path.relpath(path, self._root): self._read[path] for path in sorted(inputs)}


_watchers: list[_Watcher] = []


def _tell_watchers(event: str, arguments: tuple[Any, ...]) -> None:
    for watcher in _watchers:
        watcher.notice(event, arguments)


@cache
def _listen() -> None:
    """Python cannot remove such a hook, so there is one for all watchers."""
    sys.addaudithook(_tell_watchers)


@contextmanager
def recorded_in(folder: Path, plugins: Sequence[str]) -> Iterator[Callable[[], None]]:
    """Import these users' functions and watch them. It gives a function that notes what has been read so far."""
    if not plugins:
        yield lambda: None
        return

    def record() -> None:
        if hashes := watcher.hashes(known):  # jobs that read the same write the same file
            write_text(folder / f"reads-{digest(hashes)}.json", json.dumps({"format_version": 1, "files": hashes}))

    _listen()
    _watchers.append(watcher := _Watcher())
    try:
        known = [file for name in plugins for file in plugin_sources(name).files]  # these are in the series' name
        yield record
    finally:
        _watchers.remove(watcher)


def changes(folder: Path) -> dict[str, str]:
    """The present hash of each file that is no longer as this series' jobs read it."""
    changed: dict[str, str] = {}
    for file in sorted(folder.glob("reads-*.json")):
        try:
            recorded = json.loads(file.read_bytes())["files"]
        except (ValueError, KeyError, TypeError):
            return {file.name: "damaged"}
        changed |= {path: now for path, then in recorded.items() if (now := _hash(path)) != then}
    return changed
