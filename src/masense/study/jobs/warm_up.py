"""Compile a method or a design once, so that the many jobs that use it only load the result."""

import itertools

import numpy as np

from masense import parameters
from masense.estimators.omp import omp
from masense.sensing.api import estimate_looks, first_positions, next_positions, take_look
from masense.sensing.registry import DESIGNS, METHODS
from masense.trials.draws import Rig, draw

# Between them these take every branch that has a kernel of its own: clear and doubtful targets, both kinds of array.
_SNRS_DB = (30, 0)
_FIRST_ARRAYS = ("ula", "sparse")


def warm_up(module: str) -> None:
    settings = parameters.resolved({"targets": 3}, parameters.ALL) | {"seed": 0}
    for snr_db, array in itertools.product(_SNRS_DB, _FIRST_ARRAYS):
        look = take_look(Rig(draw(0, settings), snr_db, 0).measure, *first_positions(array, settings))
        for method in (name for name, entry in METHODS.items() if entry.module == module):
            estimate_looks([look, look], 3, method, settings, estimate_looks([look], 3, method, settings))
        for design in (name for name, entry in DESIGNS.items() if entry.module == module):
            next_positions(omp((look,), 3, None, settings), design, settings)
        if module == "masense.sensing.plugins":
            from masense.estimators.paths import estimate_at

            estimate_at((look,), np.zeros(1))
