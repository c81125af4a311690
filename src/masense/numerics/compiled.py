"""Hot loops. They run as cached machine code without the GIL, or as the plain Python that they are written in.

Compiling takes far longer than a few calls do. So a kernel with no machine code in the cache is interpreted, until
the process has spent `_PATIENCE_S` that way. Results then agree with machine code's to rounding only.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from masense.numerics import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_PATIENCE_S = 10.0  # work that has been interpreted for so long is likely to go on

# Kernels are interpreted before this time and compiled after it. With none, each kernel decides for itself.
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class Kernel:
    """A hot loop. Numba is not imported before its machine code is wanted."""

    interpreted_s = 0.0  # of all kernels in this process
    is_inlined = False

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = self.interpreted = function
        self.compiled: Callable[..., Any] = self._first_compiled_call
        # Now, while the source on disk is what was imported. Later it may have been edited.
        self._source = kernel_cache.source_name(function.__module__, function.__code__.co_filename)

    @cached_property
    def folder(self) -> Path | None:
        root = kernel_cache.cache_root()
        return root and root / f"{self.function.__name__}-{self._source}"

    @cached_property
    def is_cached(self) -> bool:
        return self.folder is not None and kernel_cache.is_sound(self.folder)

    @property
    def dispatcher(self) -> Any:
        from masense.numerics.compiler import dispatcher_for

        return dispatcher_for(self, Kernel)

    def _first_compiled_call(self, *arguments: Any) -> Any:
        from masense.numerics.compiler import give_up_the_cache

        with kernel_cache.turn_to_compile(self.folder) if self.folder and not self.is_cached else nullcontext():
            try:
                result = self.dispatcher(*arguments)
            except OSError as error:  # no kernel opens a file, so Numba could not save one
                give_up_the_cache(error)
                result = self.dispatcher(*arguments)
        self.compiled, self.is_cached = self.dispatcher, True
        return result

    def runs_compiled(self) -> bool:
        if (deadline := _deadline.get()) is not None:
            return time.perf_counter() >= deadline
        return self.is_cached or Kernel.interpreted_s >= _PATIENCE_S

    def __call__(self, *arguments: Any) -> Any:
        if self.runs_compiled():
            return self.compiled(*arguments)
        if _deadline.get() is not None:
            return self.interpreted(*arguments)
        started = time.perf_counter()
        try:  # if the patience ends within this kernel, those which it calls are compiled
            with _interpreted_until(started + _PATIENCE_S - Kernel.interpreted_s):
                return self.interpreted(*arguments)
        finally:
            Kernel.interpreted_s += time.perf_counter() - started


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function))


class _Generic(Kernel):
    """Numba cannot cache a call that passes a function, unless the callee is inlined."""

    folder, is_inlined = None, True

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def generic(function: Function) -> Function:
    """For an algorithm that takes functions. It is compiled into a kernel that gives it kernels, or else is Python."""
    return cast(Function, _Generic(function))


def runs_compiled(function: Callable[..., Any]) -> bool:
    """Whether this kernel would, if it were called now."""
    return cast(Kernel, function).runs_compiled()


def interpreted_as(formula: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a kernel on which the interpreter would spend most of its time. Where NumPy refuses, the loops still run."""

    def attach(function: Function) -> Function:
        loops = cast(Kernel, function)

        def by_formula(*arguments: Any) -> Any:
            with suppress(ValueError):
                return formula(*arguments)
            return loops.function(*arguments)

        loops.interpreted = by_formula
        return function

    return attach


@contextmanager
def _interpreted_until(deadline: float) -> Iterator[None]:
    token = _deadline.set(deadline)
    try:
        with np.errstate(all="ignore") if deadline else nullcontext():  # as in machine code
            yield
    finally:
        _deadline.reset(token)


def interpreted() -> AbstractContextManager[None]:
    """For work so small that it is never worth waiting for Numba."""
    return _interpreted_until(math.inf)


def compiled() -> AbstractContextManager[None]:
    """For trials, whose last bits and times must not depend on what the cache held."""
    return _interpreted_until(0)
