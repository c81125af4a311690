"""Movable-antenna sensing of several targets under multipath.

The names in `__all__` are the public Python interface. Everything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from masense.result import Estimate, Look
    from masense.sensing.api import estimate, sense

__version__ = "1.0.0"
__all__ = ["Estimate", "Look", "__version__", "estimate", "sense"]

_HOMES = {"Estimate": "result", "Look": "result", "estimate": "sensing.api", "sense": "sensing.api"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a job can limit BLAS threads before NumPy starts, and `--help` is quick.
    if name not in _HOMES:
        raise AttributeError(f"module 'masense' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"masense.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
