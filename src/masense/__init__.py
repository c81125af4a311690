"""Movable-antenna sensing of several targets under multipath.

The names in `__all__` are the public Python interface. Everything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from masense.model.hardware import Hardware
    from masense.plots.api import plot
    from masense.result import Estimate, Look
    from masense.scoring.results import Results
    from masense.sensing.api import ambiguity, dipole_coupling, estimate, move, sense
    from masense.store.api import load
    from masense.trials.api import compare, run, simulate
    from masense.trials.simulation import Scene

__version__ = "1.3.0"
__all__ = [
    "Estimate",
    "Hardware",
    "Look",
    "Results",
    "Scene",
    "__version__",
    "ambiguity",
    "compare",
    "dipole_coupling",
    "estimate",
    "load",
    "move",
    "plot",
    "run",
    "sense",
    "simulate",
]

_HOMES = {
    "Estimate": "result",
    "Hardware": "model.hardware",
    "Look": "result",
    "Results": "scoring.results",
    "Scene": "trials.simulation",
    "ambiguity": "sensing.api",
    "compare": "trials.api",
    "dipole_coupling": "sensing.api",
    "estimate": "sensing.api",
    "load": "store.api",
    "move": "sensing.api",
    "plot": "plots.api",
    "run": "trials.api",
    "sense": "sensing.api",
    "simulate": "trials.api",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a job can limit BLAS threads before NumPy starts, and `--help` is quick.
    if name not in _HOMES:
        raise AttributeError(f"module 'masense' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"masense.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
