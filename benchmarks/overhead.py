"""What a trial costs in `compare` beside the user's own functions."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import masense
from benchmarks.timing import write_table, yardstick_s
from masense import Look
from masense.aliases import Reals
from masense.model.response import steering
from masense.model.scenes import complex_normal

_TRIALS, _ROUNDS = 2000, 5
_RECEIVERS, _FRAMES = np.arange(10) / 2, 100
_TEXTBOOK = {"scene": "sources", "tx_antennas": 1, "rx_antennas": len(_RECEIVERS), "frames": _FRAMES}


def _idle(looks: Sequence[Look], targets: int) -> list[float]:
    return [0.0] * targets


def _esprit(looks: Sequence[Look], targets: int) -> Reals:
    frames = looks[-1].y[..., 0]
    subspace = np.linalg.eigh(frames.T @ frames.conj()).eigenvectors[:, -targets:]
    shift = np.linalg.lstsq(subspace[:-1], subspace[1:])[0]
    return np.degrees(np.arcsin(np.angle(np.linalg.eigvals(shift)) / np.pi))


def _plain_loop() -> None:
    """It draws and estimates, and has no checks, bounds or statistics."""
    for trial in range(_TRIALS):
        rng = np.random.default_rng(trial)
        symbols = np.exp(2j * np.pi * rng.random((_FRAMES, 2)))
        y = symbols @ steering(_RECEIVERS, rng.uniform(-1, 1, 2)).T + complex_normal(rng, _FRAMES, len(_RECEIVERS))
        _esprit([Look(y[..., None], np.zeros(1), _RECEIVERS)], 2)


def _own_scene(rng: np.random.Generator, targets: int) -> tuple[Reals, Any]:
    sines, gains = rng.uniform(-1, 1, targets), complex_normal(rng, targets) / np.sqrt(targets)
    return np.degrees(np.arcsin(sines)), lambda tx, rx, look: steering(rx, sines) * gains @ steering(tx, sines).T


def overhead() -> None:
    def comparing(**keys: Any) -> Any:
        return lambda: masense.compare(targets=2, trials=_TRIALS, progress=False, **keys)

    runs = {
        "an idle method, on the paper's scene": comparing(methods=[_idle]),
        "the same with weighted trials": comparing(methods=[_idle], precision_db=0.01, max_trials=_TRIALS),
        "an idle method, on a scene of your own": comparing(methods=[_idle], scene=_own_scene),
        "ESPRIT, on 100 frames of 10 antennas": comparing(methods=[_esprit], **_TEXTBOOK),
        "the same in a plain NumPy loop, with no bound or statistics": _plain_loop,
    }
    ratios: dict[str, list[float]] = {label: [] for label in runs}
    for _ in range(_ROUNDS):
        for label, run in runs.items():
            start = time.perf_counter()
            run()
            ratios[label].append((time.perf_counter() - start) / _TRIALS / yardstick_s(20))
    rows = [(label, f"{np.median(each):.3f}") for label, each in ratios.items()]
    write_table("overhead", ["a trial of two targets with", "yardsticks"], rows)
