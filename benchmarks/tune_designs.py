"""The search behind `TUNED` in crb and sequence: the same scenes, score and number of tries for each."""

import sys
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np
from joblib import Parallel, delayed

import masense
from benchmarks.tune import TUNING_SEED, Candidate, Ranges, candidates
from masense.design.rivals import Caution

TRIES = 8
# `crb` sums the risk over a posterior, and `sequence` over all offsets. `fade` is the margin as a ratio of powers.
RANGES: dict[str, Ranges] = {
    "crb": {"weight": (1.5, 30.0), "fade": (0.5, 3.0)},
    "sequence": {"weight": (10.0, 200.0), "fade": (0.5, 3.0)},
}
_COHERENT = {"coherence": "full", "methods": [{"name": "joint", "coherence": "full"}]}
SETTINGS: list[dict[str, Any]] = [
    {"antennas": 2, "aperture": 32, "looks": 4, "targets": 1, "snr_db": 10, "trials": 1500},
    {"antennas": 3, "aperture": 16, "looks": 4, "targets": 2, "snr_db": 15, "trials": 400},
    {"antennas": 8, "aperture": 8, "looks": 2, "targets": 4, "snr_db": [0, 20], "trials": 300},
    {"antennas": 2, "aperture": 16, "looks": 8, "targets": 2, "snr_db": 10, "trials": 80, **_COHERENT},
]
READERS = {"crb": ("crb", "belief"), "sequence": ("sequence",)}  # the modules in which a design reads its `TUNED`
DB_PER_MISS = 100  # so one target in a hundred that misses its cell costs as much as 1 dB of median error


def caution_of(candidate: Candidate) -> Caution:
    return Caution(candidate["weight"], round(10 * float(np.log10(candidate["fade"])), 1))


def loss_db(design: str, candidate: Candidate) -> float:
    """The mean over all trials."""
    shared = {"methods": ["joint"], "designs": [design], "fov_deg": 60, "seed": TUNING_SEED, "progress": False}
    with ExitStack() as patches:
        for module in READERS[design]:
            patches.enter_context(mock.patch(f"masense.design.{module}.TUNED", caution_of(candidate)))
        points = [point for keys in SETTINGS for point in masense.compare(**shared | keys).itertuples()]
    losses = [20 * np.log10(point.median_deg) + DB_PER_MISS * (1 - point.detection) for point in points]
    return float(np.average(losses, weights=[point.trials for point in points]))


def main() -> None:
    for design in sys.argv[1:] or RANGES:
        tries = candidates(RANGES[design], TRIES)
        losses = Parallel(-1)(delayed(loss_db)(design, each) for each in tries)
        for index in np.argsort(losses)[:3]:
            print(f"{design}: {losses[index]:.2f} dB with {caution_of(tries[index])}", flush=True)


if __name__ == "__main__":
    main()
