"""A trial's random numbers, which depend on the seed, the target count and the trial's index alone."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from masense.aliases import Complexes, Options, Reals
from masense.model.channel import channel, matched_filter, orthogonal_waveform
from masense.model.scenes import complex_normal, draw_scene

LOOKS = 2


@dataclass(frozen=True, eq=False)
class Draw:
    """All that is random in one trial, at unit scale, so that it serves every SNR, method and design."""

    trial: int
    sines: Reals  # (K,)
    gains: Complexes  # (looks, K, K) the same magnitudes in both looks, with new phases
    noise: Complexes  # (looks, receivers, transmitters) after the matched filter
    misplacement: Reals  # (looks, transmitters + receivers) standard normal

    def as_row(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in ("sines", "gains", "noise", "misplacement")}
        return {"trial": self.trial} | {name: array.ravel().view(np.float64) for name, array in arrays.items()}

    @classmethod
    def from_row(cls, row: dict[str, Any], settings: Options) -> Self:
        count, shape = settings["targets"], (LOOKS, settings["rx_antennas"], settings["tx_antennas"])
        gains, noise = row["gains"].view(np.complex128), row["noise"].view(np.complex128)
        misplacement = row["misplacement"].reshape(LOOKS, -1)
        return cls(row["trial"], row["sines"], gains.reshape(LOOKS, count, count), noise.reshape(shape), misplacement)


def draw(trial: int, settings: Options) -> Draw:
    targets, transmitters, receivers = settings["targets"], settings["tx_antennas"], settings["rx_antennas"]
    # Separate streams: the antennas' number does not change the scene, nor the field of view the noise.
    for_scene, for_looks = (np.random.default_rng([stream, targets, trial, settings["seed"]]) for stream in (1, 2))
    scene = draw_scene(for_scene, targets, settings)
    moved = scene.gains * np.exp(2j * np.pi * for_looks.random((targets, targets)))
    waveform = orthogonal_waveform(transmitters, snapshots=transmitters)
    noise = matched_filter(complex_normal(for_looks, LOOKS, receivers, transmitters), waveform)
    misplacement = for_looks.standard_normal((LOOKS, transmitters + receivers))
    return Draw(trial, scene.sines, np.array([scene.gains, moved]), noise, misplacement)


class Rig:
    """The simulated hardware of one trial. Its `measure` is all that a method or a design learns of the scene."""

    def __init__(self, drawn: Draw, snr_db: float, position_error: float) -> None:
        self.drawn, self.position_error = drawn, position_error
        self.gains = drawn.gains * 10 ** (snr_db / 20)
        self.commanded: list[Reals] = []
        self.actual: list[Reals] = []  # per look, the transmit positions followed by the receive ones

    def measure(self, tx: Reals, rx: Reals) -> Complexes:
        look, commanded = len(self.actual), np.concatenate([tx, rx])
        actual = commanded + self.position_error * self.drawn.misplacement[look]
        if look:  # an antenna that is not moved keeps its error
            actual = np.where(commanded == self.commanded[-1], self.actual[-1], actual)
        self.commanded.append(commanded)
        self.actual.append(actual)
        return (
            channel(self.drawn.sines, self.gains[look], actual[: len(tx)], actual[len(tx) :]) + self.drawn.noise[look]
        )
