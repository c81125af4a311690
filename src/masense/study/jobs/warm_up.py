"""Compile a method or a design once, so that the many jobs that use it only load the result."""

import itertools

from masense.model.hardware import Hardware
from masense.result import Look
from masense.sensing.functions import ADAPTERS, Function, find
from masense.sensing.loop import estimate_looks, place, take_look
from masense.sensing.registry import BUILT_IN
from masense.trials.draws import Draws
from masense.trials.simulation import Scene

# Between them these take every branch that has a kernel of its own: clear and doubtful targets, both kinds of array.
_SNRS_DB = (30, 0)
_FIRST_ARRAYS = ("ula", "sparse")
_TARGETS = 3


def _look(snr_db: float, design: str) -> Look:
    draws = Draws(0, _TARGETS, 0)
    angles_deg, echo = find("scene", "paper")(draws.for_scene(), _TARGETS)
    scene = Scene(angles_deg, echo, draws, snr_db, 0)
    return take_look(scene.measure, *place(find("design", design), Hardware(), None))


def _living_in(module: str, kind: str) -> list[Function]:
    if module == ADAPTERS and kind == "method":
        return [find(kind, lambda looks, targets: [0, 10, 20])]
    return [find(kind, name) for name, target in BUILT_IN[kind].items() if target.rpartition(".")[0] == module]


def warm_up(module: str) -> None:
    for look in itertools.starmap(_look, itertools.product(_SNRS_DB, _FIRST_ARRAYS)):
        for method in _living_in(module, "method"):
            estimate_looks(method, [look, look], _TARGETS, estimate_looks(method, [look], _TARGETS))
        for design in _living_in(module, "design"):
            place(design, Hardware(), estimate_looks(find("method", "omp"), [look], _TARGETS))
