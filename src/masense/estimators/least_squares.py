"""How well given places fit a look, by least squares over the paths' gains, whichever method found them.

Every test here asks whether an energy is more than noise would leave in as many dimensions (`rank.most_energy`).
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from masense.aliases import Complexes, Integers, Reals
from masense.estimators.frames import Component, few_frames
from masense.estimators.likelihood import FLAT, Posterior, posterior
from masense.estimators.rank import ROUNDING, by_antenna, least_mean, most_energy, spectrum
from masense.estimators.scaling import unit_energy
from masense.estimators.space import beamwidths_apart
from masense.estimators.views import LEAST_NOISE, View, view
from masense.model.bounds import bound_deg, fewest_frames, fisher_information, path_gains
from masense.model.looks import blocks_of, is_virtual
from masense.model.places import Places, places_of
from masense.model.response import Channels
from masense.numerics.algebra import dot, energy, inner, power
from masense.numerics.compiled import interpreted_as, kernel
from masense.numerics.kronecker import ARRIVAL, DEPARTURE, matched_paths, path_gram, receiver_snapshots
from masense.result import Estimate, Look, sizes

_NEARLY_ALL = 0.85  # of the echo. Fading leaves that much to sound ghosts in under one look in a thousand
_RECIPROCAL = 0.15  # the relative difference between a ghost and its reverse
_NEGLIGIBLE = 0.003  # a relative error in the antennas' gains
SCATTER = 1.8  # by which an estimate of that error may exceed the truth


class _Shares(NamedTuple):
    """Of a look's energy, over all its frames."""

    unexplained: float
    beyond_direct: float  # what the direct paths alone leave
    strongest_path: float  # what one path explains alone
    strongest_direct: float
    # A curvature that all plane waves share changes the echo along a slope s.
    along_curvature: float  # Re(sᴴr), for the residual r
    free_curvature: float  # the energy of s that the gains cannot follow


@kernel
def _fitted(look: View, y: Complexes, starts: Integers, ghosts: Any, coordinates: Reals) -> Posterior:
    """To these values, with the look's arrays."""
    flat = np.full((len(coordinates), len(coordinates)), FLAT * y.shape[1] / y.size)
    return posterior(View(y, look.tx, look.rx, starts, ghosts, False, LEAST_NOISE, np.inf, 1.0), coordinates, flat)


@kernel
def _squared_distances(side: Channels, starts: Integers) -> Reals:
    """(blocks, channels) from the array's centre, less their mean in each stop, which the stop's phase takes up."""
    (blocks, channels, _), features = side.matrices.shape, side.antennas.features
    squares = np.empty((blocks, channels))
    antennas = len(features) // blocks
    for stop in range(len(starts) - 1):
        own, total = range(starts[stop], starts[stop + 1]), 0.0
        for s in own:
            for c in range(channels):
                squares[s, c] = dot(features[s * antennas + c], features[s * antennas + c])
                total += squares[s, c]
        for s in own:
            for c in range(channels):
                squares[s, c] -= total / (len(own) * channels)
    return squares


@interpreted_as(lambda of_rx, of_tx, echo: 1j * (of_rx[:, None, :, None] + of_tx[:, None, None]) * echo)
@kernel
def _curvature_slope(of_rx: Reals, of_tx: Reals, echo: Complexes) -> Complexes:
    """A curvature turns each value by the sum of its antennas' `_squared_distances`."""
    slope = np.empty_like(echo)
    for s, f, n, m in np.ndindex(echo.shape):
        slope[s, f, n, m] = 1j * (of_rx[s, n] + of_tx[s, m]) * echo[s, f, n, m]
    return slope


@kernel
def _shares(look: View, coordinates: Reals, as_one_stop: Integers) -> _Shares:
    size = look.y.size
    state = _fitted(look, look.y, look.starts, look.ghosts, coordinates)
    no_ghosts = np.bool_(False)  # for a plain constant, Numba would compile the fit once more
    direct = _fitted(look, look.y, look.starts, no_ghosts, coordinates)

    paths = state.paths
    gram = path_gram(state.rx_gram, state.tx_gram, state.paths)
    matched = matched_paths(receiver_snapshots(state.echo, state.departing), state.arriving, paths, as_one_stop)
    strongest = strongest_direct = 0.0
    for p in range(len(paths)):
        beam = 0.0
        for index in range(p, matched.size, len(paths)):
            beam += power(matched[0, index]) / (gram[p, p].real * size)
        strongest = max(strongest, beam)
        if paths[p, ARRIVAL] == paths[p, DEPARTURE]:
            strongest_direct = max(strongest_direct, beam)

    slope = _curvature_slope(
        _squared_distances(look.rx, look.starts), _squared_distances(look.tx, look.starts), state.echo
    )
    along = -inner(slope.reshape(1, size), state.residual.reshape(1, size))[0, 0].real / size
    free = energy(_fitted(look, slope, as_one_stop, look.ghosts, coordinates).residual) / size
    unexplained, beyond_direct = energy(state.residual) / size, energy(direct.residual) / size
    return _Shares(unexplained, beyond_direct, strongest, strongest_direct, along, free)


