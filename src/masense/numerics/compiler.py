"""All that needs Numba, which takes most of a second to start and so is imported only for machine code."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import typeof_impl

from masense.numerics import kernel_cache

# Of our kernels: a program may have Numba functions of its own.
_dispatchers: dict[Callable[..., Any], Any] = {}
_folders: dict[Callable[..., Any], Path] = {}
_one_at_a_time = threading.Lock()
_cache_is_full = threading.Event()


class _Saving(threading.local):
    """Numba saves a kernel between the end of compiling it and the release of the compiler lock taken for that."""

    def __init__(self) -> None:
        self.writing, self.locks_held = ExitStack(), 0


_saving = _Saving()


class _Compiling(event.Listener):
    """Numba sends this event only if its cache has no machine code."""

    announced = False

    def on_start(self, happening: Any) -> None:
        function = happening.data["dispatcher"].py_func
        if not self.announced and function in _dispatchers:
            _Compiling.announced = True
            if function in _folders:
                kernel_cache.prune(_folders[function])
            how_often = "is done once" if function in _folders else "cannot be kept: set NUMBA_CACHE_DIR"
            logging.getLogger("masense").warning(f"masense: compiling, which takes a minute or two and {how_often}")

    def on_end(self, happening: Any) -> None:
        if folder := _folders.get(happening.data["dispatcher"].py_func):
            _saving.locks_held = 1
            _saving.writing.enter_context(kernel_cache.writing(folder))


class _Locking(event.Listener):
    def on_start(self, happening: Any) -> None:
        _saving.locks_held += 1

    def on_end(self, happening: Any) -> None:
        _saving.locks_held -= 1
        if not _saving.locks_held:
            _saving.writing.close()


event.register("numba:compile", _Compiling())
event.register("numba:compiler_lock", _Locking())


def _jit(function: Callable[..., Any], cache: bool, inlined: bool = False) -> Any:
    # No fastmath: reordered sums would make the last bits depend on which kernels were compiled together.
    return numba.njit(cache=cache, nogil=True, error_model="numpy", no_cfunc_wrapper=True, forceinline=inlined)(
        function
    )


def _cached_in(folder: Path, function: Callable[..., Any]) -> Any:
    """None if the folder cannot be used."""
    if numba.config.DISABLE_JIT or not kernel_cache.made_safe(folder):
        return None
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = _jit(function, cache=True)
    except RuntimeError:  # Numba can write nowhere
        return None
    finally:
        numba.config.CACHE_DIR = previous
    # It falls back on folders of its own, in which an edit to another file would leave stale code.
    if not Path(dispatcher.stats.cache_path).is_relative_to(folder):
        return None
    _folders[function] = folder
    return dispatcher


def give_up_the_cache(error: OSError) -> None:
    """From now on this process compiles every kernel that it has not yet called, and saves none."""
    logging.getLogger("masense").warning(
        f"masense: compiled code cannot be kept in {kernel_cache.cache_root()} ({error.strerror}), so each process "
        "compiles again. Free some space, or set NUMBA_CACHE_DIR"
    )
    with _one_at_a_time:
        _cache_is_full.set()
        _dispatchers.clear()
        _folders.clear()


def dispatcher_for(kernel: Any, kind: type) -> Any:
    """Numba's function for a `Kernel`, the class `kind`. With no folder, each process compiles it anew."""
    function, folder = kernel.function, None if _cache_is_full.is_set() else kernel.folder
    with _one_at_a_time:
        if not _dispatchers:  # so that one kernel can call another
            typeof_impl.register(kind, lambda other, context: typeof_impl(other.dispatcher, context))
        if function not in _dispatchers:
            cached = folder and _cached_in(folder, function)
            _dispatchers[function] = cached or _jit(function, False, kernel.is_inlined)
        return _dispatchers[function]
