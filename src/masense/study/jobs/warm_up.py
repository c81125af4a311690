"""Compile a method or a design once, so that the many jobs that use it only load the result."""

import itertools

import numpy as np

from masense.link.paths import Link
from masense.model.hardware import Hardware
from masense.numerics.compiled import compiled
from masense.plugins.functions import Function, find
from masense.plugins.registry import BUILT_IN
from masense.result import Estimate, Look, path_records
from masense.sensing.loop import estimate_looks, place, take_look
from masense.trials.draws import Draws
from masense.trials.simulation import Scene, drawn

# Between them these take every branch that has a kernel of its own: clear and doubtful targets, both kinds of array.
_SNRS_DB = (30, 0)
_FIRST_ARRAYS = ("ula", "sparse")
_TARGETS = 3
_LINK = Link([0.1, 0.6], [0.0, 0.3], [1, 1j])

_HOMES = {target.rpartition(".")[0] for kind in ("method", "design") for target in BUILT_IN[kind].values()}
WITH_KERNELS = sorted(_HOMES - {"masense.design.fixed", "masense.design.sequence"})


def _look(snr_db: float, design: str) -> Look:
    draws = Draws(0, _TARGETS, 0)
    scene = Scene(*drawn(find("scene", "paper"), draws), draws, snr_db, 0)
    return take_look(scene.measure, *place(find("design", design), Hardware(), None))


def _living_in(module: str, kind: str) -> list[Function]:
    return [find(kind, name) for name, target in BUILT_IN[kind].items() if target.rpartition(".")[0] == module]


def _rough_estimate(look: Look) -> Estimate:
    """Made without any method, whose compiling is another job's."""
    angles_deg = np.array([-30.0, 0, 30])
    paths = path_records(angles_deg, angles_deg, np.ones(_TARGETS, np.complex128), _TARGETS)
    return Estimate(angles_deg=angles_deg, paths=paths, noise_power=1.0, looks=(look,))


def warm_up(module: str) -> None:
    with compiled():
        _run_all_in(module)


def _run_all_in(module: str) -> None:
    for snr_db, arrays in itertools.product(_SNRS_DB, _FIRST_ARRAYS):
        look = _look(snr_db, arrays)
        for method in _living_in(module, "method"):
            if arrays != "ula" and method.traits.needs_regular_arrays(method.options):
                continue
            method = method.with_options({"snr_db": 10} if method.traits.from_experiment else {})
            first = estimate_looks(method, [look], _TARGETS)
            if method.traits.fuses or method.form.takes_earlier:
                estimate_looks(method, [look, look], _TARGETS, first)
        for design in _living_in(module, "design"):
            user = {"link": _LINK, "link_snr_db": snr_db, "min_rate": 1.0, "random_arrays": 2}
            place(design.told(user), Hardware(), _rough_estimate(look))
