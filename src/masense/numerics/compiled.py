"""The one way that hot loops are compiled: cached, and without the GIL."""

import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from masense.sources import fingerprint, source_hashes

Function = TypeVar("Function", bound=Callable[..., Any])


class _QuickCache(FunctionCache):
    """Loads machine code without first importing the whole compiler and SciPy, which is half of a job's start-up."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        target_context.refresh = lambda: None  # Numba holds its compiler lock here, and refreshes again to compile
        try:
            return super().load_overload(sig, target_context)
        finally:
            del target_context.refresh


class _Announcer(event.Listener):
    """Says once why nothing seems to happen. Numba sends this event only if its cache has no machine code."""

    announced = False

    def on_start(self, happening: Any) -> None:
        if not self.announced and happening.data["dispatcher"].py_func.__module__.startswith("masense."):
            self.announced = True
            logging.getLogger("masense").warning("masense: compiling, which takes up to a minute and is done once")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def _cache_root() -> Path | None:
    """The first writable of: Numba's own setting, the package's folder, the user's cache."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).parents[1] / "__pycache__", user_cache):
        if parent and not str(parent).startswith("~"):
            root = Path(parent, "masense-kernels")
            try:
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
            except OSError:
                continue
            return root
    return None


@cache
def _cache_folder(module: str) -> str:
    """Numba notices edits to a kernel's own file but not to those it calls, so the folder's name covers them."""
    root = _cache_root()
    return str(root / fingerprint(source_hashes([module]))) if root else ""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. With no writable folder it is compiled anew in each process."""
    folder, previous = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        # No fastmath: reordered sums would make the last bits depend on which kernels were compiled together.
        compiler = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        compiled = compiler(function)
        if folder:
            compiled._cache = _QuickCache(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = previous
