"""Finding users' functions by a name of the form `module.function`, and the source that they depend on."""

import hashlib
import importlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from masense.sources import code_mentions, locate, source_hashes

SEARCH_PATH = "MASENSE_PLUGIN_PATH"  # folders to look in after the working directory; the workflow sets it


def _study_folders() -> list[str]:
    return [str(Path.cwd()), *filter(None, os.environ.get(SEARCH_PATH, "").split(os.pathsep))]


@cache
def load(name: str) -> Callable[..., Any]:
    module, _, function = name.rpartition(".")
    sys.path[:0] = [folder for folder in _study_folders() if folder not in sys.path]
    importlib.invalidate_caches()
    # Python would reuse the bytecode of a file that is edited within a second and keeps its size.
    writing, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        found = getattr(importlib.import_module(module), function, None)
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot import {module} for {name}: {type(error).__name__}: {error}") from error
    finally:
        sys.dont_write_bytecode = writing
    if not callable(found):
        raise ValueError(f"{sys.modules[module].__file__ or module} has no function {function!r}")
    return found


def find_input(name: object) -> str:
    """A file or a folder that an entry lists, looked for where modules are."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        raise ValueError(f"depends_on must list files or folders, not {name!r:.80}")
    for folder in _study_folders():
        if (path := Path(folder, name)).exists():
            return str(path) if Path(name).is_absolute() else os.path.relpath(path)
    raise ValueError(f"depends_on lists {name}, which is neither in the working directory nor beside the config")


class Sources(NamedTuple):
    """Of a user's module, and of what its import statements reach in its folder or in its own package."""

    hashes: dict[str, str]
    files: list[Path]
    call_us: bool  # whether any mentions masense, and so may call any built-in method


def plugin_sources(name: str) -> Sources:
    load(name)
    module = name.rpartition(".")[0]
    top = sys.modules[module.partition(".")[0]]
    file = sys.modules[module].__file__
    if file is None or not file.endswith(".py"):
        return Sources({module: hashlib.sha256(Path(file).read_bytes() if file else b"").hexdigest()}, [], False)
    root = Path(next(iter(top.__path__)) if hasattr(top, "__path__") else file).parent
    hashes = source_hashes([module], root, None if str(root) in _study_folders() else top.__name__)
    files = [found for each in hashes if (found := locate(each, root))]
    return Sources(hashes, files, any(code_mentions("masense", each) for each in files))
