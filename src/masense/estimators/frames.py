"""Many frames as a few looks: their principal components.

A strong component is a sum of the same paths with far less noise, so it is fitted as a look of its own. That is
weighted subspace fitting (Viberg and Ottersten, 1991), and makes the number of frames cost almost nothing.

The weak components are those that noise alone could have made. They still hold a faint source, or what tells a source
from a close neighbour. So they stay together as frames, and are fitted by stochastic maximum likelihood.
"""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes
from masense.estimators.rank import ROUNDING, Spectrum, noise_edge, spectrum
from masense.estimators.scaling import unit_energy
from masense.model.arrays import MAX_TARGETS
from masense.model.looks import blocks_of
from masense.result import Look

_MOST_MISFIT = 0.1  # of an echo that is certain: any more cannot be written off as noise
_LEAST_FREEDOM = 8
_MOST_WEAK_VALUES = 2**18  # in all the weak components. Every scan goes through them


class Component(NamedTuple):
    """A look, the limits that the frames put on its noise as shares of its power, and how often it counts."""

    look: Look
    least_noise: float = 0.0
    most_noise: float = math.inf
    weight: float = 1.0
    is_weak: bool = False  # then its frames are all the weak components, and `most_noise` is that if they hold no echo

    def with_least_noise(self, share: float) -> "Component":
        return self._replace(least_noise=max(self.least_noise, share), most_noise=max(self.most_noise, share))


class Components(NamedTuple):
    strong: list[Component]  # a path's powers in these add up to its mean power in a frame
    weak: Component | None = None
    noise_power: float | None = None  # in one element of one frame, if the frames show it


def _seen_noise(found: Spectrum) -> float | None:
    """None where there are so few frames that further targets could pass for noise."""
    rank, (antennas, samples) = found.rank(), found.shape
    enough = samples >= 2 * antennas or min(found.shape) - rank >= _LEAST_FREEDOM
    return found.noise(rank) if enough and found.freedom(rank) >= _LEAST_FREEDOM else None


def _noise_share(over_noise: float, ratio: float) -> float:
    """Of an eigenvector of a sample covariance, given its eigenvalue and elements over frames (Paul, 2007)."""
    half = (over_noise - 1 - ratio) / 2
    if half <= math.sqrt(ratio):
        return 1.0
    echo = half + math.sqrt(half * half - ratio)
    return ratio * (echo + 1) / (echo * (echo + ratio))


def principal(y: Complexes) -> tuple[list[float], Complexes]:
    """The energies of the frames' principal components, falling, and the components, each with that energy."""
    rows = y.reshape(len(y), -1)
    few = len(rows) <= rows.shape[1]
    energies, vectors = np.linalg.eigh(rows @ rows.conj().T if few else rows.T @ rows.conj())
    energies = np.maximum(energies[::-1], 0)
    vectors = vectors[:, ::-1]
    parts = vectors.conj().T @ rows if few else (vectors * np.sqrt(energies)).T
    return energies.tolist(), np.ascontiguousarray(parts).reshape(-1, *y.shape[1:])


def few_frames(y: Complexes) -> Complexes:
    """No more frames than one has values, with the same sums of squares."""
    frames = y.reshape(-1, *y.shape[-2:])
    if len(frames) <= frames[0].size:
        return frames
    return np.ascontiguousarray(np.linalg.qr(y.reshape(len(y), -1), mode="r")).reshape(-1, *y.shape[1:])


def _weak(look: Look, vectors: Complexes, frames: int, strong: int) -> Component | None:
    """The components after the `strong` ones, as frames. Free phases of the stops would fit their noise."""
    weak, values = vectors[strong:], vectors[0].size
    if np.vdot(weak, weak).real <= ROUNDING or weak.size > _MOST_WEAK_VALUES or blocks_of(look).phases:
        return None
    return Component(look._replace(y=weak), 0.0, values / (values - strong), (frames - strong) / len(weak), True)


def components(look: Look) -> Components:
    if look.y.ndim == 2:
        return Components([Component(look)])
    y, norm = unit_energy(look.y[look.y.any(axis=(1, 2))])  # a dropped frame is often saved as zeros
    frames, elements, found = len(y), y[0].size, spectrum(y)
    amplitude = norm / math.sqrt(frames)
    if (noise := _seen_noise(found)) is None:
        return Components([Component(look._replace(y=amplitude * frame)) for frame in y])

    energies, vectors = principal(y)
    edge = max(noise * noise_edge(frames, elements), ROUNDING)
    certain = found.certain_rank()
    count = min(sum(energy > edge for energy in energies), MAX_TARGETS**2)
    weak = _weak(look, vectors, frames, count)
    # If none is strong, the first still gives the gains their phases. The fit has it among the weak ones.
    weight = 0.0 if weak and not count else 1.0
    strong = []
    for index, energy in enumerate(energies[: max(count, 1)]):
        least = _noise_share(energy / (frames * noise), elements / frames)
        most = least + _MOST_MISFIT * (1 - least) if index < certain else math.inf
        echo_share = max(1 - frames * noise / energy, 0.01)
        scaled = look._replace(y=amplitude * math.sqrt(echo_share) * vectors[index])
        strong.append(Component(scaled, least, most, weight))
    return Components(strong, weak, noise * norm * norm)
