"""Many frames as a few single looks: their principal components.

Each is a sum of the same paths with far less noise, so fitting them is weighted subspace fitting (Viberg and Ottersten,
1991), and the number of frames costs almost nothing. A scene that stands still has one, its coherent mean.

A faint source shows in a beam long before it has a component of its own. For that the frames are also pooled: all
their components, weighted so as to give the likelihood of independent frames.
"""

import math
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes
from masense.estimators.rank import ROUNDING, Spectrum, noise_edge, spectrum
from masense.estimators.scaling import unit_energy
from masense.model.arrays import MAX_TARGETS, resolving_cells
from masense.model.places import Places
from masense.result import Look

_MOST_MISFIT = 0.1  # of an echo that is certain: any more cannot be written off as noise
_LEAST_FREEDOM = 8
_ALIKE = 0.3
_MOST_POOLED = 64  # components
_BY_CHANCE = 3.0  # standard deviations by which one channel may seem noisier than it is
_DROWNED = 1e9


class Component(NamedTuple):
    """A single look, the limits that the frames put on its noise as shares of its power, and how often it counts."""

    look: Look
    least_noise: float = 0.0
    most_noise: float = math.inf
    weight: float = 1.0

    def with_least_noise(self, share: float) -> "Component":
        return self._replace(least_noise=max(self.least_noise, share), most_noise=max(self.most_noise, share))


class Components(NamedTuple):
    """A path's powers in the `parts` add up to its mean power in a frame."""

    parts: list[Component]
    noise_power: float | None = None  # in one element of one frame, if the frames show it
    pool: "Pool | None" = None  # likewise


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


def _is_a_beam(y: Complexes, look: Look) -> bool:
    """Whether one direction holds much of it. Noise that differs between channels also stands out, but has none."""
    sines = np.linspace(-1, 1, 2 * resolving_cells(look.tx, look.rx) + 1)
    rows = [sines[:, None]] if look.tx.ndim == 1 else [np.column_stack([sines, np.full_like(sines, v)]) for v in sines]
    beams = [(row.steering(look.rx) * (y @ row.steering(look.tx))).sum(axis=0) for row in map(Places, rows)]
    return bool(np.abs(beams).max() ** 2 / np.vdot(y, y).real > min(y.size / 2, 4 + math.log(np.size(beams))))


def principal(y: Complexes) -> tuple[list[float], Complexes]:
    """The energies of the frames' principal components, falling, and the components, each with that energy."""
    rows = y.reshape(len(y), -1)
    few = len(rows) <= rows.shape[1]
    energies, vectors = np.linalg.eigh(rows @ rows.conj().T if few else rows.T @ rows.conj())
    energies, vectors = np.maximum(energies[::-1][: MAX_TARGETS**2], 0), vectors[:, ::-1][:, : MAX_TARGETS**2]
    parts = vectors.conj().T @ rows if few else (vectors * np.sqrt(energies)).T
    return energies.tolist(), np.ascontiguousarray(parts).reshape(-1, *y.shape[1:])


class Pool(NamedTuple):
    """All of a look's principal components, as a few looks that stand for its frames."""

    look: Look
    energies: list[float]
    vectors: Complexes
    frames: int
    echoes: int  # how many of the components are surely no noise

    def _noise(self, skipped: int) -> float:
        """What the later components hold in one element of a frame, or in the noisiest one if that stands out."""
        powers, frames = np.abs(self.vectors.reshape(len(self.vectors), -1)) ** 2, max(self.frames - skipped, 1)
        mean = (1 - sum(self.energies[:skipped])) / (frames * max(powers.shape[1] - skipped, 1))
        free = 1 - (powers[:skipped] / np.maximum(powers[:skipped].sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        noisiest = (powers[skipped:].sum(axis=0) / (frames * np.maximum(free, 0.1))).max()
        return float(max(mean, noisiest / (1 + _BY_CHANCE / math.sqrt(frames)), ROUNDING))

    def parts(self, hidden: int | None = None) -> list[Component]:
        """The `hidden` strongest are drowned in noise. Whatever leaks from their echoes then goes unseen."""
        noise, elements = self._noise(self.echoes if hidden is None else hidden), self.vectors[0].size
        kept = [energy for energy in self.energies[:_MOST_POOLED] if energy > ROUNDING]
        # The weakest are taken to be equal. They then add the same to every beam, like so many frames fewer.
        floor = max(1 - sum(kept), 0) / max(elements - len(kept), 1)
        weight = max(self.frames - floor / noise, 1) / len(kept)
        shares = [elements * noise * weight / max(energy - floor, ROUNDING) for energy in kept]
        shares[: hidden or 0] = [_DROWNED] * len(shares[: hidden or 0])
        looks = (self.look._replace(y=vector) for vector in self.vectors)
        return [Component(look, share, share, weight) for share, look in zip(shares, looks, strict=False)]


def components(look: Look) -> Components:
    if look.y.ndim == 2:
        return Components([Component(look)])
    y, norm = unit_energy(look.y[look.y.any(axis=(1, 2))])  # a dropped frame is often saved as zeros
    frames, elements, found = len(y), y[0].size, spectrum(y)
    amplitude = norm / math.sqrt(frames)
    if (noise := _seen_noise(found)) is None:
        return Components([Component(look._replace(y=amplitude * frame)) for frame in y])

    parts: list[Component] = []
    certain, (energies, vectors) = found.certain_rank(), principal(y)
    edge, echoes = max(noise * noise_edge(frames, elements), ROUNDING), 0
    for index, (energy, part) in enumerate(zip(energies, vectors, strict=True)):
        if index and energy <= edge:
            break
        least = _noise_share(energy / (frames * noise), elements / frames)
        scaled = look._replace(y=amplitude * math.sqrt(max(1 - frames * noise / energy, 0.01)) * part)
        # Components of like energy are mixtures of their sources, so that neither need look like one beam.
        mixes = index == len(parts) and energy - edge >= _ALIKE * (energies[index - 1] - edge)
        if index < certain or index == 0 or mixes or _is_a_beam(part, look):
            parts.append(Component(scaled, least, least + _MOST_MISFIT * (1 - least) if index < certain else math.inf))
            echoes += energy > edge
    return Components(parts, noise * norm * norm, Pool(look, energies, vectors, frames, echoes))
