"""How well given places fit a look, by least squares over all K² gains, whichever method found them.

Every test here asks whether an energy is more than noise would leave in as many dimensions (`rank.most_energy`).
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.path_energies import paired_energies, path_energies
from masense.estimators.rank import ROUNDING, by_antenna, least_mean, most_energy, spectrum
from masense.estimators.scaling import centred, unit_energy
from masense.estimators.space import beamwidths_apart
from masense.model.bounds import bound_deg, fisher_information
from masense.model.paired_looks import PairedLook, antennas_of, is_virtual, shows_ghosts
from masense.model.pairs import path_columns
from masense.model.places import Places, places_of
from masense.model.response import response_of
from masense.result import Estimate, Look

_NEARLY_ALL = 0.85  # of the echo. Fading leaves that much to sound ghosts in under one look in a thousand
_RECIPROCAL = 0.15  # the relative difference between a ghost and its reverse
_NEGLIGIBLE = 0.003  # a relative error in the antennas' gains
SCATTER = 1.8  # by which an estimate of that error may exceed the truth


def _few_frames(y: Complexes) -> Complexes:
    """No more frames than one has values, with the same sums of squares."""
    frames = y.reshape(-1, *y.shape[-2:])
    if len(frames) ** 2 <= y.size:
        return frames
    return np.ascontiguousarray(np.linalg.qr(y.reshape(len(y), -1), mode="r")).reshape(-1, *y.shape[1:])


class LeastSquares:
    """Energies are shares of the look's. Parameters and degrees of freedom are complex, so a real one is half."""

    def __init__(self, look: Look, places: Places) -> None:
        self.count, self.y, self._coordinates = len(places), unit_energy(look.y)[0], places.coordinates.size / 2
        self.frames = self.y.size // (len(look.tx) * len(look.rx))
        frames, phases = _few_frames(self.y), 0
        if isinstance(look, PairedLook):
            self.energies = paired_energies(frames.reshape(len(frames), -1), look.pairs, places)
            phases = self.frames * (len(look.pairs.starts) - 1) * (look.pairs.phased and self.count > 0)
        else:
            tx, rx = (response_of(centred(each, places.origin), places.curved) for each in (look.tx, look.rx))
            self.energies = path_energies(frames, tx, rx, places.coordinates)
        self.unexplained = max(1 - self.energies.every_path, ROUNDING)
        sides = antennas_of(look) if shows_ghosts(look) else (look.tx, look.rx)
        self._gains = self.frames * min(self.count, len(sides[0])) * min(self.count, len(sides[1]))
        self.parameters = self._gains + self._coordinates + phases / 2
        self.freedom = max(self.y.size - self.parameters, 0.5)
        self.noise_power = self.unexplained / self.freedom
        # Ghosts add to the rank of a virtual array's frames, so there it counts no targets.
        self.spectrum = spectrum(self.y.reshape(-1, 1) if is_virtual(look) and shows_ghosts(look) else self.y)
        self.rank, self._look, self._places = self.spectrum.strong_rank(), look, places

    @property
    def information_criterion(self) -> float:
        """Schwarz's criterion (BIC): lower for the better account of a look, whatever the number of targets.

        It takes the unbiased noise power, or else on a small array many targets would seem to explain anything.
        """
        return 2 * (self.y.size * math.log(self.noise_power) + self.parameters * math.log(2 * self.y.size))

    @property
    def stands_out(self) -> bool:
        """Whether the paths explain more than they would of noise."""
        return 1 - self.unexplained > self.noise_power * most_energy(self.parameters)

    @cached_property
    def _beyond_noise(self) -> tuple[float, bool]:
        """What is unexplained and no noise, by the noise that the singular values show; and whether that is sure."""
        rank = min(self.rank, self.count)
        if not rank:
            return 0.0, False
        noise, samples = self.spectrum.noise(rank), self.spectrum.freedom(rank)
        excess, more = self.unexplained - noise * self.freedom, abs(self.freedom - samples)
        return max(excess, 0.0), excess + more * noise > noise / least_mean(samples) * most_energy(more)

    @property
    def misfits(self) -> bool:
        return self._beyond_noise[1]

    @property
    def misfit_share(self) -> float:
        """Of what is unexplained, the share that seems to be no noise."""
        return self._beyond_noise[0] / self.unexplained

    @property
    def gain_error(self) -> float:
        """The relative error in the antennas' gains that would leave as much unexplained."""
        sides = self.y.shape[-2:]
        visible = sum(max(1 - self.count / antennas, 0) for antennas in sides) - self._coordinates / max(sides)
        return min(math.sqrt(self._beyond_noise[0] / max(1 - self.unexplained, ROUNDING) / max(visible, 0.2)), 1.0)

    @property
    def _ghost_share(self) -> float:
        """The share of the echo that only indirect paths explain, or zero if noise could account for it."""
        ghosts, energy = self._gains - self.frames * self.count, 1 - self.unexplained - self.energies.direct_paths
        if ghosts <= 0 or energy < self.noise_power * most_energy(2 * ghosts):  # the angles were chosen to suit them
            return 0.0
        return (energy - ghosts * self.noise_power) / (1 - self.unexplained)

    @property
    def _is_one_ghost(self) -> bool:
        """Whether a single indirect path explains about as much as all paths do, and as any direct one cannot."""
        explained = 1 - self.unexplained
        chance = max(self.noise_power * most_energy(self._gains), _NEGLIGIBLE)  # few values may show too little noise
        return explained - self.energies.strongest_path < chance < (explained - self.energies.strongest_direct) / 4

    @cached_property
    def gains(self) -> Complexes:
        """(frames, K, K)."""
        if isinstance(self._look, PairedLook):
            used = np.eye(self.count, dtype=bool) | shows_ghosts(self._look)
            paths = path_columns(*self._look.pairs.steering(self._places))
            gains = np.zeros((self.frames, *used.shape), np.complex128)
            gains[:, used] = self.y.reshape(self.frames, -1) @ np.linalg.pinv(paths[:, used.ravel()]).T
            return gains
        arriving, departing = (np.linalg.pinv(self._places.steering(each)) for each in (self._look.rx, self._look.tx))
        return arriving @ self.y.reshape(-1, *self.y.shape[-2:]) @ departing.T

    @cached_property
    def covariance(self) -> Complexes:
        """Of the larger array's antennas, summed over the frames."""
        return (matrix := by_antenna(self.y)) @ matrix.conj().T

    @property
    def is_mirrored(self) -> bool:
        """Whether the targets are one and its image in a wall: the two ghosts are equal, and not the strongest."""
        if self.count != 2 or 1 in self.y.shape[-2:]:
            return False
        (first, there), (back, second) = np.linalg.norm(self.gains, axis=0).tolist()
        is_resolved = beamwidths_apart([self._look], self._places, self._places)[0, 1] > 0.5
        return bool(is_resolved and abs(there - back) < _RECIPROCAL * there and there < max(first, second))

    @cached_property
    def is_contrived(self) -> bool:
        """Whether the targets seem to be there only to imitate fewer echoes that the array has distorted.

        K targets have K² paths, which can imitate nearly anything. True ones each add to the data's rank.
        """
        receivers, transmitters = self.y.shape[-2:]
        if self.count < 2 or not self.rank:
            return False
        if 1 in (receivers, transmitters):  # coherent sources have a lower rank too, but then they fit
            spare = receivers * transmitters - self.count - self._coordinates
            return self.rank < self.count and self.misfits and spare < 2
        if self.rank >= self.count:
            return self._ghost_share > _NEARLY_ALL
        free_vectors = self.rank * (receivers + transmitters - self.rank)
        as_good = self.spectrum.noise(self.rank) < self.noise_power / least_mean(self.freedom)
        wasteful = as_good and self._gains / self.frames + self._coordinates >= free_vectors
        suspicious = self.misfits or (wasteful and not self.is_mirrored)
        return self._is_one_ghost or self._ghost_share > (0 if suspicious else _NEARLY_ALL)


@lru_cache(maxsize=1)  # `joint` asks, and then the diagnostics do
def fits_of(estimate: Estimate) -> list[LeastSquares]:
    places = places_of(estimate)
    return [LeastSquares(look, places) for look in estimate.looks]


def array_is_suspect(fits: Sequence[LeastSquares], allowed: float) -> bool:
    """Whether the fits would take larger gain errors than those `allowed`."""
    limit = max(SCATTER * allowed, _NEGLIGIBLE)
    return any(fit.misfits and fit.gain_error > limit for fit in fits) or all(fit.is_contrived for fit in fits)


def bound_at_estimate_deg(estimate: Estimate) -> Reals:
    """(K, axes) the Cramér-Rao bound if the estimate were the truth, with each look's noise taken from its residual."""
    places = places_of(estimate)
    information = np.zeros((places.coordinates.size,) * 2)
    for look, fit in zip(estimate.looks, fits_of(estimate), strict=True):
        information += fisher_information(places, fit.gains, look.tx, look.rx).sum(axis=0) / fit.noise_power
    return bound_deg(places, information)
