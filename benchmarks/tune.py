"""The search behind the support priors' hyperparameters: the same scenes and the same number of tries for each.

The winners are the slab's defaults and `TUNED` in turbo_vbi/methods.py.
"""

import numpy as np
from scipy.stats import qmc

import masense
from masense.aliases import Complexes, Integers
from masense.model.arrays import uniform_array
from masense.model.grid import cell_of
from masense.result import to_sines

TUNING_SEED = 900  # no reported result uses it
SLAB_TRIES, SUPPORT_TRIES = 16, 32
TARGETS, CELLS, ULA = 4, 16, uniform_array(8)
SNRS_DB = (0, 10, 20)
TRIALS_BY_NLOS_DB = {None: 200, -3: 100}  # the paper's scenes, and some with strong indirect paths

Ranges = dict[str, tuple[float, float]]

SLAB: Ranges = {"slab_shape": (0.2, 2.0), "indirect_power": (0.02, 0.5)}
_CROSS: Ranges = {"indirect_activity": (0.03, 0.9), "coupling": (1.0, 5.0)}
SUPPORT: dict[str, Ranges] = {
    "ncsp": {"indirect_activity": (0.0003, 0.1)},  # of all 240 indirect cells, not just of those between targets
    "csp": _CROSS,
    "msp": _CROSS | {"persistence": (0.02, 0.6)},  # positive, since the paper's chain favours runs
}


def scenes() -> list[tuple[Integers, Complexes]]:
    found = []
    for nlos_db, trials in TRIALS_BY_NLOS_DB.items():
        for index, snr_db in enumerate(SNRS_DB):
            for trial in range(index * trials, (index + 1) * trials):
                scene = masense.simulate(targets=TARGETS, snr_db=snr_db, nlos_db=nlos_db, seed=TUNING_SEED, trial=trial)
                found.append((cell_of(to_sines(scene.angles_deg), CELLS), scene.measure(ULA, ULA)))
    return found


def candidates(ranges: Ranges, tries: int) -> list[dict[str, float]]:
    """A Sobol sequence, even in the logarithm of each range."""
    shares = qmc.Sobol(3, seed=TUNING_SEED).random(tries)[:, : len(ranges)]
    values = np.exp(qmc.scale(shares, *np.log(list(ranges.values())).T))
    return [{name: float(f"{value:.2g}") for name, value in zip(ranges, row, strict=True)} for row in values]


def detection(method: str, options: dict[str, float], looks: list[tuple[Integers, Complexes]]) -> float:
    estimates = (masense.estimate(y, ULA, ULA, TARGETS, method, **options).angles_deg for _, y in looks)
    found = np.array([cell_of(to_sines(angles_deg), CELLS) for angles_deg in estimates])
    return float((found == [cells for cells, _ in looks]).mean())


def main() -> None:
    """The priors share the slab, so it is chosen first, for their mean score in the middle of their ranges."""
    looks = scenes()
    middles = {
        method: {name: (low * high) ** 0.5 for name, (low, high) in ranges.items()}
        for method, ranges in SUPPORT.items()
    }
    slab = max(
        candidates(SLAB, SLAB_TRIES),
        key=lambda slab: sum(detection(method, slab | middle, looks) for method, middle in middles.items()),
    )
    print(f"all: {slab}", flush=True)
    for method, ranges in SUPPORT.items():
        scored = [(detection(method, slab | options, looks), options) for options in candidates(ranges, SUPPORT_TRIES)]
        for score, options in sorted(scored, key=lambda pair: -pair[0])[:3]:
            print(f"{method}: detection {score:.4f} with {options}", flush=True)


if __name__ == "__main__":
    main()
