"""How often the RMSE's 95% interval holds the truth, which a plain NumPy loop finds from a million trials."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import masense
from benchmarks.timing import write_table
from masense import Look
from masense.aliases import Complexes, Reals
from masense.model.scenes import complex_normal

_TRUE_TRIALS, _AT_ONCE = 1_000_000, 5000
_STUDIES, _TRIALS = 40, 500
_BINS = 256
_RICE_FACTOR = 10.0  # the steady part's power over the fading part's

Draw = Callable[[np.random.Generator, int], tuple[Reals, Complexes]]  # (trials, K) angles, (trials, frames, K) symbols


def beamformer(y: Complexes) -> Reals:
    """(trials, 1) angles from (trials, 1, antennas): the highest bin, and a parabola through its neighbours."""
    powers = np.abs(np.fft.fft(y[:, 0], _BINS)) ** 2
    peak = powers.argmax(axis=1)[:, None]
    before, at, after = (np.take_along_axis(powers, (peak + step) % _BINS, 1) for step in (-1, 0, 1))
    sines = 2 * (peak + (after - before) / (2 * (2 * at - before - after))) / _BINS
    return np.degrees(np.arcsin((sines + 1) % 2 - 1))


def esprit(y: Complexes) -> Reals:
    """(trials, 2) angles from (trials, frames, antennas)."""
    signal = np.linalg.eigh(y.mT @ y.conj()).eigenvectors[..., -2:]
    upper, lower = signal[:, :-1], signal[:, 1:]
    shifts = np.linalg.eigvals(np.linalg.solve(upper.conj().mT @ upper, upper.conj().mT @ lower))
    return np.sort(np.degrees(np.arcsin(np.angle(shifts) / np.pi)))


def _steady_within(fov_deg: float) -> Draw:
    return lambda rng, trials: (rng.uniform(-fov_deg, fov_deg, (trials, 1)), np.ones((trials, 1, 1), np.complex128))


def _rician(rng: np.random.Generator, trials: int) -> tuple[Reals, Complexes]:
    gains = (np.sqrt(_RICE_FACTOR) + complex_normal(rng, trials, 1, 1)) / np.sqrt(1 + _RICE_FACTOR)
    return np.full((trials, 1), 20.0), gains


def _rician_scene(rng: np.random.Generator, targets: int) -> tuple[Reals, Any]:
    gain, sine = _rician(rng, 1)[1].item(), np.sin(np.radians(20))
    return np.array([20.0]), lambda tx, rx, look: gain * np.exp(2j * np.pi * np.add.outer(rx, tx) * sine)


def _correlated_pair(rng: np.random.Generator, trials: int) -> tuple[Reals, Complexes]:
    mixing = np.linalg.cholesky([[1, 0.5], [0.5, 1]])
    return np.tile([-4.0, 8.0], (trials, 1)), complex_normal(rng, trials, 20, 2) @ mixing.T


def _random_pair(rng: np.random.Generator, trials: int) -> tuple[Reals, Complexes]:
    """In different cells, of which there are 16."""
    angles_deg = np.sort(rng.uniform(-60, 60, (2 * trials, 2)))
    cells = np.floor(8 * np.sin(np.radians(angles_deg)))
    return angles_deg[cells[:, 0] != cells[:, 1]][:trials], complex_normal(rng, trials, 20, 2)


class Case(NamedTuple):
    draw: Draw
    estimate: Callable[[Complexes], Reals]
    antennas: int
    snrs_db: list[float]  # of each source
    keys: dict[str, Any]  # that give masense the same scenes

    def true_rmse_deg(self, snr_db: float, trials: int) -> float:
        rng, squares = np.random.default_rng(0), []
        for _ in range(trials // _AT_ONCE):
            angles_deg, symbols = self.draw(rng, _AT_ONCE)
            responses = np.exp(1j * np.pi * np.sin(np.radians(angles_deg))[..., None] * np.arange(self.antennas))
            echo = 10 ** (snr_db / 20) * symbols @ responses
            squares.append(np.mean((self.estimate(echo + complex_normal(rng, *echo.shape)) - angles_deg) ** 2))
        return float(np.sqrt(np.mean(squares)))

    def limits_deg(self, studies: int) -> Reals:
        """(lower and upper, SNRs, studies)."""

        def method(looks: Sequence[Look], targets: int) -> Reals:
            return self.estimate(looks[-1].y.reshape(1, -1, self.antennas))[0]

        keys = {"methods": [method], "tx_antennas": 1, "rx_antennas": self.antennas, "snr_db": self.snrs_db} | self.keys
        curves = (masense.compare(trials=_TRIALS, seed=seed, progress=False, **keys) for seed in range(studies))
        return np.array([each[["rmse_deg_lo", "rmse_deg_hi"]].to_numpy() for each in curves]).T


_ONE = {"scene": "sources", "targets": 1}
_TWO = {"scene": "sources", "targets": 2, "frames": 20, "symbols": "gaussian", "snr_per_source": True}
CASES = {
    "one source within ±60°": Case(_steady_within(60), beamformer, 16, [0, 2, 6, 20], _ONE | {"fov_deg": 60}),
    "one source within ±90°": Case(_steady_within(90), beamformer, 16, [0, 10, 20, 40], _ONE),
    "one source, Rician fading": Case(_rician, beamformer, 16, [0, 5, 10, 20], {"scene": _rician_scene, "targets": 1}),
    "two correlated sources": Case(
        _correlated_pair, esprit, 6, [0, 4, 8, 20], _TWO | {"angles_deg": [-4, 8], "correlation": 0.5}
    ),
    "two sources within ±60°": Case(_random_pair, esprit, 6, [0, 10, 20, 40], _TWO | {"fov_deg": 60}),
}


def _rows() -> Iterator[tuple[str, ...]]:
    for name, case in CASES.items():
        for snr_db, low, high in zip(case.snrs_db, *case.limits_deg(_STUDIES), strict=True):
            truth = case.true_rmse_deg(snr_db, _TRUE_TRIALS)
            held = np.sum((low <= truth) & (truth <= high))
            yield name, f"{snr_db:g}", f"{truth:.3g}", f"{held}", f"{np.median(high / low):.2g}"


def intervals() -> None:
    logging.getLogger("masense").setLevel(logging.ERROR)  # many of these points are not resolved
    header = ["scene", "SNR (dB)", "true RMSE (°)", f"intervals of {_STUDIES} that hold it", "upper over lower limit"]
    write_table("intervals", header, list(_rows()))
