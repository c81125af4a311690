"""The search behind the methods' defaults: the same scenes, the same score and the same number of tries for each.

The winners are in turbo_vbi.methods.py, and `_TUNED` in omp, nomp and iaa. `python -m benchmarks.tune NAME...`
runs only these engines or baselines.
"""

import sys
from functools import cache
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import qmc

import masense
from masense.aliases import Complexes, Integers
from masense.model.arrays import uniform_array
from masense.model.grid import cell_of
from masense.result import to_sines

TUNING_SEED = 900  # no reported result uses it
SHARED_TRIES, OWN_TRIES = 16, 32  # a baseline shares nothing, and gets the sum
TARGETS, CELLS, ULA = 4, 16, uniform_array(8)
SNRS_DB = (0, 10, 20)
TRIALS_BY_NLOS_DB = {None: 200, -3: 100}  # the paper's scenes, and some with strong indirect paths

Ranges = dict[str, tuple[float, float]]
Candidate = dict[str, Any]


def _priors(
    lone: tuple[float, float], activity: tuple[float, float], coupling: tuple[float, float]
) -> dict[str, Ranges]:
    """`lone` is the activity of all 240 indirect cells. The persistence is positive, as the chain favours runs."""
    cross = {"indirect_activity": activity, "coupling": coupling}
    return {"ncsp": {"indirect_activity": lone}, "csp": cross, "msp": cross | {"persistence": (0.02, 0.6)}}


SHARED: dict[str, Ranges] = {
    "active-set": {"slab_shape": (0.2, 2.0), "indirect_power": (0.02, 0.5)},
    "mean-field": {"direct_power": (0.02, 0.5), "indirect_power": (0.02, 1.0)},
}
PRIORS = {
    "active-set": _priors((0.0003, 0.1), (0.03, 0.9), (1.0, 5.0)),
    "mean-field": _priors((0.001, 0.5), (0.03, 0.5), (0.3, 4.0)),
    # It shares the rates and ncsp with the engine above, from which it differs only where there is a coupling.
    "mean-field-no-unary": {
        name: ranges for name, ranges in _priors((0, 0), (0.1, 0.98), (0.3, 4.0)).items() if name != "ncsp"
    },
}
_READ_OUT: Ranges = {"atoms_per_target": (2.0, 6.0), "indirect_weight": (0.2, 1.0)}
BASELINES = {
    "omp": _READ_OUT,
    "nomp": _READ_OUT | {"loading": (0.02, 1.0)},
    "iaa": _READ_OUT | {"loading": (0.02, 1.0)},
}


@cache
def scenes() -> list[tuple[Integers, Complexes]]:
    found = []
    for nlos_db, trials in TRIALS_BY_NLOS_DB.items():
        for index, snr_db in enumerate(SNRS_DB):
            for trial in range(index * trials, (index + 1) * trials):
                scene = masense.simulate(targets=TARGETS, snr_db=snr_db, nlos_db=nlos_db, seed=TUNING_SEED, trial=trial)
                found.append((cell_of(to_sines(scene.angles_deg), CELLS), scene.measure(ULA, ULA)))
    return found


def candidates(ranges: Ranges, tries: int) -> list[Candidate]:
    """A Sobol sequence, even in the logarithm of each range."""
    shares = qmc.Sobol(3, seed=TUNING_SEED).random(64)[:tries, : len(ranges)]
    values = np.exp(qmc.scale(shares, *np.log(list(ranges.values())).T))
    return [{name: float(f"{value:.2g}") for name, value in zip(ranges, row, strict=True)} for row in values]


def detection(method: str, options: Candidate) -> float:
    """The share of targets whose cell holds an estimate."""
    found = ((cells, masense.estimate(y, ULA, ULA, TARGETS, method, **options).angles_deg) for cells, y in scenes())
    return float(np.mean([np.isin(cells, cell_of(to_sines(angles_deg), CELLS)) for cells, angles_deg in found]))


def best(title: str, tries: list[Candidate], methods: dict[str, Candidate]) -> Candidate:
    """The try with the highest mean score over `methods`, each with its further options."""
    from benchmarks.tune import detection  # by this name the workers import it, and keep their scenes

    runs = (delayed(detection)(method, options | each) for each in tries for method, options in methods.items())
    scores = np.reshape(Parallel(-1)(runs), (len(tries), -1)).mean(axis=1)
    ranked = np.argsort(-scores, kind="stable")
    for index in ranked[:3]:
        print(f"{title}: detection {scores[index]:.4f} with {tries[index]}", flush=True)
    return tries[ranked[0]]


def tune_engine(engine: str) -> None:
    """What the priors share is chosen first, for their mean score in the middle of their ranges."""
    middles = {
        method: {"engine": engine} | {name: (low * high) ** 0.5 for name, (low, high) in ranges.items()}
        for method, ranges in PRIORS[engine].items()
    }
    shared = best(f"{engine}, all", candidates(SHARED[engine], SHARED_TRIES), middles)
    for variant in (name for name in PRIORS if name.startswith(engine)):
        for method, ranges in PRIORS[variant].items():
            best(f"{variant}, {method}", candidates(ranges, OWN_TRIES), {method: shared | {"engine": variant}})


def main() -> None:
    names = [*SHARED, *BASELINES]
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"unknown name {', '.join(unknown)}: choose from {', '.join(names)}")
    for name in sys.argv[1:] or names:
        if name in SHARED:
            tune_engine(name)
        else:
            best(name, candidates(BASELINES[name], SHARED_TRIES + OWN_TRIES), {name: {}})


if __name__ == "__main__":
    main()
