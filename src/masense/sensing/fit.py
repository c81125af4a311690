"""How well given places fit a look, by least squares over all K² gains, whichever method found them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.rank import ROUNDING, least_mean, spectrum
from masense.estimators.scaling import centred, unit_energy
from masense.model.bounds import bound_deg, fisher_information
from masense.model.places import Places, features
from masense.numerics.algebra import inner
from masense.numerics.compiled import kernel
from masense.numerics.factors import orthonormal_rows
from masense.numerics.waves import wave_rows
from masense.result import Estimate, Look, places_of

_NEARLY_ALL = 0.85  # of the echo. Fading leaves that much to sound ghosts in under one look in a thousand


class _Paths(NamedTuple):
    """Orthonormal bases, as rows, of what the paths can be."""

    arriving: Complexes  # (at most K, receivers)
    departing: Complexes
    each_arrival: Complexes  # (K, at most K) the conjugate steering vectors in those bases
    each_departure: Complexes
    direct: Complexes  # (K, at most K²) a basis of the conjugate direct paths, in the product of those bases
    squares: Reals  # (receivers, transmitters) the sums of the antennas' squared distances from their array's centre


@kernel
def _paths(tx: Reals, rx: Reals, coordinates: Reals, curved: bool) -> _Paths:
    arriving, departing = wave_rows(rx, coordinates, curved), wave_rows(tx, coordinates, curved)
    basis_r, basis_t = orthonormal_rows(arriving), orthonormal_rows(departing)
    each_r, each_t = inner(arriving, basis_r), inner(departing, basis_t)
    direct = np.empty((len(coordinates), len(basis_r) * len(basis_t)), np.complex128)
    for k in range(len(coordinates)):
        for index in range(direct.shape[1]):
            direct[k, index] = each_r[k, index // len(basis_t)] * each_t[k, index % len(basis_t)]
    squares = np.zeros((len(rx), len(tx)))
    for n in range(len(rx)):
        for m in range(len(tx)):
            for axis in range(rx.shape[1]):
                squares[n, m] += rx[n, axis] ** 2 + tx[m, axis] ** 2
    return _Paths(basis_r, basis_t, each_r, each_t, orthonormal_rows(direct), squares)


class Fit:
    """Energies are shares of the look's. Parameters and degrees of freedom are complex, so a real one is half."""

    def __init__(self, look: Look, places: Places) -> None:
        self.count, self.y, self._coordinates = len(places), unit_energy(look.y)[0], places.coordinates.size / 2
        self.frames = self.y.size // (len(look.tx) * len(look.rx))
        tx, rx = (features(centred(positions, places.origin), places.curved) for positions in (look.tx, look.rx))
        self._paths = _paths(tx, rx, places.coordinates, places.curved)
        self._from_rx, self._from_tx = self._paths.arriving.conj(), self._paths.departing.conj().T
        self._core = self._from_rx @ self.y @ self._from_tx
        self.unexplained = max(1 - float(np.vdot(self._core, self._core).real), ROUNDING)
        self.parameters = self._core.size + self._coordinates
        self.freedom = max(self.y.size - self.parameters, 0.5)
        self.noise_power = self.unexplained / self.freedom
        self.spectrum = spectrum(self.y)
        self.rank = self.spectrum.strong_rank()

    @property
    def bending(self) -> tuple[float, float]:
        """For plane waves, the log-likelihood's slope in a curvature that all share, and its variance in noise."""
        echo = self._paths.arriving.T @ self._core @ self._paths.departing
        bent = self._paths.squares * echo
        absorbed = self._from_rx @ bent @ self._from_tx
        free = float(np.vdot(bent, bent).real - np.vdot(absorbed, absorbed).real)
        return -2 * float(np.vdot(bent, self.y - echo).imag) / self.noise_power, 2 * free / self.noise_power

    @property
    def information_criterion(self) -> float:
        """Schwarz's criterion (BIC): lower for the better account of a look, whatever the number of targets.

        It takes the unbiased noise power, or else on a small array many targets would seem to explain anything.
        """
        return 2 * (self.y.size * math.log(self.noise_power) + self.parameters * math.log(2 * self.y.size))

    @property
    def stands_out(self) -> bool:
        """Whether the paths explain more than they would of noise."""
        return 1 - self.unexplained > self.noise_power * (self.parameters + 4 * math.sqrt(self.parameters) + 3)

    @cached_property
    def _beyond_noise(self) -> tuple[float, bool]:
        """What is unexplained and no noise, by the noise that the singular values show; and whether that is sure."""
        rank = min(self.rank, self.count)
        if not rank:
            return 0.0, False
        noise, samples = self.spectrum.noise(rank), self.spectrum.freedom(rank)
        excess, more = self.unexplained - noise * self.freedom, abs(self.freedom - samples)
        most_noise = noise / least_mean(samples)
        return max(excess, 0.0), excess > more * (most_noise - noise) + 4 * most_noise * math.sqrt(more + 1)

    @property
    def misfits(self) -> bool:
        return self._beyond_noise[1]

    @property
    def gain_error(self) -> float:
        """The relative error in the antennas' gains that would leave as much unexplained."""
        sides = self.y.shape[-2:]
        visible = sum(max(1 - self.count / antennas, 0) for antennas in sides) - self._coordinates / max(sides)
        return min(math.sqrt(self._beyond_noise[0] / max(1 - self.unexplained, ROUNDING) / max(visible, 0.2)), 1.0)

    @cached_property
    def ghost_share(self) -> float:
        """The share of the echo that only indirect paths explain, or zero if noise could account for it."""
        ghosts = self._core.size - self.frames * self.count
        if ghosts <= 0:
            return 0.0
        beams = self._core.reshape(self.frames, -1) @ self._paths.direct.T
        energy = 1 - self.unexplained - float(np.vdot(beams, beams).real)
        if energy < self.noise_power * (3 * ghosts + 10):
            return 0.0
        return (energy - ghosts * self.noise_power) / (1 - self.unexplained)

    @property
    def _is_one_ghost(self) -> bool:
        """Whether a single indirect path explains about as much as all paths do, and as any direct one cannot."""
        beams = np.abs(self._paths.each_arrival @ self._core @ self._paths.each_departure.T) ** 2
        beams = beams.reshape(self.frames, self.count, self.count).sum(axis=0) * self.frames / self.y.size
        lost, chance = 1 - self.unexplained - beams, self.noise_power * (2 * self._core.size + 6)
        return bool(lost.min() < chance and lost.diagonal().min() > 4 * chance)

    @property
    def is_contrived(self) -> bool:
        """Whether the targets seem to be there only to imitate fewer echoes that the array has distorted.

        K targets have K² paths, which can imitate nearly anything. True ones each add to the data's rank.
        """
        receivers, transmitters = self.y.shape[-2:]
        if self.count < 2 or not self.rank:
            return False
        if 1 in (receivers, transmitters):  # coherent sources have a lower rank too, but then they fit
            return (
                self.rank < self.count
                and self.misfits
                and receivers * transmitters - self.count - self._coordinates < 2
            )
        if self.rank >= self.count:
            return self.ghost_share > _NEARLY_ALL
        free_vectors = self.rank * (receivers + transmitters - self.rank)
        as_good = self.spectrum.noise(self.rank) < self.noise_power / least_mean(self.freedom)
        wasteful = as_good and self._core.size / self.frames + self._coordinates >= free_vectors
        return self._is_one_ghost or self.ghost_share > (0 if wasteful or self.misfits else _NEARLY_ALL)


def bound_at_estimate_deg(estimate: Estimate) -> Reals:
    """(K, axes) the Cramér-Rao bound if the estimate were the truth, with each look's noise taken from its residual."""
    places = places_of(estimate)
    information = np.zeros((places.coordinates.size,) * 2)
    for look in estimate.looks:
        fit = Fit(look, places)
        gains = np.linalg.pinv(places.steering(look.rx)) @ fit.y @ np.linalg.pinv(places.steering(look.tx)).T
        each = fisher_information(places, gains.reshape(-1, len(places), len(places)), look.tx, look.rx)
        information += each.sum(axis=0) / fit.noise_power
    return bound_deg(places, information)
