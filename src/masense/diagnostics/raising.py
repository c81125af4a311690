"""Raising the diagnostics' messages as Python warnings."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """For a user's function that calls ours: a study would repeat the warnings in trial after trial."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def warn_caller(messages: Iterable[str], stacklevel: int = 3) -> None:
    """The warnings point at the line that called the public function, which is this many frames up."""
    if not _muted.get():
        for message in messages:
            warnings.warn(message, stacklevel=stacklevel)
