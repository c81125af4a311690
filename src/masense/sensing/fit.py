"""How well given places fit a look, by least squares over all K² gains, whichever method found them."""

import math
from functools import cached_property

import numpy as np

from masense.aliases import Complexes, Reals
from masense.estimators.rank import ROUNDING, least_mean, spectrum
from masense.estimators.scaling import centred, unit_energy
from masense.model.bounds import bound_deg, fisher_information
from masense.model.places import Places, features
from masense.result import Estimate, Look, places_of
from masense.sensing.shares import shares

_NEARLY_ALL = 0.85  # of the echo. Fading leaves that much to sound ghosts in under one look in a thousand


def _few_frames(y: Complexes) -> Complexes:
    """No more frames than one has values, with the same sums of squares."""
    frames = y.reshape(-1, *y.shape[-2:])
    if len(frames) ** 2 <= y.size:
        return frames
    return np.ascontiguousarray(np.linalg.qr(y.reshape(len(y), -1), mode="r")).reshape(-1, *y.shape[1:])


class Fit:
    """Energies are shares of the look's. Parameters and degrees of freedom are complex, so a real one is half."""

    def __init__(self, look: Look, places: Places) -> None:
        self.count, self.y, self._coordinates = len(places), unit_energy(look.y)[0], places.coordinates.size / 2
        self.frames = self.y.size // (len(look.tx) * len(look.rx))
        tx, rx = (features(centred(positions, places.origin), places.curved) for positions in (look.tx, look.rx))
        found = shares(_few_frames(self.y), tx, rx, places.coordinates, places.curved)
        explained, self._in_direct, self._strongest, self._strongest_direct, pull, free = found
        self.unexplained = max(1 - explained, ROUNDING)
        self._gains = self.frames * min(self.count, len(tx)) * min(self.count, len(rx))
        self.parameters = self._gains + self._coordinates
        self.freedom = max(self.y.size - self.parameters, 0.5)
        self.noise_power = self.unexplained / self.freedom
        # For plane waves, the log-likelihood's slope in a curvature that all share, and its variance in noise.
        self.bending = 2 * pull / self.noise_power, 2 * free / self.noise_power
        self.spectrum = spectrum(self.y)
        self.rank = self.spectrum.strong_rank()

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

    @property
    def ghost_share(self) -> float:
        """The share of the echo that only indirect paths explain, or zero if noise could account for it."""
        ghosts = self._gains - self.frames * self.count
        if ghosts <= 0:
            return 0.0
        energy = 1 - self.unexplained - self._in_direct
        if energy < self.noise_power * (3 * ghosts + 10):
            return 0.0
        return (energy - ghosts * self.noise_power) / (1 - self.unexplained)

    @property
    def _is_one_ghost(self) -> bool:
        """Whether a single indirect path explains about as much as all paths do, and as any direct one cannot."""
        explained, chance = 1 - self.unexplained, self.noise_power * (2 * self._gains + 6)
        return explained - self._strongest < chance and explained - self._strongest_direct > 4 * chance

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
        wasteful = as_good and self._gains / self.frames + self._coordinates >= free_vectors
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
