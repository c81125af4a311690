"""Hot loops. They run as cached machine code without the GIL, or as the plain Python that they are written in."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from masense.numerics import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_PATIENCE_S = 20.0  # half of what compiling takes: work that has been interpreted for so long is likely to go on


class Kernel:
    """A hot loop. Numba is not imported before its machine code is wanted."""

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

    @cached_property
    def dispatcher(self) -> Any:
        from masense.numerics.compiler import dispatcher_for

        return dispatcher_for(self)

    def _first_compiled_call(self, *arguments: Any, **keywords: Any) -> Any:
        with kernel_cache.turn_to_compile(self.folder) if self.folder and not self.is_cached else nullcontext():
            result = self.dispatcher(*arguments, **keywords)
        self.compiled = self.dispatcher
        return result

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if interpreter := _interpreter.get():
            return interpreter.run(self, *arguments, **keywords)
        return self.compiled(*arguments, **keywords)


class _Interpreter:
    """When its patience ends within a kernel, those which that one calls are compiled."""

    def __init__(self, deadline: float | None = None) -> None:
        self._deadline = deadline  # while a kernel is being interpreted
        self._account: Path | None = None  # the first kernel's folder, which stands for this kind of work
        self._earlier_s = self._spent_s = 0.0

    def run(self, kernel: Kernel, /, *arguments: Any, **keywords: Any) -> Any:
        if self._deadline is not None:
            inner = kernel.interpreted if time.perf_counter() < self._deadline else kernel.compiled
            return inner(*arguments, **keywords)
        if self._account is None and kernel.folder:
            self._account, self._earlier_s = kernel.folder, kernel_cache.interpreted_s(kernel.folder)
        left_s = _PATIENCE_S - self._earlier_s - self._spent_s
        if left_s <= 0 or kernel.is_cached:
            return kernel.compiled(*arguments, **keywords)
        started = time.perf_counter()
        self._deadline = started + left_s
        try:
            with np.errstate(all="ignore"):  # as in machine code
                return kernel.interpreted(*arguments, **keywords)
        finally:
            self._deadline = None
            self._spent_s += time.perf_counter() - started

    def close(self) -> None:
        if self._account and self._spent_s:
            kernel_cache.note_interpreted(self._account, self._earlier_s + self._spent_s)


_interpreter: ContextVar[_Interpreter | None] = ContextVar("interpreter", default=None)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, unless that is `interpreted_until_compiling_pays`."""
    return cast(Function, Kernel(function))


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


def once_if_compiling(function: Callable[[], None]) -> Callable[[], None]:
    """For a function that runs kernels only to have them loaded, which is of no use to the interpreter."""
    once = cache(function)
    return lambda: None if _interpreter.get() else once()


@contextmanager
def interpreted() -> Iterator[None]:
    """For work so small that it is never worth waiting for Numba."""
    token = _interpreter.set(_Interpreter(deadline=math.inf))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _interpreter.reset(token)


@contextmanager
def interpreted_until_compiling_pays() -> Iterator[None]:
    """For a command, which ends after a few calls. Its earlier runs count too, and cached machine code is used.

    Results then agree with machine code's to rounding only, so trials must not run in here.
    """
    token = _interpreter.set(interpreter := _Interpreter())
    try:
        yield
    finally:
        _interpreter.reset(token)
        interpreter.close()
