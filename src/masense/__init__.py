"""Movable-antenna sensing of several targets under multipath.

The names in `__all__` are the public Python interface. Everything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from masense.estimators.traits import handles
    from masense.link.paths import Link
    from masense.model.hardware import Hardware
    from masense.plots.api import latex_table, plot
    from masense.plots.single import plot_ambiguity, plot_estimate, plot_positions
    from masense.result import Estimate, Look
    from masense.scoring.results import Results
    from masense.sensing.api import ambiguity, dipole_coupling, estimate, move, sense
    from masense.sensing.bound import bound
    from masense.sensing.link_api import place, rate
    from masense.store.api import load
    from masense.trials.api import compare, run, simulate
    from masense.trials.record import Trial
    from masense.trials.simulation import Scene

__version__ = "1.4.0"
__all__ = [
    "Estimate",
    "Hardware",
    "Link",
    "Look",
    "Results",
    "Scene",
    "Trial",
    "__version__",
    "ambiguity",
    "bound",
    "compare",
    "dipole_coupling",
    "estimate",
    "handles",
    "latex_table",
    "load",
    "move",
    "place",
    "plot",
    "plot_ambiguity",
    "plot_estimate",
    "plot_positions",
    "rate",
    "run",
    "sense",
    "simulate",
]

_HOMES = {
    "Estimate": "result",
    "Hardware": "model.hardware",
    "Link": "link.paths",
    "Look": "result",
    "Results": "scoring.results",
    "Scene": "trials.simulation",
    "Trial": "trials.record",
    "ambiguity": "sensing.api",
    "bound": "sensing.bound",
    "compare": "trials.api",
    "dipole_coupling": "sensing.api",
    "estimate": "sensing.api",
    "handles": "estimators.traits",
    "latex_table": "plots.api",
    "load": "store.api",
    "move": "sensing.api",
    "place": "sensing.link_api",
    "plot": "plots.api",
    "plot_ambiguity": "plots.single",
    "plot_estimate": "plots.single",
    "plot_positions": "plots.single",
    "rate": "sensing.link_api",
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
