"""The search behind the reading that is kindest to the paper, on a tuning seed.

It scores a combination by how much of the paper's three gains in RMSE it gives, each counted up to the paper's figure.
Readings that favour OMP (targets on the grid) or only blur the cells (a grid in θ) are no candidates.
"""

import itertools
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import masense
from masense.paper.readings import READINGS

SEED, TRIALS, SNRS_DB = 901, 150, [0, 10, 20]
GAINS_DB = {("msp", "omp"): 5, ("csp", "ncsp"): 3, ("msp", "csp"): 5}
CHOICES = (
    ("ours", "fov-60"),
    ("ours", "near", "strong-indirect"),
    ("ours", "adjacent"),
    ("ours", "mean-field", "no-unary"),
)


def gains_db(keys: dict[str, Any]) -> list[float]:
    methods = ["omp", "ncsp", "csp", "msp"]
    curves = masense.compare(methods=methods, snr_db=SNRS_DB, trials=TRIALS, seed=SEED, progress=False, **keys)
    levels = (20 * np.log10(curves["rmse_deg"])).groupby(curves["method"]).mean()
    return [levels[baseline] - levels[method] for method, baseline in GAINS_DB]


def main() -> None:
    combinations = [[name for name in names if name != "ours"] for names in itertools.product(*CHOICES)]
    keys = ({key: value for name in names for key, value in READINGS[name].keys.items()} for names in combinations)
    gains = np.array(Parallel(-1)(delayed(gains_db)(each) for each in keys))
    scores = np.minimum(gains / list(GAINS_DB.values()), 1).mean(axis=1)
    for index in np.argsort(-scores):
        print(f"{scores[index]:.2f}", gains[index].round(1), ", ".join(combinations[index]))


if __name__ == "__main__":
    main()