def least_squares_gains(look: Look, places: Places, ghosts: bool = True) -> tuple[Complexes, float]:
    """The (frames, K, K) gains in the look's own scale, and the share of its energy that they leave."""
    seen, scaling = view(Component(look), places.origin)
    state = _fitted(seen, seen.y, seen.starts, ghosts and seen.ghosts, places.coordinates)
    gains = np.zeros((len(state.gains), len(places), len(places)), np.complex128)
    gains[:, *state.paths.T] = state.gains
    return scaling.gains(gains, places), float(np.vdot(state.residual, state.residual).real) / seen.y.size


class LeastSquares:
    """Energies are shares of the look's. Parameters and degrees of freedom are complex, so a real one is half."""

    def __init__(self, look: Look, places: Places) -> None:
        self._look, self._places = look, places
        self.count = len(places)
        self.y = unit_energy(look.y)[0]
        self.frames = self.y.size // math.prod(sizes(look)[:2])
        self._view = view(Component(look._replace(y=few_frames(look.y)) if self.frames > 1 else look), places.origin)[0]
        blocks = blocks_of(look)
        self._shares = _shares(self._view, places.coordinates, blocks.as_one_stop)
        self.unexplained = max(self._shares.unexplained, ROUNDING)

        paths = math.prod(min(self.count, len(side)) for side in blocks.visited) if self._view.ghosts else self.count
        self._gains = self.frames * paths
        self._coordinates = places.coordinates.size / 2
        self.parameters = self._gains + self._coordinates + (blocks.phases / 2 if self.count else 0)
        self.freedom = max(self.y.size - self.parameters, 0.5)
        self.noise_power = self.unexplained / self.freedom
        # Ghosts add to the rank of a virtual array's frames, so there it counts no targets.
        self.spectrum = spectrum(self.y.reshape(-1, 1) if is_virtual(look) and self._view.ghosts else self.y)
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
        return 1 - self.unexplained > self.noise_power * most_energy(self.parameters)

    @cached_property
    def _beyond_noise(self) -> tuple[float, bool]:
        """What is unexplained and no noise, by the noise that the singular values show; and whether that is sure."""
        rank = min(self.rank, self.count)
        if not rank:
            return 0.0, False
        noise, samples = self.spectrum.noise(rank), self.spectrum.freedom(rank)
        excess = self.unexplained - noise * self.freedom
        more = abs(self.freedom - samples)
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
        ghosts = self._gains - self.frames * self.count
        share = self._shares.beyond_direct - self.unexplained
        if ghosts <= 0 or share < self.noise_power * most_energy(2 * ghosts):  # the angles were chosen to suit them
            return 0.0
        return (share - ghosts * self.noise_power) / (1 - self.unexplained)

    @property
    def _is_one_ghost(self) -> bool:
        """Whether a single indirect path explains about as much as all paths do, and as any direct one cannot."""
        explained = 1 - self.unexplained
        chance = max(self.noise_power * most_energy(self._gains), _NEGLIGIBLE)  # few values may show too little noise
        return explained - self._shares.strongest_path < chance < (explained - self._shares.strongest_direct) / 4

    @property
    def curvature_score(self) -> tuple[float, float]:
        """The log-likelihood's slope in a curvature that all plane waves share, and that slope's variance."""
        return 2 * self._shares.along_curvature / self.noise_power, 2 * self._shares.free_curvature / self.noise_power

    @cached_property
    def state(self) -> Posterior:
        """Of the look at unit power."""
        return _fitted(self._view, self._view.y, self._view.starts, self._view.ghosts, self._places.coordinates)

    @cached_property
    def gains(self) -> Complexes:
        """(frames, K, K)."""
        return least_squares_gains(self._look._replace(y=self.y), self._places)[0]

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
    def imitates_fewer(self) -> bool:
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
    return any(fit.misfits and fit.gain_error > limit for fit in fits) or all(fit.imitates_fewer for fit in fits)


def bound_at_estimate_deg(estimate: Estimate) -> Reals:
    """(K, axes) the Cramér-Rao bound if the estimate were the truth, with each look's noise taken from its residual."""
    places = places_of(estimate)
    information = np.zeros((places.coordinates.size,) * 2)
    for look, fit in zip(estimate.looks, fits_of(estimate), strict=True):
        gains = fewest_frames(path_gains(fit.gains), len(places))
        information += fisher_information(places, gains, blocks_of(look)) / fit.noise_power
    return bound_deg(places, information)
